using System.Text.RegularExpressions;
using Chorus.Model;
using Chorus.Model.Files;

namespace Chorus.Exchange.Import;

/// <summary>
/// Matrices in CSV: a file for each (A.csv, B.csv, …), or one file in which a row with only a name starts the next.
/// Titles, headers, row labels and columns of remarks are skipped. The files of one model are taken to share a decimal mark.
/// </summary>
internal sealed partial class CsvMatrices
{
    private static readonly string[] Extensions = [".csv", ".tsv", ".txt"];

    private readonly Dictionary<string, Variable> found = [];
    private readonly Budget budget;
    private readonly bool hasDecimalComma, hasDecimalPoint;

    private CsvMatrices(List<(string Name, CsvSheet Sheet)> sheets, char? delimiter, Budget budget)
    {
        this.budget = budget;
        sheets.ForEach(item => item.Sheet.Delimiter = delimiter ?? item.Sheet.Delimiter);
        foreach (string cell in sheets.SelectMany(item => item.Sheet.Rows()).SelectMany(row => row.Cells)
            .Where(cell => Number().IsMatch(cell) && !Grouped().IsMatch(cell)))
        {
            (hasDecimalComma, hasDecimalPoint) = (hasDecimalComma || cell.LastIndexOf(',') > cell.LastIndexOf('.'),
                hasDecimalPoint || cell.LastIndexOf('.') > cell.LastIndexOf(','));
        }

        bool commasMayBeDecimal = delimiter is null && !hasDecimalPoint && sheets.Exists(item => item.Sheet.Delimiter is not (',' or null));
        foreach (var (name, sheet) in sheets)
        {
            if (commasMayBeDecimal && sheet.MayBeOneColumn)
            {
                sheet.Delimiter = hasDecimalComma ? ';' : throw ChorusException.BadInput(
                    $"{sheet.Path}: its commas could separate two columns or mark decimals. "
                    + "Save all files alike, and say which with --delimiter ',' or --delimiter ';'.");
            }

            ReadSections(name, sheet);
        }
    }

    /// <param name="path">A folder, or A's file; the others are beside it, with their own letter in place of the A.</param>
    public static Dictionary<string, Variable> Read(string path, char? delimiter, Budget budget)
    {
        bool isFolder = Directory.Exists(path);
        var letter = LetterA().Match(isFolder ? "A" : Path.GetFileNameWithoutExtension(path));
        string[] files = Directory.GetFiles(isFolder ? path : Path.GetDirectoryName(path) is { Length: > 0 } folder ? folder : ".");
        var sheets = Variable.Names.SelectMany(
            name => name == "A" && !isFolder ? [(name, path)] : files.Where(file => IsFileOf(name, file)).Select(file => (name, file)));
        var found = new CsvMatrices([.. sheets.Select(item => (item.Item1, new CsvSheet(item.Item2)))], delimiter, budget).found;
        return found.ContainsKey("A") ? found
            : throw ChorusException.BadInput($"{path}: {(isFolder ? "there is no A.csv with numbers in this folder" : "it has no rows of numbers for A")}.");

        bool IsFileOf(string name, string file) => letter.Success && Extensions.Contains(Path.GetExtension(file), StringComparer.OrdinalIgnoreCase)
            && Path.GetFileNameWithoutExtension(file).Equals(letter.Result($"$`{name}$'"), StringComparison.OrdinalIgnoreCase);
    }

    private void ReadSections(string name, CsvSheet sheet)
    {
        var rows = new List<(int Line, string[] Cells)>();
        foreach (var row in sheet.Rows())
        {
            budget.Spend(48 + 24L * row.Cells.Length, sheet.Path);
            if (row.Cells.SkipWhile(cell => cell.Length == 0).ToArray() is [var only]
                && Array.Find(Variable.Names, known => known.Equals(only.TrimEnd(' ', '=', ':'), StringComparison.OrdinalIgnoreCase)) is { } next)
            {
                Close(name, sheet.Path, rows);
                (name, rows) = (next, []);
            }
            else if (rows.Count > 0 || IsData(row.Cells))
            {
                rows.Add(row);
            }
            else if (row.Cells.Select(cell => Numbered().Match(cell)).Where(match => match.Success)
                .GroupBy(match => match.Groups[1].Value, match => int.Parse(match.Groups[2].Value)).ToList()
                is [var numbers] && numbers.Count() >= row.Cells.Length - 1 && !numbers.SequenceEqual(numbers.Order()))
            {
                throw ChorusException.BadInput(
                    $"{sheet.Path}: line {row.Line}: the header's columns are out of order, and columns are read by position. "
                    + "Sort them as the rows are, or remove the header.");
            }
        }

        Close(name, sheet.Path, rows);

        // A row with a word where a number should be is still data, so that a typing error is reported and not skipped.
        static bool IsData(string[] cells) => cells.Count(Number().IsMatch) is > 0 and var numbers && 2 * numbers >= cells.Count(cell => cell.Length > 0);
    }

