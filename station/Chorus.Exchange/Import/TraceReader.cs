using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using Chorus.Exchange.Import.Files;
using Chorus.Model;
using Chorus.Model.Files;
using CsvHelper;
using CsvHelper.Configuration;

namespace Chorus.Exchange.Import;

/// <summary>
/// Reads a trace row by row, as Chorus wrote it or as a spreadsheet saved it again: with other delimiters, decimal
/// commas, columns moved or added, rows deleted, and numbers rounded.
/// </summary>
public sealed partial class TraceReader
{
    /// <summary>Two gigabytes of numbers.</summary>
    private const long MostCells = 250_000_000;
    private const int RowsPerProgress = 100_000;

    private static readonly string[] TimeNames = [TraceColumns.Time, "time"];

    private readonly string path;
    private readonly Plant plant;
    private readonly Action<string> warn;
    private readonly List<double> times = [];
    private readonly List<Column> columns = [];
    private int timeCell;

    private TraceReader(string path, Plant plant, Action<string> warn)
    {
        this.path = path;
        this.plant = plant;
        this.warn = warn;
    }

    /// <param name="warn">Hears of what is left out or mended.</param>
    /// <param name="progress">Hears how many rows have been read.</param>
    public static Trace Read(string path, Plant plant, Action<string> warn, Action<int> progress)
    {
        var reader = new TraceReader(path, plant, warn);
        using var text = Open(path);
        reader.ReadAll(text, progress);
        var subsystems = plant.Subsystems.Select((s, i) => new SubsystemTrace(
            reader.Values(i, 'x', s.States),
            reader.Values(i, 'y', s.Outputs?.C.Rows ?? 0),
            reader.Values(i, 'u', s.Inputs)));
        return new Trace(TraceTimes.Mend([.. reader.times], path, warn), [.. subsystems]);
    }

    private static StreamReader Open(string path)
    {
        if (!File.Exists(path))
        {
            throw ChorusException.BadInput($"{path}: there is no such file.");
        }

        return new StreamReader(path, Encoding.UTF8, detectEncodingFromByteOrderMarks: true);
    }

    private static CsvParser Parser(TextReader text, char delimiter) => new(
        text,
        new CsvConfiguration(CultureInfo.InvariantCulture)
        {
            Delimiter = $"{delimiter}",
            TrimOptions = TrimOptions.Trim,
            BadDataFound = null,
        });

    private static bool IsTime(string name) => TimeNames.Contains(name, StringComparer.OrdinalIgnoreCase);

    /// <summary>Null for a cell that is neither a number nor the mark of a gap.</summary>
    private static double? Number(string cell)
    {
        if (double.TryParse(cell, NumberStyles.Float, CultureInfo.InvariantCulture, out double plain))
        {
            return double.IsFinite(plain) ? plain : double.NaN;
        }

        if (GapMark().IsMatch(cell))
        {
            return double.NaN;
        }

        // Nothing that writes traces groups thousands with a comma alone, so a lone comma is the decimal mark.
        return cell.Contains('.')
            ? new CsvNumbers([cell]).Parse(cell)
            : CsvNumbers.WithDecimalComma.Parse(cell);
    }

    [GeneratedRegex(@"^(|nan|n/?a|null|-|#[A-Z/0]+[!?]?)$", RegexOptions.IgnoreCase)]
    private static partial Regex GapMark();

    private void ReadAll(StreamReader text, Action<int> progress)
    {
        var (header, delimiter, headerLine) = FindHeader(text);
        MatchColumns(header, headerLine);
        using var parser = Parser(text, delimiter);
        while (parser.Read())
        {
            ReadRow(parser, header, headerLine + parser.RawRow);
            if (parser.Row % RowsPerProgress == 0)
            {
                progress(parser.Row);
            }
        }
    }

    /// <summary>A title, a comment, or Excel's sep= may come before it.</summary>
    private (string[] Names, char Delimiter, int Line) FindHeader(StreamReader text)
    {
        const int MostLines = 20;
        for (int line = 1; line <= MostLines && text.ReadLine() is { } content; line++)
        {
            foreach (char delimiter in ";\t,|")
            {
                using var parser = Parser(new StringReader(content), delimiter);
                if (parser.Read() && parser.Record is { Length: > 1 } names && names.Any(IsTime))
                {
                    if (line > 1)
                    {
                        warn($"{path}: skipped the {Wording.Count(line - 1, "line")} before the header.");
                    }

                    return (names, delimiter, line);
                }
            }
        }

        throw ChorusException.BadInput($"{path}: this is not a trace. Its header must be like {ExpectedHeader()}");
    }

