using System.Text.RegularExpressions;
using Chorus.Model;
using Chorus.Model.Files;

namespace Chorus.Exchange.Import.Files;

/// <summary>
/// A model in CSV files, workbooks or Matrix Market files: A's, and beside it those that have another letter in place
/// of the A.
/// </summary>
internal static partial class MatrixFiles
{
    private static readonly string[] Extensions = [".csv", ".tsv", ".txt", ".mtx", ".mm", ".xlsx"];

    /// <param name="path">A folder, or A's file.</param>
    public static List<Stored> Open(string path, ImportOptions options, string[] moreNames, Budget budget)
    {
        string[] chosen = [.. options.Uses.Values.Where(name => name.Length > 0)];
        string[] names = [.. chosen.Union(moreNames).Union(Selection.UsualNames)];
        var files = Find(path, names, options.Uses.GetValueOrDefault("A", "A"));
        var variables = new List<Stored>();
        var sheets = new List<Sheet>();
        var texts = new List<(string Name, CsvSheet Text)>();
        foreach (var (name, file) in files)
        {
            byte[] bytes = InputFile.ReadBytes(file);
            if (MatrixMarket.Recognizes(bytes))
            {
                variables.Add(new Stored(name, () => MatrixMarket.Read(file, budget)));
            }
            else if (ModelSource.Zip(bytes, file) is { } zip)
            {
                sheets.AddRange(Workbook.Sheets(zip, bytes, file, name, names, budget));
            }
            else
            {
                texts.Add((name, new CsvSheet(file)));
            }
        }

        sheets.AddRange(Delimited(texts, options.Delimiter));
        variables.AddRange(SheetMatrices.Read(sheets, names, budget));
        if (Directory.Exists(path))
        {
            var others = Directory.GetFiles(path).Order(StringComparer.Ordinal).Except(files.Select(file => file.Path));
            variables.AddRange(others.Select(file => Stored.Unreadable(Path.GetFileName(file), file, "it is unread.")));
        }

        return variables;
    }

    /// <summary>Benchmark collections have files such as rail.A, whose ending is the matrix's name.</summary>
    private static string Stem(string file) =>
        HasExtension(file) ? Path.GetFileNameWithoutExtension(file) : Path.GetFileName(file);

    private static string Kind(string file) => Path.GetExtension(file).ToLowerInvariant() switch
    {
        ".tsv" or ".txt" => ".csv",
        var other => other,
    };

    private static bool HasExtension(string file) =>
        Extensions.Contains(Path.GetExtension(file), StringComparer.OrdinalIgnoreCase);

    private static List<(string Name, string Path)> Find(string path, string[] names, string nameOfA)
    {
        bool isFolder = Directory.Exists(path);
        string? folder = isFolder ? path : Path.GetDirectoryName(path);
        string[] beside =
            [.. Directory.GetFiles(string.IsNullOrEmpty(folder) ? "." : folder).Order(StringComparer.Ordinal)];
        var letter = LetterA().Match(isFolder ? "A" : Stem(path));

        var nameByStem = new Dictionary<string, string>(StringComparer.OrdinalIgnoreCase);
        foreach (string name in names)
        {
            nameByStem.TryAdd(StemFor(name), name);
        }

        List<(string Name, string Path)> files = isFolder ? [] : [(nameOfA, path)];
        foreach (string file in beside.Where(file => HasExtension(file) == (isFolder || HasExtension(path))))
        {
            bool isGiven = !isFolder && Path.GetFileName(file) == Path.GetFileName(path);
            string? name = nameByStem.GetValueOrDefault(Stem(file));
            if (name is not null && !isGiven && (isFolder || name != nameOfA))
            {
                files.Add((name, file));
            }
        }

        // A workbook may lie beside the CSV that was saved from it.
        string kind = Kind(isFolder ? "A.csv" : path);
        var ofThatKind = files.Where(file => Kind(file.Path) == kind).Select(file => file.Name).ToHashSet();
        return files.FindAll(file => Kind(file.Path) == kind || !ofThatKind.Contains(file.Name));

        // $` and $' are the text before and after the letter. A name that the user has chosen may be the whole stem.
        string StemFor(string name)
        {
            bool isUsual = Selection.UsualNames.Contains(name);
            if (!isUsual && beside.Any(file => Stem(file) == name))
            {
                return name;
            }

            return letter.Success ? letter.Result($"$`{name.Replace("$", "$$")}$'") : "";
        }
    }

    /// <summary>
    /// The files of one model are taken to share a decimal mark, which may settle a file's delimiter.
    /// </summary>
    private static List<Sheet> Delimited(List<(string Name, CsvSheet Text)> texts, char? delimiter)
    {
        foreach (var (_, text) in texts)
        {
            text.Delimiter = delimiter ?? text.Delimiter;
        }

        var numbers = new CsvNumbers(texts.SelectMany(item => item.Text.Rows()).SelectMany(row => row.Cells));
        bool hasOtherDelimiter = texts.Exists(item => item.Text.Delimiter is not (',' or null));
        bool commasMayBeDecimal = delimiter is null && !numbers.HasDecimalPoint && hasOtherDelimiter;
        foreach (var (_, text) in texts.Where(item => commasMayBeDecimal && item.Text.MayBeOneColumn))
        {
            if (!numbers.HasDecimalComma)
            {
                throw ChorusException.BadInput(
                    $"{text.Path}: its commas could separate two columns or mark decimals. "
                    + "Save all files alike, and say which with --delimiter ',' or --delimiter ';'.");
            }

            text.Delimiter = ';';
        }

        return texts.ConvertAll(item => new Sheet(item.Name, item.Text.Path, item.Text.Rows(), numbers));
    }

    /// <summary>The last A that is not part of a word.</summary>
    [GeneratedRegex(@"(?<!\p{L})[Aa](?!\p{L})", RegexOptions.RightToLeft)]
    private static partial Regex LetterA();
}
