using System.IO.Compression;
using System.IO.Hashing;
using System.Text;
using System.Text.RegularExpressions;
using Chorus.Model;

namespace Chorus.Exchange.Import.Files;

/// <summary>
/// NumPy's .npz: a zip of .npy arrays (numpy.lib.format). Leading dimensions beyond two count the blocks.
/// </summary>
internal static partial class NpzFile
{
    /// <summary>One byte, "NUMPY", and the major and minor version.</summary>
    private const int MagicBytes = 8;

    private const int MajorVersionAt = 6;
    private const int MostHeaderBytes = 10_000;
    private const int MostDimensions = 4;

    /// <param name="zip">Stays open while the arrays are read.</param>
    public static List<Stored> Open(ZipArchive zip, string path, Budget budget)
    {
        var arrays = zip.Entries.Where(entry => entry.FullName.EndsWith(".npy", StringComparison.Ordinal));
        return [.. arrays.Select(Describe)];

        Stored Describe(ZipArchiveEntry entry)
        {
            string name = entry.FullName[..^".npy".Length];
            string place = $"{path}: {Wording.Printable(name)}";
            return new Stored(name, () => Guarded(path, () => ReadArray(entry, place, budget)))
            {
                Advice = name == "arr_0"
                    ? "Choose them with --use A=arr_0,B=arr_1, or name them: numpy.savez('plant.npz', A=A, B=B)."
                    : null,
            };
        }
    }

