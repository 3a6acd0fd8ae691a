using System.Text.RegularExpressions;
using Chorus.Model;

namespace Chorus.Exchange.Import;

/// <summary>
/// Matrices in CSV: a file for each (A.csv, B.csv, …), or one file in which a row with only a name starts the next.
/// Titles, headers, row labels and columns of remarks are skipped.
/// </summary>
internal sealed partial class CsvMatrices
{
    /// <summary>What a row takes in memory, apart from its cells.</summary>
    private const long RowBytes = 48;

    private const long CellBytes = 24;

    private static readonly string[] Extensions = [".csv", ".tsv", ".txt"];

    private readonly Dictionary<string, Variable> found = [];
    private readonly CsvNumbers numbers;
    private readonly Budget budget;

    private CsvMatrices(CsvNumbers numbers, Budget budget)
    {
        this.numbers = numbers;
        this.budget = budget;
    }

    /// <param name="path">
    /// A folder, or A's file; the others are beside it, with their own letter in place of the A.
    /// </param>
    public static Dictionary<string, Variable> Read(string path, char? delimiter, string[] names, Budget budget)
    {
        bool isFolder = Directory.Exists(path);
        var found = ReadSheets(OpenSheets(path, isFolder, names), delimiter, budget);
        if (!found.ContainsKey("A"))
        {
            string cause = isFolder
                ? "there is no A.csv with numbers in this folder"
                : "it has no rows of numbers for A";
            throw ChorusException.BadInput($"{path}: {cause}.");
        }

        return found;
    }

    private static List<NamedSheet> OpenSheets(string path, bool isFolder, string[] names)
    {
        var letter = LetterA().Match(isFolder ? "A" : Path.GetFileNameWithoutExtension(path));
        string? folder = isFolder ? path : Path.GetDirectoryName(path);
        string[] files = Directory.GetFiles(string.IsNullOrEmpty(folder) ? "." : folder);

        var sheets = new List<NamedSheet>();
        foreach (string name in names)
        {
            if (name == "A" && !isFolder)
            {
                sheets.Add(new NamedSheet(name, new CsvSheet(path)));
            }
            else if (letter.Success)
            {
                // $` and $' are the text before and after the letter.
                string stem = letter.Result($"$`{name}$'");
                foreach (string file in files.Where(file => IsSheetNamed(stem, file)))
                {
                    sheets.Add(new NamedSheet(name, new CsvSheet(file)));
                }
            }
        }

        return sheets;
    }

    private static bool IsSheetNamed(string stem, string file) =>
        Extensions.Contains(Path.GetExtension(file), StringComparer.OrdinalIgnoreCase)
        && Path.GetFileNameWithoutExtension(file).Equals(stem, StringComparison.OrdinalIgnoreCase);

    private static Dictionary<string, Variable> ReadSheets(List<NamedSheet> sheets, char? delimiter, Budget budget)
    {
        if (delimiter is not null)
        {
            foreach (var (_, sheet) in sheets)
            {
                sheet.Delimiter = delimiter;
            }
        }

        var numbers = new CsvNumbers(sheets.SelectMany(item => item.Sheet.Rows()).SelectMany(row => row.Cells));
        bool hasOtherDelimiter = sheets.Exists(item => item.Sheet.Delimiter is not (',' or null));
        bool commasMayBeDecimal = delimiter is null && !numbers.HasDecimalPoint && hasOtherDelimiter;
        var reader = new CsvMatrices(numbers, budget);
        foreach (var (name, sheet) in sheets)
        {
            if (commasMayBeDecimal && sheet.MayBeOneColumn)
            {
                if (!numbers.HasDecimalComma)
                {
                    throw ChorusException.BadInput(
                        $"{sheet.Path}: its commas could separate two columns or mark decimals. "
                        + "Save all files alike, and say which with --delimiter ',' or --delimiter ';'.");
                }

                sheet.Delimiter = ';';
            }

            reader.ReadSections(name, sheet);
        }

        return reader.found;
    }

    /// <param name="name">Of the matrix that the sheet holds until a row names another.</param>
    private void ReadSections(string name, CsvSheet sheet)
    {
        var rows = new List<CsvRow>();
        foreach (var row in sheet.Rows())
        {
            budget.Spend(RowBytes + CellBytes * row.Cells.Length, sheet.Path);
            if (SectionName(row.Cells) is { } next)
            {
                AddMatrix(name, sheet.Path, rows);
                name = next;
                rows = [];
            }
            else if (rows.Count > 0 || IsData(row.Cells))
            {
                rows.Add(row);
            }
            else if (IsHeaderOutOfOrder(row.Cells))
            {
                throw ChorusException.BadInput(
                    $"{sheet.Path}: line {row.Line}: the header's columns are out of order, "
                    + "and columns are read by position. Sort them as the rows are, or remove the header.");
            }
        }

        AddMatrix(name, sheet.Path, rows);
    }

