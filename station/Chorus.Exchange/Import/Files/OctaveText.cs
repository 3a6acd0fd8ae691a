using System.Text;
using Chorus.Model;
using Chorus.Model.Files;

namespace Chorus.Exchange.Import.Files;

/// <summary>
/// What Octave's plain <c>save</c> writes. Each value has lines of "# key: text", then its numbers, and then the values
/// within it, if it is a cell array or a struct.
/// </summary>
internal sealed class OctaveText(byte[] file, string path, Budget budget)
{
    private int at;

    private ReadOnlySpan<byte> Rest => file.AsSpan(at);

    private int LineBytes => Rest.IndexOf((byte)'\n') is >= 0 and var end ? end : throw CutShort();

    /// <summary>
    /// The line that names its writer may be changed or left out, so this looks for the first variable.
    /// </summary>
    public static bool Recognizes(ReadOnlySpan<byte> file)
    {
        var start = file[..Math.Min(file.Length, 1024)];
        return start.IndexOf("# name: "u8) >= 0 && start.IndexOf("\n# type: "u8) >= 0;
    }

    public static List<Stored> Open(byte[] file, string path, Budget budget)
    {
        var reader = new OctaveText(file, path, budget);
        var variables = new List<Stored>();
        reader.SkipToValue();
        while (reader.at < file.Length)
        {
            var value = reader.ReadValue(depth: 0);
            variables.Add(reader.Describe(value.Name, value));
        }

        return variables;
    }

    private static int Size(Value value, string key) =>
        int.TryParse(value.Keys.GetValueOrDefault(key), out int size) && size >= 0 ? size : 0;

    private string NextLine()
    {
        int length = LineBytes;
        string line = Encoding.UTF8.GetString(Rest[..length]).TrimEnd('\r');
        at += length + 1;
        return line;
    }

    private void SkipToValue()
    {
        while (at < file.Length && !Rest.StartsWith("# name: "u8))
        {
            at += LineBytes + 1;
        }
    }

    private Value ReadValue(int depth)
    {
        if (at == file.Length)
        {
            throw CutShort();
        }

        if (depth > Workspace.MostDepth)
        {
            throw ChorusException.BadInput($"{path}: it is nested more than {Workspace.MostDepth} deep.");
        }

        budget.Spend(16 * Budget.CellBytes, path);
        var value = new Value(NextLine()["# name: ".Length..]);
        int bodyStart = -1;
        while (at < file.Length && !Rest.StartsWith("# name: "u8))
        {
            if (Rest[0] != '#')
            {
                bodyStart = bodyStart < 0 ? at : bodyStart;
                at += LineBytes + 1;
                value.Body = bodyStart..at;
            }
            else if (NextLine().TrimStart('#', ' ').Split(": ", count: 2) is [var key, var text])
            {
                budget.Spend(2 * Budget.CellBytes, path);
                value.Keys[key] = text.Trim();
                if (key == "length" && value.IsText)
                {
                    ReadRowOfText(value, Size(value, key));
                }
            }
        }

        long within = value switch
        {
            { Type: "cell" } => CellCount(value),
            { IsText: true } => 0,
            _ => Size(value, "length"),
        };
        for (long i = 0; i < within; i++)
        {
            value.Within.Add(ReadValue(depth + 1));
        }

        return value;
    }

    /// <summary>By its length, since a text may have lines that look like anything.</summary>
    private void ReadRowOfText(Value value, int bytes)
    {
        value.Texts.Add(bytes < Rest.Length ? Encoding.UTF8.GetString(Rest[..bytes]) : throw CutShort());
        at += bytes;
    }

    private long CellCount(Value value) => value.Keys.ContainsKey("ndims")
        ? (long)NumbersIn(value).Take(Size(value, "ndims")).Aggregate(1.0, (product, size) => product * size)
        : (long)Size(value, "rows") * Size(value, "columns");

    private Stored Describe(string name, Value value)
    {
        string place = $"{path}: {Wording.Printable(name)}";
        return value.Type switch
        {
            "scalar struct" => Stored.Struct(
                name, place, () => value.Within.Select(field => Describe($"{name}.{field.Name}", field))),
            "class" => Stored.Object(name, place),
            _ => new Stored(name, () => Read(value, place)),
        };
    }