    public static T Guarded<T>(string path, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception e) when (e is InvalidDataException or IOException or OverflowException or FormatException
            or ArgumentException or NotSupportedException)
        {
            throw ChorusException.BadInput($"{path}: the file is cut short or damaged. Save it again.");
        }
    }

    private static Variable ReadArray(ZipArchiveEntry entry, string place, Budget budget)
    {
        using var stream = entry.Open();

        // ZipArchive does not test an entry's checksum.
        var checksum = new Crc32();
        byte[] magic = Take(MagicBytes);
        var lengthFormat = new NumberFormat('u', magic[MajorVersionAt] == 1 ? 2 : 4, BigEndian: false);
        double headerBytes = lengthFormat.Read(Take(lengthFormat.Bytes), 0);
        byte[] text = Take((long)Math.Min(headerBytes, MostHeaderBytes));
        if (!magic.AsSpan(1).StartsWith("NUMPY"u8))
        {
            throw new InvalidDataException();
        }

        var header = ParseHeader(Encoding.UTF8.GetString(text));
        RequireReadable(header, place);
        long dataBytes = header.Sizes.Aggregate((long)header.Format.Bytes, (product, size) => checked(product * size));
        byte[] data = Take(dataBytes);
        if (checksum.GetCurrentHashAsUInt32() != entry.Crc32)
        {
            throw new InvalidDataException();
        }

        return header.IsText ? Names(header, data, place, budget) : Arrange(header, data, place, budget);

        byte[] Take(long count)
        {
            byte[] bytes = budget.Read(stream, count, place);
            checksum.Append(bytes);
            return bytes;
        }
    }

    /// <summary>The header is a Python dictionary, as text.</summary>
    private static Header ParseHeader(string text)
    {
        var format = ParseFormat(text);
        var shape = Shape().Match(text);
        if (!shape.Success)
        {
            throw new InvalidDataException();
        }

        var options = StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries;
        int[] sizes = Array.ConvertAll(shape.Groups["sizes"].Value.Split(',', options), int.Parse);
        bool byColumns = text.Contains("'fortran_order': True", StringComparison.Ordinal);
        return new Header(format, sizes, byColumns);
    }

    private static NumberFormat ParseFormat(string text)
    {
        var type = DataType().Match(text);
        if (!type.Success)
        {
            return default;
        }

        // An object has no size, and that of a text is in characters.
        char kind = type.Groups["kind"].Value[0];
        int bytes = int.Parse($"0{type.Groups["bytes"].Value}");
        bytes = kind == 'U' ? checked(4 * bytes) : bytes;
        return new NumberFormat(kind, bytes, BigEndian: type.Groups["order"].Value == ">");
    }

    private static void RequireReadable(Header header, string place)
    {
        if (header.Format.Kind == 'O')
        {
            throw ChorusException.BadInput(
                $"{place}: this is a pickled object, such as a list of blocks or a sparse matrix. "
                + "Save one dense array: numpy.block(...), scipy.linalg.block_diag(...) or .toarray().");
        }

        if (!(header.Format.IsKnown || header.IsText) || header.Sizes.Length > MostDimensions)
        {
            throw ChorusException.BadInput(
                $"{place}: expected an array of real numbers, with at most four dimensions.");
        }
    }

    private static Labels Names(Header header, byte[] data, string place, Budget budget)
    {
        var (kind, bytes, bigEndian) = header.Format;
        var encoding = kind == 'U' ? new UTF32Encoding(bigEndian, byteOrderMark: false) : Encoding.UTF8;
        budget.Spend(Budget.CellBytes * (data.Length / bytes), place);
        return Labels.Of(place, data.Chunk(bytes).Select(name => encoding.GetString(name)));
    }

    private static Variable Arrange(Header header, byte[] data, string place, Budget budget)
    {
        var layout = Layout.Of(header);
        budget.Spend(checked(Budget.CellBytes * layout.BlockRows * layout.BlockColumns), place);
        var blocks = new List<Numbers>();
        for (int cell = 0; cell < layout.BlockRows * layout.BlockColumns; cell++)
        {
            var (j, i) = Math.DivRem(cell, layout.BlockRows);
            string blockPlace = header.Sizes.Length switch
            {
                4 => $"{place}[{i}, {j}]",
                3 => $"{place}[{i}]",
                _ => place,
            };
            var block = new Numbers(blockPlace, layout.Rows, layout.Columns) { IsLogical = header.Format.Kind == 'b' };
            for (int at = 0; at < layout.Rows * layout.Columns; at++)
            {
                var (row, column) = Math.DivRem(at, layout.Columns);
                block.Set(row, column, header.Format.Read(data, layout.IndexOf(i, j, row, column)), budget);
            }

            blocks.Add(block);
        }

        return header.Sizes.Length > 2 ? new Cells(place, layout.BlockRows, layout.BlockColumns, blocks) : blocks[0];
    }

    [GeneratedRegex(@"'descr':\s*'(?<order>[<>|=])(?<kind>\w)(?<bytes>\d*)'")]
    private static partial Regex DataType();

    [GeneratedRegex(@"'shape':\s*\((?<sizes>[\d,\s]*)\)")]
    private static partial Regex Shape();

    /// <summary>What a .npy file says of its array.</summary>
    /// <param name="ByColumns">The first index varies fastest, as in Fortran.</param>
    private sealed record Header(NumberFormat Format, int[] Sizes, bool ByColumns)
    {
        public bool IsText => Format is { Kind: 'U' or 'S', Bytes: > 0 };
    }

    /// <summary>An array of up to four dimensions, seen as a grid of blocks of one size.</summary>
    private sealed record Layout(int BlockRows, int BlockColumns, int Rows, int Columns, bool ByColumns)
    {
        public static Layout Of(Header header) => header.Sizes switch
        {
            [] => new(1, 1, 1, 1, header.ByColumns),
            [var columns] => new(1, 1, 1, columns, header.ByColumns),
            [var rows, var columns] => new(1, 1, rows, columns, header.ByColumns),
            [var blocks, var rows, var columns] => new(blocks, 1, rows, columns, header.ByColumns),
            var sizes => new(sizes[0], sizes[1], sizes[2], sizes[3], header.ByColumns),
        };

        /// <summary>Where the file has an entry of block (i, j).</summary>
        public int IndexOf(int i, int j, int row, int column) => ByColumns
            ? ((column * Rows + row) * BlockColumns + j) * BlockRows + i
            : ((i * BlockColumns + j) * Rows + row) * Columns + column;
    }
}