    /// <summary>The matrix that a row such as "B" or "B =" starts; null for any other row.</summary>
    private static string? SectionName(string[] cells)
    {
        string[] filled = [.. cells.SkipWhile(cell => cell.Length == 0)];
        if (filled.Length != 1)
        {
            return null;
        }

        string word = filled[0].TrimEnd(' ', '=', ':');
        string[] names = [.. Variable.Names, .. Variable.SensorNames];
        return Array.Find(names, name => name.Equals(word, StringComparison.OrdinalIgnoreCase));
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

    /// <summary>Such as x1, x10, x2: one stem on all cells but a corner, with numbers that do not ascend.</summary>
    private static bool IsHeaderOutOfOrder(string[] cells)
    {
        var labels = cells.Select(cell => NumberedLabel().Match(cell)).Where(match => match.Success).ToList();
        int stems = labels.DistinctBy(label => label.Groups[1].Value).Count();
        var positions = labels.ConvertAll(label => int.Parse(label.Groups[2].Value));
        return stems == 1 && labels.Count >= cells.Length - 1 && !positions.SequenceEqual(positions.Order());
    }

    private void AddMatrix(string name, string path, List<CsvRow> section)
    {
        if (section.Count == 0)
        {
            return;
        }

        bool isDataFrame = IsDataFrame(section);
        var rows = WithoutRemarks(isDataFrame ? section[1..] : section);
        int labelColumns = isDataFrame ? 1 : 0;
        while (IsLabelColumn(rows, labelColumns))
        {
            labelColumns++;
        }

        var matrix = ParseMatrix(name, path, rows, labelColumns);
        if (found.TryGetValue(name, out var earlier))
        {
            throw matrix.Error($"it is given twice; see {earlier.Place}.");
        }

        found[name] = matrix;
    }

    /// <summary>A data frame numbers its rows and columns, and leaves the corner empty.</summary>
    private static bool IsDataFrame(List<CsvRow> rows)
    {
        if (rows.Count < 2 || rows[0].Cells is not ["", .. var header])
        {
            return false;
        }

        return CountsFromZero(header) && CountsFromZero(rows.Skip(1).Select(row => row.Cells[0]));

        static bool CountsFromZero(IEnumerable<string> cells) => cells.Index().All(at => at.Item == $"{at.Index}");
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

    private static bool IsLabelColumn(List<CsvRow> rows, int column) =>
        rows.TrueForAll(row => column + 1 < row.Cells.Length && IsWord(row.Cells[column]));

    private static bool IsWord(string cell) =>
        cell.Length == 0 || (char.IsLetter(cell[0]) && cell.ToLowerInvariant() is not ("nan" or "inf" or "infinity"));

    private Numbers ParseMatrix(string name, string path, List<CsvRow> rows, int labelColumns)
    {
        var matrix = new Numbers($"{path}: {name}", rows.Count, rows[0].Cells.Length - labelColumns);
        for (int i = 0; i < rows.Count; i++)
        {
            var (line, cells) = rows[i];
            for (int column = labelColumns; column < cells.Length; column++)
            {
                if (numbers.Parse(cells[column]) is not { } value)
                {
                    throw ChorusException.BadInput(
                        $"{path}: line {line}, column {column + 1}: {CsvNumbers.Problem(cells[column])}");
                }

                matrix.Set(i, column - labelColumns, value, budget);
            }

            int count = cells.Length - labelColumns;
            if (count != matrix.Columns)
            {
                throw ChorusException.BadInput(
                    $"{path}: line {line} has {Wording.Count(count, "number")}, "
                    + $"but line {rows[0].Line} has {matrix.Columns}. Write zeros out.");
            }
        }

        return matrix;
    }

    [GeneratedRegex(@"^(\p{L}+)_?([0-9]{1,6})$")]
    private static partial Regex NumberedLabel();

    /// <summary>The last A that is not part of a word.</summary>
    [GeneratedRegex(@"(?<!\p{L})[Aa](?!\p{L})", RegexOptions.RightToLeft)]
    private static partial Regex LetterA();

    /// <summary>A file, and the matrix that its name says it holds.</summary>
    private sealed record NamedSheet(string Name, CsvSheet Sheet);
}