    private string ExpectedHeader() =>
        Wording.Printable($"t,{plant.Subsystems[0].Id}.x1,…,{plant.Subsystems[0].Id}.u1,…");

    private void MatchColumns(string[] header, int line)
    {
        var places = Places();
        timeCell = Array.FindIndex(header, IsTime);
        List<string> skipped = [];
        foreach (var (cell, name) in header.Index().Where(each => each.Index != timeCell))
        {
            // Csv.Cell puts an apostrophe before a name that a spreadsheet would take for a formula.
            if (!places.TryGetValue(name, out var place) && !places.TryGetValue(name.TrimStart('\''), out place))
            {
                skipped.AddRange(name.Length > 0 ? [name] : []);
            }
            else if (columns.Exists(column => column.Place == place))
            {
                throw ChorusException.BadInput($"{path}, line {line}: {Wording.Quote(name)} is there twice.");
            }
            else
            {
                columns.Add(new Column(place, cell, []));
            }
        }

        if (columns.Count == 0)
        {
            throw ChorusException.BadInput(
                $"{path}, line {line}: no column is a signal of this plant. "
                + $"The header must be like {ExpectedHeader()}");
        }

        if (skipped.Count > 0)
        {
            warn($"{path}: skipped {Wording.List(skipped)}, which the plant does not have.");
        }
    }

    /// <summary>Every name that a column may have: by position, and by label where that means nothing else.</summary>
    private Dictionary<string, Place> Places()
    {
        var byPosition = new Dictionary<string, Place>();
        var byLabel = new Dictionary<string, Place>();
        foreach (var (i, subsystem) in plant.Subsystems.Index())
        {
            Add('y', subsystem.Outputs?.C.Rows ?? 0, subsystem.Reading);
            Add('x', subsystem.States, subsystem.State);
            Add('u', subsystem.Inputs, subsystem.Input);

            void Add(char letter, int count, Func<int, Signal> label)
            {
                foreach (var (k, name) in TraceColumns.Of(subsystem.Id, letter, count).Index())
                {
                    byPosition.TryAdd(name, new Place(i, letter, k));
                    byLabel.TryAdd($"{subsystem.Id}.{label(k).Name}", new Place(i, letter, k));
                }
            }
        }

        return byPosition.UnionBy(byLabel, place => place.Key).ToDictionary();
    }

    /// <summary>A row that ends early has gaps in the rest.</summary>
    private void ReadRow(CsvParser row, string[] header, int line)
    {
        double time = Cell(timeCell);
        if (double.IsNaN(time))
        {
            if (columns.Exists(column => !double.IsNaN(Cell(column.Cell))))
            {
                throw ChorusException.BadInput($"{path}, line {line}: this row has no time.");
            }

            return;
        }

        if (times.Count > 0 && time < times[^1])
        {
            throw ChorusException.BadInput(
                $"{path}, line {line}: the time goes back from {times[^1]} to {time}. Sort the rows by t, "
                + "or keep each recording in a file of its own.");
        }

        if (row.Count > header.Length && row.Record?[header.Length..].Any(cell => cell.Length > 0) == true)
        {
            throw ChorusException.BadInput($"{path}, line {line}: this row has more cells than the header.");
        }

        if ((long)times.Count * columns.Count > MostCells)
        {
            throw ChorusException.BadInput($"{path}: more than the limit of {MostCells} cells. Use a part of it.");
        }

        times.Add(time);
        foreach (var column in columns)
        {
            column.Values.Add(Cell(column.Cell));
        }

        double Cell(int cell) => Number(cell < row.Count ? row[cell] : "") ?? throw ChorusException.BadInput(
            $"{path}, line {line}, column {Wording.Quote(header[cell])}: {Wording.Quote(row[cell])} is not a number.");
    }

    /// <summary>A column without a single number counts as missing.</summary>
    private double[]?[] Values(int subsystem, char letter, int count)
    {
        var values = new double[]?[count];
        foreach (var column in columns.Where(each => each.Place.Subsystem == subsystem && each.Place.Letter == letter))
        {
            values[column.Place.Index] = column.Values.Exists(double.IsFinite) ? [.. column.Values] : null;
        }

        return values;
    }

    private readonly record struct Place(int Subsystem, char Letter, int Index);

    /// <param name="Cell">Its position in a row.</param>
    private sealed record Column(Place Place, int Cell, List<double> Values);
}
