using System.Globalization;
using System.Text.Json;
using Chorus.Numerics.Algebra;

namespace Chorus.Model.Files;

/// <summary>Matrices as arrays of rows, as MATLAB's jsonencode writes them, or typed as "[1 1; 1 2]".</summary>
internal static class MatrixText
{
    public static bool TryNumber(string text, out double number) =>
        double.TryParse(text.Replace('−', '-'), NumberStyles.Float, CultureInfo.InvariantCulture, out number) && double.IsFinite(number);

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
                RequireSmall(field, value.GetArrayLength());
                var lines = new List<double[]>();
                foreach (var row in value.EnumerateArray())
                {
                    lines.Add(row.ValueKind == JsonValueKind.Array
                        ? ReadRow(field, row, $"row {lines.Count + 1}, column")
                        : throw field.Error($"row {lines.Count + 1} is not a list of numbers in brackets."));
                }

                return Rectangular(field, lines);
            default:
                throw field.Error("expected a matrix, as a list of rows such as [[1, 0], [0, 1]].");
        }
    }

    private static double[] ReadRow(JsonField field, JsonElement row, string place)
    {
        RequireSmall(field, row.GetArrayLength());
        var numbers = new double[row.GetArrayLength()];
        int at = 0;
        foreach (var entry in row.EnumerateArray())
        {
            if (!JsonField.TryNumber(entry, out numbers[at++]))
            {
                throw field.Error(
                    $"{place} {at} is {Wording.Quote(entry.ToString() is { Length: > 0 } text ? text : entry.GetRawText())}, not a finite number.");
            }
        }

        return numbers;
    }

    private static Matrix Typed(JsonField field)
    {
        const StringSplitOptions Tidy = StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries;
        string text = field.Text().Trim();
        text = text is ['[', .. var inside, ']'] ? inside : text;
        var lines = new List<double[]>();
        foreach (string line in text.Split([';', '\n'], Limits.CliqueStates + 1, Tidy))
        {
            string[] cells = line.Split([' ', '\t'], Limits.CliqueStates + 1, Tidy);
            if (cells.Length > 1 && Array.Find(cells, cell => cell.Trim(',').Contains(',')) is { } doubtful)
            {
                throw field.Error($"{Wording.Quote(doubtful)} could be one number or two. Use a decimal point, and one kind of separator.");
            }

            cells = line.Split([' ', '\t', ','], Limits.CliqueStates + 1, Tidy);
            RequireSmall(field, Math.Max(cells.Length, lines.Count + 1));
            lines.Add(Array.ConvertAll(cells, cell => TryNumber(cell, out double number)
                ? number
                : throw field.Error($"{Wording.Quote(cell)} in row {lines.Count + 1} is not a finite number. Write a matrix as \"[1 0; 0 1]\".")));
        }

        return Rectangular(field, lines);
    }

    private static Matrix Rectangular(JsonField field, List<double[]> rows)
    {
        var matrix = new Matrix(rows.Count, rows.Count == 0 ? 0 : rows[0].Length);
        for (int i = 0; i < rows.Count; i++)
        {
            if (rows[i].Length != matrix.Columns)
            {
                throw field.Error($"row {i + 1} has {Wording.Count(rows[i].Length, "number")}, but row 1 has {matrix.Columns}.");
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
