using System.Globalization;
using System.Text.RegularExpressions;
using Chorus.Model;
using Chorus.Model.Files;
using CsvHelper;
using CsvHelper.Configuration;

namespace Chorus.Exchange.Import.Files;

/// <summary>The cells of one row of a CSV file.</summary>
/// <param name="Line">Its number in the file, for messages.</param>
/// <param name="FirstColumn">Of its first cell, from zero, where it is only a part of the file's row.</param>
internal readonly record struct CsvRow(int Line, string[] Cells, int FirstColumn = 0);

/// <summary>One CSV file, cut into cells at the delimiter that it seems to use.</summary>
internal sealed partial class CsvSheet
{
    public const int MostCells = 4_200_000;

    /// <summary>Spaces may align columns, so there can be several for each cell.</summary>
    private const int MostSpaces = 4 * MostCells;

    /// <summary>The delimiter is guessed from this many lines.</summary>
    private const int SampledLines = 1000;

    /// <summary>These cannot be part of a number, so the first that occurs is the delimiter.</summary>
    private const string SureDelimiters = ";\t|";

    private readonly string text;

    public CsvSheet(string path)
    {
        Path = path;
        text = InputFile.ReadText(path).ReplaceLineEndings("\n");
        if (text.Contains('\0'))
        {
            throw ChorusException.BadInput(
                $"{path}: this is no kind of file that can be imported. In MATLAB or Octave, save it with '-v7'.");
        }

        if (text.AsSpan().CountAny(",;\t\n") > MostCells || text.AsSpan().Count(' ') > MostSpaces)
        {
            throw ChorusException.BadInput(
                $"{path}: more than the limit of {MostCells} cells. Use a MAT-file with a sparse matrix.");
        }

        Delimiter = GuessDelimiter(text);
    }

    public string Path { get; }

    /// <summary>Null for a single column.</summary>
    public char? Delimiter { get; set; }

    /// <summary>Two columns of whole numbers and one column with decimal commas look alike.</summary>
    public bool MayBeOneColumn =>
        Delimiter == ','
        && NumericLine().Matches(text).All(line => line.ValueSpan.Count(',') <= 1 && !line.Value.Contains('.'));

    /// <summary>The rows that have something in them, less trailing empty cells.</summary>
    public IEnumerable<CsvRow> Rows()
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
            string[] cells = Tidied(parser.Record ?? []);
            if (cells.Length > 0 && !Comment().IsMatch(cells[0]))
            {
                yield return new CsvRow(parser.RawRow, cells);
            }
        }
    }

    private static char? GuessDelimiter(string text)
    {
        var declared = DeclaredDelimiter().Match(text);
        if (declared.Success)
        {
            return declared.Groups[1].Value[0];
        }

        // Titles and comments may hold any punctuation, so only lines that start or end with a number count.
        string unquoted = Quoted().Replace(text, "0");
        var lines = NumericLine().Matches(unquoted).Take(SampledLines).Select(line => line.Value.Trim());
        string data = string.Join('\n', lines);
        foreach (char delimiter in SureDelimiters)
        {
            if (data.Contains(delimiter))
            {
                return delimiter;
            }
        }

        if (SpacedNumbers().IsMatch(data) && !SpacedComma().IsMatch(data))
        {
            return ' ';
        }

        return data.Contains(',') ? ',' : null;
    }

    /// <summary>A run of spaces is one delimiter, so it leaves no empty cells.</summary>
    private string[] Tidied(string[] record)
    {
        string[] cells = [.. record.Select(cell => cell.Trim()).Where(cell => Delimiter != ' ' || cell.Length > 0)];
        int lastFilled = Array.FindLastIndex(cells, cell => cell.Length > 0);
        return cells[..(lastFilled + 1)];
    }

    [GeneratedRegex(@"^(?![ \t]*[#%])([^\n]*\d[ \t,;.|]*|[-+−.]?\d[^\n]*)$", RegexOptions.Multiline)]
    private static partial Regex NumericLine();

    [GeneratedRegex("\"[^\"\n]*\"")]
    private static partial Regex Quoted();

    /// <summary>Excel's first line, such as sep=;.</summary>
    [GeneratedRegex(@"\A""?sep=(.)")]
    private static partial Regex DeclaredDelimiter();

    [GeneratedRegex(@"^[-+−.,\deEdD]+ +[-+−.,\deEdD ]+$", RegexOptions.Multiline)]
    private static partial Regex SpacedNumbers();

    /// <summary>A spreadsheet's #DIV/0! or #N/A is no comment.</summary>
    [GeneratedRegex(@"^(%|#(?![A-Z]+[/!?]))")]
    private static partial Regex Comment();

    [GeneratedRegex(@", | ,")]
    private static partial Regex SpacedComma();
}
