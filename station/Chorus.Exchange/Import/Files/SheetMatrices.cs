using System.Text.RegularExpressions;
using Chorus.Model;

namespace Chorus.Exchange.Import.Files;

/// <summary>A CSV file, or one sheet of a workbook.</summary>
/// <param name="Name">Of the matrix that it holds until a row names another.</param>
internal sealed record Sheet(string Name, string Place, IEnumerable<CsvRow> Rows, CsvNumbers Numbers);

/// <summary>
/// Finds the matrices in sheets. A name starts the next: alone in its row, to the left of the first numbers, or with
/// other names in one row, above matrices that stand side by side.
/// </summary>
internal sealed partial class SheetMatrices(string[] names)
{
    /// <summary>What a row takes in memory, apart from its cells.</summary>
    private const long RowBytes = 48;

    private const long CellBytes = 24;

    private readonly OrderedDictionary<string, SheetTable> found = [];

    /// <param name="names">Those that start a matrix wherever they stand.</param>
    public static List<Stored> Read(List<Sheet> sheets, string[] names, Budget budget)
    {
        var reader = new SheetMatrices(names);
        foreach (var sheet in sheets)
        {
            var rows = new List<CsvRow>();
            foreach (var row in sheet.Rows)
            {
                budget.Spend(RowBytes + CellBytes * row.Cells.Length, sheet.Place);
                rows.Add(row);
            }

            reader.ReadBands(sheet, rows);
        }

        return [.. reader.found.Select(table => new Stored(table.Key, () => table.Value.Parse(budget)))];
    }

    /// <summary>The one matrix that a title such as "Input matrix B" names; null if it names none or several.</summary>
    public static string? LetterIn(string title) => Letter().Matches(title) is [var only] ? only.Value : null;

    /// <summary>From a row such as "Ts = 0.05 s", in one cell or in several.</summary>
    private static SheetTable? SampleTimeIn(CsvRow row, Sheet sheet)
    {
        var match = Assignment().Match(string.Join(' ', row.Cells).Trim());
        if (!match.Success || !(match.Groups["words"].Success || Selection.IsSampleTime(match.Groups["name"].Value)))
        {
            return null;
        }

        var period = new SheetTable("Ts", sheet);
        period.AddHeader(row);
        period.Add(row with { Cells = [match.Groups["value"].Value] });
        return period;
    }

    private static string Bare(string cell) => cell.TrimEnd(' ', '=', ':');

    private static int FirstFilled(CsvRow row) => Array.FindIndex(row.Cells, cell => cell.Length > 0);

    private static CsvRow Slice(CsvRow row, int from, int to)
    {
        string[] cells = row.Cells[Math.Min(from, row.Cells.Length)..Math.Min(to, row.Cells.Length)];
        int length = Array.FindLastIndex(cells, cell => cell.Length > 0) + 1;
        return row with { Cells = cells[..length], FirstColumn = row.FirstColumn + from };
    }

    /// <summary>A small letter stands for its capital, unless the user has chosen it as it is.</summary>
    private string? KnownName(string cell) =>
        Array.Find(names, name => name == Bare(cell))
        ?? Array.Find(names, name => name.Equals(Bare(cell), StringComparison.OrdinalIgnoreCase));

    /// <summary>
    /// The columns at which a row names matrices side by side; none unless there are several, set apart.
    /// </summary>
    private int[] Headings(CsvRow row)
    {
        int[] filled = [.. Enumerable.Range(0, row.Cells.Length).Where(column => row.Cells[column].Length > 0)];
        bool areApart = filled.Length > 1 && filled.Zip(filled.Skip(1)).All(pair => pair.Second > pair.First + 1);
        return areApart && filled.All(column => KnownName(row.Cells[column]) is not null) ? filled : [];
    }

    /// <summary>A band runs from a row of headings to the next, and each heading has its columns in it.</summary>
    private void ReadBands(Sheet sheet, List<CsvRow> rows)
    {
        int[] starts = [0, .. Enumerable.Range(0, rows.Count).Where(i => Headings(rows[i]).Length > 0), rows.Count];
        foreach (var (first, end) in starts.Zip(starts.Skip(1)).Where(band => band.Second > band.First))
        {
            int[] edges = [0, .. Headings(rows[first]).Skip(1), int.MaxValue];
            foreach (var (from, to) in edges.Zip(edges.Skip(1)))
            {
                var strip = rows[first..end].ConvertAll(row => Slice(row, from, to));
                ReadSections(sheet, strip.FindAll(row => row.Cells.Length > 0));
            }
        }
    }

    private void ReadSections(Sheet sheet, List<CsvRow> rows)
    {
        bool namesStandLeft = rows.Zip(rows.Skip(1)).Any(
            pair => NameAtLeft(pair.First) is not null && FirstFilled(pair.Second) > FirstFilled(pair.First));
        var unnamed = new SheetTable(sheet.Name, sheet);
        List<SheetTable> tables = [unnamed];
        var table = unnamed;
        foreach (var row in rows)
        {
            int first = FirstFilled(row);
            string cell = row.Cells[first];
            if (!table.IsContinuedBy(row) && SampleTimeIn(row, sheet) is { } period)
            {
                tables.Add(period);
            }
            else if (first == row.Cells.Length - 1 && NameAlone(cell, table) is { } name)
            {
                Begin(name);
            }
            else if (table.HasNumbers && names.Contains(cell) && row.Cells.All(SheetTable.IsWord))
            {
                Begin(cell).AddHeader(row);
            }
            else if (NameAtLeft(row) is { } left && (namesStandLeft || cell.EndsWith('=')))
            {
                Begin(left).Add(row with { Cells = [.. row.Cells.Select((text, at) => at == first ? "" : text)] });
            }
            else
            {
                table.Add(row);
            }
        }

        // Numbers above the first name, such as parameters, are not the matrix that a later name claims.
        if (tables.Skip(1).Any(other => other.Name == unnamed.Name))
        {
            unnamed.Name = $"the rows above {tables[1].Name}";
        }

        tables.ForEach(Keep);

        SheetTable Begin(string name)
        {
            table = new SheetTable(name, sheet);
            tables.Add(table);
            return table;
        }
    }

    /// <summary>Before the first numbers unknown words are a title, and after them they head another matrix.</summary>
    private string? NameAlone(string cell, SheetTable before)
    {
        bool headsAnother = before.HasNumbers && SheetTable.IsWord(cell);
        return KnownName(cell) ?? (headsAnother ? LetterIn(cell) ?? Bare(cell) : null);
    }

    private string? NameAtLeft(CsvRow row)
    {
        int first = FirstFilled(row);
        bool hasNumbers = first + 1 < row.Cells.Length && CsvNumbers.IsNumber(row.Cells[first + 1]);
        return hasNumbers && names.Contains(Bare(row.Cells[first])) ? Bare(row.Cells[first]) : null;
    }

    private void Keep(SheetTable table)
    {
        if (table.HasNumbers && !found.TryAdd(table.Name, table))
        {
            throw ChorusException.BadInput($"{table.Place}: it is given twice; see {found[table.Name].Place}.");
        }
    }

    /// <summary>An A before a word is the article.</summary>
    [GeneratedRegex(@"(?<![\w'’])([BCDEMNQRV]|A(?! (?!matrix)[a-z]))(?![\w'’])")]
    private static partial Regex Letter();

    [GeneratedRegex(@"^((?<words>(?i)sampl\w+ (time|period))|(?<name>[A-Za-z_]+))\b\D*?(?<value>-?\d[-+.,\deE]*)\D*$")]
    private static partial Regex Assignment();
}
