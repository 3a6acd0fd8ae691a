using System.Text.Json;
using System.Text.Json.Serialization;
using Chorus.Numerics.Algebra;

namespace Chorus.Model;

/// <summary>
/// One subsystem's controller, u = −Kx, in the user's units. Stores, messages and commands hold it whole, and only the
/// mathematics and the control loop look inside.
/// </summary>
[JsonConverter(typeof(Converter))]
public sealed class ControlLaw
{
    private readonly Matrix gain;

    /// <summary>A store or a message keeps only the numbers, and leaves their shape to the subsystem.</summary>
    private readonly bool hasShape;

    public ControlLaw(Matrix gain)
        : this(gain, hasShape: true)
    {
    }

    private ControlLaw(Matrix gain, bool hasShape)
    {
        this.gain = gain;
        this.hasShape = hasShape;
    }

    /// <summary>K. A law from a store or a message must first pass through <see cref="For"/>.</summary>
    public Matrix Gain
    {
        get
        {
            if (!hasShape)
            {
                throw new InvalidOperationException("The law has no shape yet.");
            }

            return gain;
        }
    }

    public bool IsFinite => gain.IsFinite;

    /// <summary>The law as a store or a message has it.</summary>
    public static ControlLaw FromRows(params double[] rows) => new(new Matrix(1, rows.Length, rows), hasShape: false);

    /// <summary>The law for a subsystem of these sizes; null if it was made for others.</summary>
    public ControlLaw? For(int states, int inputs)
    {
        bool fits = hasShape && inputs > 0
            ? gain.Rows == inputs && gain.Columns == states
            : gain.Values.Length == inputs * states;
        return fits ? new ControlLaw(new Matrix(inputs, states, gain.Values)) : null;
    }

    /// <summary>One entry of u, as a deviation from the operating point. Allocates nothing.</summary>
    public double Output(int input, ReadOnlySpan<double> x)
    {
        var row = GainRow(input, x.Length);
        double sum = 0;
        for (int j = 0; j < x.Length; j++)
        {
            sum += row[j] * x[j];
        }

        return -sum;
    }

    /// <summary>The row of K that gives one input.</summary>
    public ReadOnlySpan<double> GainRow(int input, int states) => gain.Values.AsSpan(input * states, states);

    /// <summary>Writes K's rows as one list of numbers.</summary>
    public sealed class Converter : JsonConverter<ControlLaw>
    {
        public override ControlLaw Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
        {
            if (reader.TokenType != JsonTokenType.StartArray)
            {
                throw new JsonException("A control law is a list of numbers.");
            }

            List<double> rows = [];
            while (reader.Read() && reader.TokenType != JsonTokenType.EndArray)
            {
                rows.Add(reader.GetDouble());
            }

            return FromRows([.. rows]);
        }

        public override void Write(Utf8JsonWriter writer, ControlLaw value, JsonSerializerOptions options)
        {
            writer.WriteStartArray();
            foreach (double entry in value.gain.Values)
            {
                writer.WriteNumberValue(entry);
            }

            writer.WriteEndArray();
        }
    }
}
