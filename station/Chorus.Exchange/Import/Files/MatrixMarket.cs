using Chorus.Model;
using Chorus.Model.Files;

namespace Chorus.Exchange.Import.Files;

/// <summary>One matrix in NIST's exchange format (Boisvert, Pozo and Remington, NISTIR 5935).</summary>
internal sealed class MatrixMarket
{
    private readonly string path;
    private readonly string text;
    private int at;
    private int line;

    private MatrixMarket(string path)
    {
        this.path = path;
        text = InputFile.ReadText(path);
    }

    public static bool Recognizes(ReadOnlySpan<byte> file) =>
        file.TrimStart("\uFEFF"u8) is { Length: >= 14 } start
            && System.Text.Ascii.EqualsIgnoreCase(start[..14], "%%MatrixMarket"u8);

    public static Numbers Read(string path, Budget budget) => new MatrixMarket(path).Read(budget);

    private static string[] Words(string text) =>
        text.Split((char[]?)null, count: 6, StringSplitOptions.RemoveEmptyEntries);

    private Numbers Read(Budget budget)
    {
        if (Words(NextLine()?.ToLowerInvariant() ?? "") is not
            [_, "matrix", ("coordinate" or "array") and var layout, "real" or "double" or "integer",
            ("general" or "symmetric" or "skew-symmetric") and var symmetry])
        {
            throw Error(
                "expected a Matrix Market matrix of real or whole numbers: general, symmetric or skew-symmetric.");
        }

        bool isSparse = layout == "coordinate";
        int mirror = symmetry switch { "general" => 0, "symmetric" => 1, _ => -1 };
        int[] sizes = Array.ConvertAll(Next(isSparse ? 3 : 2), Whole);
        var matrix = new Numbers(path, sizes[0], sizes[1]);
        if (mirror != 0 && matrix.Rows != matrix.Columns)
        {
            throw Error($"a {symmetry} matrix must be square.");
        }

        foreach (var (row, column, value) in isSparse ? Listed(sizes[2]) : ByColumns(matrix, mirror))
        {
            if (row >= matrix.Rows || column >= matrix.Columns || Math.Min(row, column) < 0)
            {
                throw Error($"this entry is outside the {matrix.Shape} matrix, whose rows and columns count from 1.");
            }

            matrix.Set(row, column, value, budget);
            if (row != column && mirror != 0)
            {
                matrix.Set(column, row, mirror * value, budget);
            }
        }

        if (NextWords() is not null)
        {
            throw Error("there are more entries than its size says.");
        }

        // Entries that are listed twice add up, but in a symmetric matrix that is both halves, given by mistake.
        return mirror != 0 && matrix.Entries.DistinctBy(e => (e.Row, e.Column)).Count() < matrix.Entries.Count
            ? throw matrix.Error($"it is called {symmetry}, but lists an entry twice or in both halves.")
            : matrix;
    }

    private IEnumerable<SparseEntry> Listed(int count)
    {
        for (int i = 0; i < count; i++)
        {
            string[] words = Next(3);
            yield return new SparseEntry(Whole(words[0]) - 1, Whole(words[1]) - 1, Number(words[2]));
        }
    }

    /// <summary>A symmetric matrix has its lower triangle, and a skew one has that without the diagonal.</summary>
    private IEnumerable<SparseEntry> ByColumns(Numbers matrix, int mirror)
    {
        for (int column = 0; column < matrix.Columns && matrix.Rows > 0; column++)
        {
            int firstRow = mirror switch { 0 => 0, 1 => column, _ => column + 1 };
            for (int row = firstRow; row < matrix.Rows; row++)
            {
                yield return new SparseEntry(row, column, Number(Next(1)[0]));
            }
        }
    }

    private string[] Next(int count)
    {
        string[] words = NextWords() ?? throw Error("the file is cut short: it has fewer entries than its size says.");
        return words.Length == count ? words : throw Error($"expected {Wording.Count(count, "number")}.");
    }

    private string[]? NextWords()
    {
        while (NextLine() is { } next)
        {
            if (!next.StartsWith('%') && Words(next) is [_, ..] words)
            {
                return words;
            }
        }

        return null;
    }

    private string? NextLine()
    {
        if (at >= text.Length)
        {
            return null;
        }

        int end = text.IndexOf('\n', at) is >= 0 and var lineEnd ? lineEnd : text.Length;
        string next = text[at..end];
        at = end + 1;
        line++;
        return next;
    }

    private int Whole(string word) => int.TryParse(word, out int value) && value >= 0
        ? value
        : throw Error($"{Wording.Quote(word)} is no size or index.");

    /// <summary>Fortran writes a D for the E.</summary>
    private double Number(string word) =>
        MatrixText.TryNumber(word.Replace('D', 'E').Replace('d', 'e'), out double value)
            ? value
            : throw Error($"{Wording.Quote(word)} is not a finite number.");

    private ChorusException Error(string cause) => ChorusException.BadInput($"{path}: line {line}: {cause}");
}