    private Variable Read(Value value, string place)
    {
        int rows = Size(value, "rows");
        int columns = Size(value, "columns");
        if (value.IsText)
        {
            return Labels.Of(place, value.Texts);
        }

        if (value.Type == "cell" && !value.Keys.ContainsKey("ndims"))
        {
            return Cells.Read(place, rows, columns, budget, (i, cell) => Read(value.Within[i], cell));
        }

        if (value.Type.Contains("complex", StringComparison.Ordinal))
        {
            throw ChorusException.BadInput($"{place}: the numbers are complex.");
        }

        var numbers = new List<double>();
        foreach (double number in NumbersIn(value))
        {
            budget.Spend(sizeof(double), place);
            numbers.Add(number);
        }

        var matrix = Arrange(value, numbers, new Numbers(place, rows, columns));
        return matrix with { IsLogical = value.Type.Contains("bool", StringComparison.Ordinal) };
    }

    /// <param name="matrix">Has the sizes of the keys, and no entries yet.</param>
    private Numbers Arrange(Value value, List<double> numbers, Numbers matrix)
    {
        string type = value.Type;
        var (place, rows, columns) = matrix;
        if (type == "bool" || type.EndsWith("scalar", StringComparison.Ordinal))
        {
            return Dense(1, 1, skipped: 0);
        }

        if (type.EndsWith("range", StringComparison.Ordinal) && numbers is [var first, var last, var step])
        {
            return Numbers.Of(place, Scripts.Arithmetic.Range(first, step, last, budget, place), budget);
        }

        if (!type.EndsWith("matrix", StringComparison.Ordinal)
            || type.StartsWith("permutation", StringComparison.Ordinal))
        {
            throw matrix.Error($"expected a numeric matrix, but this is of Octave's type {Wording.Quote(type)}.");
        }

        if (value.Keys.ContainsKey("ndims"))
        {
            return Size(value, "ndims") == 2 && numbers is [>= 0 and <= int.MaxValue, >= 0 and <= int.MaxValue, ..]
                ? Dense((int)numbers[0], (int)numbers[1], skipped: 2)
                : throw matrix.Error("it has more than two dimensions; use a cell array of matrices.");
        }

        if (type.Contains("diagonal", StringComparison.Ordinal))
        {
            RequireCount(Math.Min(rows, columns));
            for (int i = 0; i < numbers.Count; i++)
            {
                matrix.Set(i, i, numbers[i], budget);
            }

            return matrix;
        }

        if (type.Contains("sparse", StringComparison.Ordinal))
        {
            RequireCount(3L * Size(value, "nnz"));
            foreach (double[] entry in numbers.Chunk(3))
            {
                matrix.Set((int)entry[0] - 1, (int)entry[1] - 1, entry[2], budget);
            }

            return matrix;
        }

        // With rows and columns as keys it is written by rows, and otherwise by columns.
        RequireCount((long)rows * columns);
        return Numbers.ByColumns(place, rows, columns, i => numbers[i % rows * columns + i / rows], budget);

        Numbers Dense(int height, int width, int skipped)
        {
            RequireCount((long)height * width + skipped);
            return Numbers.ByColumns(place, height, width, i => numbers[skipped + i], budget);
        }

        void RequireCount(long count)
        {
            if (numbers.Count != count)
            {
                throw matrix.Error(
                    $"it has {numbers.Count} numbers in place of {count}. The file is cut short or damaged.");
            }
        }
    }

    /// <summary>What is no finite number is NaN, which its matrix then refuses.</summary>
    private IEnumerable<double> NumbersIn(Value value)
    {
        var (start, length) = value.Body.GetOffsetAndLength(file.Length);
        for (int end = start + length; start < end;)
        {
            int word = file.AsSpan(start..end).IndexOfAny(" \t\r\n"u8);
            if (word > 0)
            {
                string text = Encoding.UTF8.GetString(file, start, word);
                yield return MatrixText.TryNumber(text, out double number) ? number : double.NaN;
            }

            start += word + 1;
        }
    }

    private ChorusException CutShort() => ChorusException.BadInput($"{path}: the file is cut short. Save it again.");

    private sealed class Value(string name)
    {
        public string Name => name;

        public Dictionary<string, string> Keys { get; } = [];

        /// <summary>Its lines of numbers, in the file.</summary>
        public Range Body { get; set; } = ..0;

        public List<string> Texts { get; } = [];

        public List<Value> Within { get; } = [];

        public string Type => Keys.GetValueOrDefault("type", "").Replace("global ", "", StringComparison.Ordinal);

        public bool IsText => Type.EndsWith("string", StringComparison.Ordinal);
    }
}