    private void Close(string name, string path, List<(int Line, string[] Cells)> rows)
    {
        // A data frame numbers its rows and columns, and leaves the corner empty.
        bool indexed = rows is [(_, ["", .. var head]), _, ..] && head.SequenceEqual(Counting(head.Length))
            && rows.Skip(1).Select(row => row.Cells[0]).SequenceEqual(Counting(rows.Count - 1));
        rows = indexed ? rows[1..] : rows;
        while (rows.Count > 0 && rows.Max(row => row.Cells.Length) is > 1 and var width
            && rows.TrueForAll(row => row.Cells.Length < width || IsWord(row.Cells[^1])))
        {
            rows = rows.ConvertAll(row => (row.Line, row.Cells[..Math.Min(row.Cells.Length, width - 1)]));
        }

        int first = indexed ? 1 : 0;
        while (rows.Count > 0 && rows.TrueForAll(row => first + 1 < row.Cells.Length && IsWord(row.Cells[first])))
        {
            first++;
        }

        if (rows.Count == 0)
        {
            return;
        }

        var matrix = new Numbers($"{path}: {name}", rows.Count, rows[0].Cells.Length - first);
        foreach (var (r, (line, cells)) in rows.Index())
        {
            for (int c = first; c < cells.Length; c++)
            {
                matrix.Set(r, c - first, Parse(cells[c]) ?? throw ChorusException.BadInput($"{path}: line {line}, column {c + 1}: {Problem(cells[c])}"),
                    budget);
            }

            if (cells.Length - first != matrix.Columns)
            {
                throw ChorusException.BadInput(
                    $"{path}: line {line} has {Wording.Count(cells.Length - first, "number")}, but line {rows[0].Line} has {matrix.Columns}. "
                    + "Write zeros out.");
            }
        }

        found[name] = found.TryGetValue(name, out var earlier) ? throw matrix.Error($"it is given twice; see {earlier.Place}.") : matrix;

        static IEnumerable<string> Counting(int count) => Enumerable.Range(0, count).Select(i => $"{i}");
        static bool IsWord(string cell) => cell.Length == 0 || (char.IsLetter(cell[0]) && cell.ToLowerInvariant() is not ("nan" or "inf" or "infinity"));
    }

    /// <summary>A lone mark before three digits may group thousands, so it counts as decimal only where nothing speaks against that.</summary>
    private double? Parse(string cell)
    {
        int comma = cell.LastIndexOf(','), point = cell.LastIndexOf('.');
        bool doubtful = Grouped().IsMatch(cell) && (comma > point ? hasDecimalPoint || !hasDecimalComma : hasDecimalComma);
        string plain = string.Concat(cell.Where(c => c != (comma > point ? '.' : ',') && c is not ('\'' or '’') && !char.IsWhiteSpace(c))).Replace(',', '.');
        return !doubtful && Number().IsMatch(cell) && MatrixText.TryNumber(plain, out double value) ? value : null;
    }

    private static string Problem(string cell) => cell.Length == 0 ? "the cell is empty. Write 0 if that is meant."
        : Grouped().IsMatch(cell)
        ? $"the mark in {Wording.Quote(cell)} could be decimal or group thousands. Write it without grouping, or with another number of decimals."
        : $"{Wording.Quote(cell)} is not a finite number.";

    [GeneratedRegex(@"^[-+−]?([0-9]+([.,][0-9]*)?|[.,][0-9]+|[0-9]{1,3}((,[0-9]{3})+\.|(\.[0-9]{3})+,)[0-9]+|[0-9]{1,3}([\s'’][0-9]{3})+([.,][0-9]+)?)([eE][-+−]?[0-9]+)?$")]
    private static partial Regex Number();

    [GeneratedRegex(@"^[-+−]?[1-9][0-9]{0,2}[.,][0-9]{3}$")]
    private static partial Regex Grouped();

    [GeneratedRegex(@"^(\p{L}+)_?([0-9]{1,6})$")]
    private static partial Regex Numbered();

    [GeneratedRegex(@"(?<!\p{L})[Aa](?!\p{L})", RegexOptions.RightToLeft)]
    private static partial Regex LetterA();
}
