using System.Globalization;
using System.Text.RegularExpressions;
using Chorus.Model;
using Chorus.Model.Files;
using CsvHelper;
using CsvHelper.Configuration;

namespace Chorus.Exchange.Import;

/// <summary>One CSV file, cut into cells, with what it shows of its decimal mark.</summary>
internal sealed partial class CsvSheet
{
    private const int MostCells = 4_200_000;

    private readonly string path, text;

    public CsvSheet(string path)
    {
        this.path = path;
        text = InputFile.ReadText(path).ReplaceLineEndings("\n");
        if (text.Contains('\0') || text.AsSpan().CountAny(",;\t\n") > MostCells || text.AsSpan().Count(' ') > 4 * MostCells)
        {
            throw ChorusException.BadInput($"{path}: " + (text.Contains('\0')
                ? "this is neither CSV, nor .npz, nor a MAT-file of version 5 to 7. In MATLAB, save it with '-v7'."
                : $"more than the limit of {MostCells} cells. Use a MAT-file with a sparse matrix."));
        }

        // Titles and comments may hold any punctuation, so only lines that start or end with a number count.
        string data = string.Join('\n', NumericLine().Matches(Quoted().Replace(text, "0")).Take(1000).Select(line => line.Value.Trim()));
        Delimiter = Declared().Match(text) is { Success: true } declared ? declared.Groups[1].Value[0]
            : data.Contains(';') ? ';' : data.Contains('\t') ? '\t' : data.Contains('|') ? '|'
            : SpacedNumbers().IsMatch(data) && !SpacedComma().IsMatch(data) ? ' ' : data.Contains(',') ? ',' : null;
    }

    /// <summary>Null for a single column.</summary>
    public char? Delimiter { get; set; }

    /// <summary>Two columns of whole numbers and one column with decimal commas look alike.</summary>
    public bool MayBeOneColumn => Delimiter == ',' && NumericLine().Matches(text).All(line => line.ValueSpan.Count(',') <= 1 && !line.Value.Contains('.'));

    public string Path => path;

    /// <summary>The rows that have something in them, with their line numbers, less trailing empty cells.</summary>
    public IEnumerable<(int Line, string[] Cells)> Rows()
    {
        var settings = new CsvConfiguration(CultureInfo.InvariantCulture)
        {
            Delimiter = $"{Delimiter ?? ';'}",
            TrimOptions = TrimOptions.Trim,
            WhiteSpaceChars = Delimiter == ' ' ? [] : [' '],
            BadDataFound = null,
        };
        using var parser = new CsvParser(new StringReader(text), settings);
        while (parser.Read())
        {
            string[] cells = [.. (parser.Record ?? []).Select(cell => cell.Trim()).Where(cell => Delimiter != ' ' || cell.Length > 0)];
            cells = cells[..(Array.FindLastIndex(cells, cell => cell.Length > 0) + 1)];
            if (cells.Length > 0 && !Comment().IsMatch(cells[0]))
            {
                yield return (parser.RawRow, cells);
            }
        }
    }

    [GeneratedRegex(@"^(?![ \t]*[#%])([^\n]*\d[ \t,;.|]*|[-+−.]?\d[^\n]*)$", RegexOptions.Multiline)]
    private static partial Regex NumericLine();

    [GeneratedRegex("\"[^\"\n]*\"")]
    private static partial Regex Quoted();

    [GeneratedRegex(@"\A""?sep=(.)")]
    private static partial Regex Declared();

    [GeneratedRegex(@"^[-+−.,\deE]+ +[-+−.,\deE ]+$", RegexOptions.Multiline)]
    private static partial Regex SpacedNumbers();

    /// <summary>A spreadsheet's #DIV/0! or #N/A is no comment.</summary>
    [GeneratedRegex(@"^(%|#(?![A-Z]+[/!?]))")]
    private static partial Regex Comment();

    [GeneratedRegex(@", | ,")]
    private static partial Regex SpacedComma();
}
