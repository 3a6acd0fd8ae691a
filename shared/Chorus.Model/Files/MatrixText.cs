using System.Globalization;
using System.Text.Json;
using Chorus.Numerics.Algebra;

namespace Chorus.Model.Files;

/// <summary>Matrices as arrays of rows, as MATLAB's jsonencode writes them, or typed as "[1 1; 1 2]".</summary>
public static class MatrixText
{
    private const StringSplitOptions Tidy = StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries;

    /// <summary>One past the limit: enough to see that it is exceeded, without splitting a huge text.</summary>
    private const int MostPieces = Limits.CliqueStates + 1;

    /// <summary>A finite number, whose minus sign may be the typographic one.</summary>
    public static bool TryNumber(string text, out double number) =>
        double.TryParse(text.Replace('−', '-'), NumberStyles.Float, CultureInfo.InvariantCulture, out number)
        && double.IsFinite(number);

    /// <summary>Reads a matrix. A flat list is a row if <paramref name="rows"/> is 1, and otherwise a column.</summary>
    public static Matrix Read(JsonField field, int? rows = null)
    {
        var value = field.Value;
        switch (value.ValueKind)
        {
            case JsonValueKind.Number:
                return new Matrix(1, 1, [field.Number()]);
            case JsonValueKind.String:
                return Typed(field);
            case JsonValueKind.Array when value.GetArrayLength() == 0:
                return new Matrix(0, 0);
            case JsonValueKind.Array when value[0].ValueKind != JsonValueKind.Array:
                double[] flat = ReadRow(field, value, "entry");
                return rows == 1 ? new Matrix(1, flat.Length, flat) : new Matrix(flat.Length, 1, flat);
            case JsonValueKind.Array:
                return ListOfRows(field);
            default:
                throw field.Error("expected a matrix, as a list of rows such as [[1, 0], [0, 1]].");
        }
    }

    private static Matrix ListOfRows(JsonField field)
    {
        RequireSmall(field, field.Value.GetArrayLength());
        var rows = new List<double[]>();
        foreach (var row in field.Value.EnumerateArray())
        {
            int rowNumber = rows.Count + 1;
            if (row.ValueKind != JsonValueKind.Array)
            {
                throw field.Error($"row {rowNumber} is not a list of numbers in brackets.");
            }

            rows.Add(ReadRow(field, row, $"row {rowNumber}, column"));
        }

        return Rectangular(field, rows);
    }

    private static double[] ReadRow(JsonField field, JsonElement row, string place)
    {
        RequireSmall(field, row.GetArrayLength());
        var numbers = new double[row.GetArrayLength()];
        int at = 0;
        foreach (var entry in row.EnumerateArray())
        {
            if (!JsonField.TryNumber(entry, out numbers[at]))
            {
                string text = entry.ToString();
                string shown = text.Length > 0 ? text : entry.GetRawText();
                throw field.Error($"{place} {at + 1} is {Wording.Quote(shown)}, not a finite number.");
            }

            at++;
        }

        return numbers;
    }

    private static Matrix Typed(JsonField field)
    {
        string text = field.Text().Trim();
        if (text is ['[', .., ']'])
        {
            text = text[1..^1];
        }

        var rows = new List<double[]>();
        foreach (string line in text.Split([';', '\n'], MostPieces, Tidy))
        {
            rows.Add(TypedRow(field, line, rows.Count + 1));
        }

        return Rectangular(field, rows);
    }

    private static double[] TypedRow(JsonField field, string line, int rowNumber)
    {
        string[] words = line.Split([' ', '\t'], MostPieces, Tidy);
        if (words.Length > 1 && Array.Find(words, word => word.Trim(',').Contains(',')) is { } doubtful)
        {
            throw field.Error(
                $"{Wording.Quote(doubtful)} could be one number or two. "
                + "Use a decimal point, and one kind of separator.");
        }

        string[] cells = line.Split([' ', '\t', ','], MostPieces, Tidy);
        RequireSmall(field, Math.Max(cells.Length, rowNumber));
        var numbers = new double[cells.Length];
        for (int j = 0; j < cells.Length; j++)
        {
            if (!TryNumber(cells[j], out numbers[j]))
            {
                throw field.Error(
                    $"{Wording.Quote(cells[j])} in row {rowNumber} is not a finite number. "
                    + "Write a matrix as \"[1 0; 0 1]\".");
            }
        }

        return numbers;
    }

    private static Matrix Rectangular(JsonField field, List<double[]> rows)
    {
        var matrix = new Matrix(rows.Count, rows.Count == 0 ? 0 : rows[0].Length);
        for (int i = 0; i < rows.Count; i++)
        {
            if (rows[i].Length != matrix.Columns)
            {
                string count = Wording.Count(rows[i].Length, "number");
                throw field.Error($"row {i + 1} has {count}, but row 1 has {matrix.Columns}.");
            }

            rows[i].CopyTo(matrix.Row(i));
        }

        return matrix;
    }

    private static void RequireSmall(JsonField field, int count)
    {
        if (count > Limits.CliqueStates)
        {
            throw field.Error($"more than the limit of {Limits.CliqueStates} rows or columns.");
        }
    }
}
