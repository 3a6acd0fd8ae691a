using System.Buffers;
using System.Globalization;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using Chorus.Numerics.Algebra;

namespace Chorus.Model.Files;

/// <summary>
/// JSON as Chorus writes it: indented, a matrix on one line, numbers at full precision and null where not finite.
/// </summary>
public static class JsonOutput
{
    public static byte[] Object(Action<Utf8JsonWriter> members, bool indented = true)
    {
        var buffer = new ArrayBufferWriter<byte>();
        var options = new JsonWriterOptions
        {
            Indented = indented,
            NewLine = "\n",
            Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
        };
        using (var json = new Utf8JsonWriter(buffer, options))
        {
            json.WriteStartObject();
            members(json);
            json.WriteEndObject();
        }

        if (indented)
        {
            buffer.Write("\n"u8);
        }

        return buffer.WrittenSpan.ToArray();
    }

    public static void WriteFinite(this Utf8JsonWriter json, string name, double? value)
    {
        if (value is { } number && double.IsFinite(number))
        {
            json.WriteNumber(name, number);
        }
        else
        {
            json.WriteNull(name);
        }
    }

    public static void WriteVerdict(this Utf8JsonWriter json, string name, bool? value)
    {
        json.WritePropertyName(name);
        json.WriteRawValue(value switch
        {
            true => "true",
            false => "false",
            null => "null",
        });
    }

    public static void WriteNumbers(this Utf8JsonWriter json, string name, ReadOnlySpan<double> values)
    {
        var text = new StringBuilder();
        AppendRow(text, values);
        json.WritePropertyName(name);
        json.WriteRawValue(text.ToString(), skipInputValidation: true);
    }

    public static void WriteMatrix(this Utf8JsonWriter json, string name, Matrix? matrix)
    {
        if (matrix is null)
        {
            json.WriteNull(name);
            return;
        }

        var text = new StringBuilder("[");
        for (int i = 0; i < matrix.Rows; i++)
        {
            text.Append(i == 0 ? "" : ", ");
            AppendRow(text, matrix.Row(i));
        }

        text.Append(']');
        json.WritePropertyName(name);
        json.WriteRawValue(text.ToString(), skipInputValidation: true);
    }

    /// <summary>A list on one line; without a name it is an item of the enclosing list.</summary>
    public static void WriteStrings(this Utf8JsonWriter json, string? name, IEnumerable<string> values)
    {
        if (name is not null)
        {
            json.WritePropertyName(name);
        }

        var items = values.Select(Quoted);
        json.WriteRawValue($"[{string.Join(", ", items)}]", skipInputValidation: true);
    }

    public static void WriteLists(this Utf8JsonWriter json, string name, IEnumerable<IEnumerable<string>> lists)
    {
        json.WriteStartArray(name);
        foreach (var list in lists)
        {
            json.WriteStrings(null, list);
        }

        json.WriteEndArray();
    }

    public static void WritePole(this Utf8JsonWriter json, System.Numerics.Complex pole)
    {
        json.WriteFinite("real", pole.Real);
        json.WriteFinite("imaginary", pole.Imaginary);
    }

    public static void WriteObject(this Utf8JsonWriter json, string name, Action members)
    {
        json.WriteStartObject(name);
        members();
        json.WriteEndObject();
    }

    public static void WriteObjects<T>(this Utf8JsonWriter json, string name, IEnumerable<T> items, Action<T> members)
    {
        json.WriteStartArray(name);
        foreach (var item in items)
        {
            json.WriteStartObject();
            members(item);
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }

    private static string Quoted(string text) =>
        $"\"{JsonEncodedText.Encode(text, JavaScriptEncoder.UnsafeRelaxedJsonEscaping)}\"";

    private static void AppendRow(StringBuilder text, ReadOnlySpan<double> values)
    {
        text.Append('[');
        for (int i = 0; i < values.Length; i++)
        {
            text.Append(i == 0 ? "" : ", ");
            text.Append(double.IsFinite(values[i]) ? values[i].ToString("R", CultureInfo.InvariantCulture) : "null");
        }

        text.Append(']');
    }
}
