using System.Text.Json;
using System.Text.Json.Serialization;
using Chorus.Numerics.Algebra;

namespace Chorus.Model;

/// <summary>
/// A law in a store or a command. A plain gain is K's rows as one list of numbers. Any other is a list of four such
/// lists, for A, B, C and D, which release 0.1 refuses.
/// </summary>
public sealed class ControlLawConverter : JsonConverter<ControlLaw>
{
    public override ControlLaw Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        var list = JsonElement.ParseValue(ref reader);
        if (list.ValueKind != JsonValueKind.Array || list.GetArrayLength() == 0 || list[0].ValueKind != list.ValueKind)
        {
            return ControlLaw.FromRows(Numbers(list));
        }

        if (list.EnumerateArray().Select(Numbers).ToArray() is not [{ Length: > 0 } a, var b, var c, var d])
        {
            throw new JsonException("A controller has four matrices.");
        }

        int order = (int)Math.Sqrt(a.Length);
        int readings = b.Length / order;
        int inputs = c.Length / order;
        return new ControlLaw(
            Shaped(a, order, order), Shaped(b, order, readings), Shaped(c, inputs, order), Shaped(d, inputs, readings));
    }

    public override void Write(Utf8JsonWriter writer, ControlLaw value, JsonSerializerOptions options)
    {
        if (value.Order == 0)
        {
            WriteNumbers(writer, -value.D);
            return;
        }

        writer.WriteStartArray();
        foreach (var matrix in (Matrix[])[value.A, value.B, value.C, value.D])
        {
            WriteNumbers(writer, matrix);
        }

        writer.WriteEndArray();
    }

    private static double[] Numbers(JsonElement list)
    {
        bool isList = list.ValueKind == JsonValueKind.Array;
        if (!isList || list.EnumerateArray().Any(item => item.ValueKind != JsonValueKind.Number))
        {
            throw new JsonException("A matrix of a control law is a list of numbers.");
        }

        return [.. list.EnumerateArray().Select(item => item.TryGetDouble(out double value) ? value : double.NaN)];
    }

    private static Matrix Shaped(double[] values, int rows, int columns) => values.Length == (long)rows * columns
        ? new Matrix(rows, columns, values)
        : throw new JsonException("The matrices of a controller do not fit each other.");

    private static void WriteNumbers(Utf8JsonWriter writer, Matrix matrix)
    {
        writer.WriteStartArray();
        foreach (double entry in matrix.Values)
        {
            writer.WriteNumberValue(entry);
        }

        writer.WriteEndArray();
    }
}
