using System.Text.RegularExpressions;
using Chorus.Exchange.Import.Conversions;
using Chorus.Model;
using Chorus.Model.Files;

namespace Chorus.Exchange.Import.Files;

/// <summary>
/// The rows of one matrix in a sheet. Titles and columns of remarks are skipped, and headers and row labels are kept
/// as labels.
/// </summary>
internal sealed partial class SheetTable(string name, Sheet sheet)
{
    private readonly List<CsvRow> headers = [];
    private readonly List<CsvRow> data = [];

    public string Name { get; set; } = name;

    public string Place => $"{sheet.Place}: {Wording.Printable(Name)}";

    public bool HasNumbers => data.Count > 0;

    public static bool IsWord(string cell) =>
        cell.Length == 0 || (char.IsLetter(cell[0]) && cell.ToLowerInvariant() is not ("nan" or "inf" or "infinity"));

    public void Add(CsvRow row) => (HasNumbers || IsData(row.Cells) ? data : headers).Add(row);

    public void AddHeader(CsvRow row) => headers.Add(row);

    /// <summary>The row has a label and as many cells as the one before it.</summary>
    public bool IsContinuedBy(CsvRow row) =>
        HasNumbers
            && data[^1].Cells is [{ Length: > 0 } label, ..] cells && IsWord(label) && cells.Length == row.Cells.Length;

    public Numbers Parse(Budget budget)
    {
        RequireSeconds();
        bool hasNumberedColumns = data.Count > 1
            && data[0].Cells is ["", .. var first] && Counts(first) && NumbersRows(data[1..]);
        var rows = WithoutRemarks(hasNumberedColumns ? data[1..] : data);
        bool hasEmptyCorner = headers is [.., { Cells: ["", _, ..] corner }] && corner.Length == rows[0].Cells.Length;
        bool isDataFrame = hasNumberedColumns || (hasEmptyCorner && NumbersRows(rows));
        if (!isDataFrame && rows.Count > 2 && rows[0].Cells.Length > 1 && NumbersRows(rows))
        {
            InputWarnings.Raise(
                $"{Place}: its first column counts the rows, and is read as data. If it only numbers them, remove it.");
        }

        int labelColumns = isDataFrame ? 1 : 0;
        while (rows.TrueForAll(row => labelColumns + 1 < row.Cells.Length && IsWord(row.Cells[labelColumns])))
        {
            labelColumns++;
        }

        var matrix = ParseNumbers(rows, labelColumns, budget);
        var labelLists = Enumerable.Range(0, isDataFrame ? 0 : labelColumns)
            .Select(column => rows.ConvertAll(row => row.Cells[column]).ToArray());
        string[]? rowLabels = labelLists.FirstOrDefault(AreNames);
        string[]? columnLabels = ColumnLabels(matrix.Columns, labelColumns, rowLabels);
        return matrix with { RowLabels = rowLabels, ColumnLabels = columnLabels };
    }

    /// <summary>
    /// A row with a word where a number should be is still data, so that a typing error is reported and not skipped.
    /// </summary>
    private static bool IsData(string[] cells)
    {
        int numeric = cells.Count(CsvNumbers.IsNumber);
        int filled = cells.Count(cell => cell.Length > 0);
        return numeric > 0 && 2 * numeric >= filled;
    }

    private static bool AreNames(string[] labels) =>
        Array.TrueForAll(labels, label => label.Length is > 0 and <= Limits.IdLength)
        && labels.Distinct().Count() == labels.Length;

    /// <summary>Such as x1, x10, x2: one stem, with numbers that do not ascend.</summary>
    private static bool IsOutOfOrder(string[] labels)
    {
        var matches = Array.ConvertAll(labels, label => NumberedLabel().Match(label));
        if (!Array.TrueForAll(matches, match => match.Success)
            || matches.DistinctBy(m => m.Groups[1].Value).Count() > 1)
        {
            return false;
        }

        int[] positions = Array.ConvertAll(matches, match => int.Parse(match.Groups[2].Value));
        return !positions.SequenceEqual(positions.Order());
    }

    /// <summary>As a data frame numbers its rows, leaving the corner empty.</summary>
    private static bool NumbersRows(List<CsvRow> rows) => Counts([.. rows.Select(row => row.Cells[0])]);

    /// <summary>From zero or from one.</summary>
    private static bool Counts(string[] cells) =>
        cells.Index().All(at => at.Item == $"{at.Index + (cells[0] == "1" ? 1 : 0)}");

    private void RequireSeconds()
    {
        var cells = headers.Concat(data).SelectMany(row => row.Cells);
        if (Selection.IsSampleTime(Name) && OtherUnit().Match(string.Join(' ', cells)) is { Success: true } unit)
        {
            throw ChorusException.BadInput(
                $"{Place}: the model is discrete, with its period in {unit.Value}. "
                + "Give it in seconds, with --sample-time.");
        }
    }

    /// <summary>Drops columns from the right while they hold only words.</summary>
    private static List<CsvRow> WithoutRemarks(List<CsvRow> rows)
    {
        int width = rows.Max(row => row.Cells.Length);
        while (width > 1 && rows.TrueForAll(row => row.Cells.Length < width || IsWord(row.Cells[width - 1])))
        {
            width--;
        }

        return rows.ConvertAll(row => row.Cells.Length > width ? row with { Cells = row.Cells[..width] } : row);
    }

    /// <summary>From the header that has the rows' labels, or else the first that reads like names.</summary>
    private string[]? ColumnLabels(int columns, int labelColumns, string[]? rowLabels)
    {
        // A header may have no cell in the corner.
        var candidates = (
            from header in headers
            let start = header.Cells.Length == columns ? 0 : labelColumns
            let labels = header.Cells.Skip(start).Take(columns).ToArray()
            where labels.Length == columns && AreNames(labels)
            select (header.Line, Labels: labels)).ToList();
        if (candidates.Find(header => LabelMatch.Places(rowLabels, header.Labels) is not null).Labels is { } alike)
        {
            return alike;
        }

        if (candidates.Find(header => IsOutOfOrder(header.Labels)) is { Labels: not null } unsorted)
        {
            throw ChorusException.BadInput(
                $"{sheet.Place}: line {unsorted.Line}: the header's columns are out of order, and the rows have no "
                + "such labels to sort them by. Sort them as the rows are, or remove the header.");
        }

        var plain = candidates.Find(header => !header.Labels.Any(label => label.Contains(' '))).Labels;
        return plain ?? (columns > 2 ? candidates.LastOrDefault().Labels : null);
    }

    private Numbers ParseNumbers(List<CsvRow> rows, int labelColumns, Budget budget)
    {
        var matrix = new Numbers(Place, rows.Count, rows[0].Cells.Length - labelColumns);
        foreach (var (i, row) in rows.Index())
        {
            double[] values =
                [.. Enumerable.Range(0, row.Cells.Length).Skip(labelColumns).Select(at => Number(row, at))];
            if (values.Length != matrix.Columns)
            {
                throw ChorusException.BadInput(
                    $"{sheet.Place}: line {row.Line} has {Wording.Count(values.Length, "number")}, "
                    + $"but line {rows[0].Line} has {matrix.Columns}. Write zeros out.");
            }

            for (int column = 0; column < values.Length; column++)
            {
                matrix.Set(i, column, values[column], budget);
            }
        }

        return matrix;
    }

    private double Number(CsvRow row, int column)
    {
        string cell = row.Cells[column];
        return sheet.Numbers.Parse(cell) ?? throw ChorusException.BadInput(
            $"{sheet.Place}: line {row.Line}, column {row.FirstColumn + column + 1}: {CsvNumbers.Problem(cell)}");
    }

    [GeneratedRegex(@"(?<!\p{L})([mnuµμ]s(ec)?|(milli|micro)\w*|min\w*|h|hours?|k?Hz|d|days?)(?!\p{L})")]
    private static partial Regex OtherUnit();

    [GeneratedRegex(@"^(\p{L}+)_?([0-9]{1,6})$")]
    private static partial Regex NumberedLabel();
}
