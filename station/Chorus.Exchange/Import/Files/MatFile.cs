using System.IO.Compression;
using System.Text;
using Chorus.Model;

namespace Chorus.Exchange.Import.Files;

/// <summary>
/// MAT-files of level 5, which MATLAB 5 to 7, Octave and SciPy write (MathWorks, "MAT-File Format"). Only the wanted
/// variables are inflated.
/// </summary>
internal sealed class MatFile(string path, bool bigEndian, Budget budget)
{
    private const int HeaderBytes = 128;
    private const int VersionAt = 124;
    private const int ByteOrderAt = 126;

    /// <summary>Enough of a variable to hold its flags, sizes and name.</summary>
    private const int HeadBytes = 512;

    private const int MostDimensions = 64;
    private const int ClassMask = 0xFF;
    private const int LogicalFlag = 0x200;
    private const int ComplexFlag = 0x800;

    /// <summary>MATLAB's classes of arrays. All from Sparse to UInt64 are numeric.</summary>
    private enum ArrayClass
    {
        Cell = 1,
        Struct = 2,
        Object = 3,
        Char = 4,
        Sparse = 5,
        UInt64 = 15,
        Opaque = 17,
    }

    /// <summary>A CSV file may begin with "MATLAB" too, but has not these four bytes.</summary>
    public static bool Recognizes(ReadOnlySpan<byte> file) =>
        file.Length >= HeaderBytes
            && file[VersionAt..HeaderBytes] is [0, 1, (byte)'I', (byte)'M'] or [1, 0, (byte)'M', (byte)'I'];

    public static List<Stored> Open(byte[] file, string path, Budget budget)
    {
        var reader = new MatFile(path, bigEndian: file[ByteOrderAt] == 'M', budget);
        return reader.Guarded(() => reader.List(file));
    }

    public static ChorusException Damaged(string path) =>
        ChorusException.BadInput($"{path}: the MAT-file is cut short or damaged. Save it again.");

    private T Guarded<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception e) when (e is ArgumentException or IndexOutOfRangeException or OverflowException
            or InvalidDataException or IOException or DivideByZeroException)
        {
            throw Damaged(path);
        }
    }

    private List<Stored> List(byte[] file)
    {
        var variables = new List<Stored>();
        var elements = new MatElements(new ArraySegment<byte>(file)[HeaderBytes..], bigEndian);
        while (elements.Rest.Count > 0 && variables.Count <= Workspace.MostVariables)
        {
            var (type, data) = elements.Next();
            var start = type == MatType.Compressed ? Inflate(data, HeadBytes, path) : data;
            if (type is MatType.Compressed or MatType.Matrix && start.Count > 0)
            {
                variables.Add(Describe(
                    name: null, start, place => type == MatType.Matrix ? data : Inflate(data, int.MaxValue, place)));
            }
        }

        // MATLAB keeps what its objects hold in a last variable that has no name.
        return variables.FindAll(variable => variable.Name.Length > 0);
    }

    /// <summary>The start of a compressed array; empty if the element is something else.</summary>
    private ArraySegment<byte> Inflate(ArraySegment<byte> compressed, int mostBytes, string place)
    {
        var source = new MemoryStream(compressed.Array ?? [], compressed.Offset, compressed.Count);
        using var stream = new ZLibStream(source, CompressionMode.Decompress);
        byte[] tag = budget.Read(stream, MatElements.TagBytes, place);
        int length = (MatType)Word(tag) == MatType.Matrix ? Word(tag.AsSpan(MatElements.WordBytes)) : 0;
        byte[] bytes = budget.Read(stream, Math.Min(length, mostBytes), place);

        // Reading past the end makes zlib test its checksum.
        _ = stream.ReadByte();
        return bytes;
    }

    /// <param name="name">Null for the one that the array gives.</param>
    /// <param name="start">At least the array's head.</param>
    /// <param name="readAll">Gives all its bytes, from the place to name in a message.</param>
    private Stored Describe(string? name, ArraySegment<byte> start, Func<string, ArraySegment<byte>> readAll)
    {
        var elements = new MatElements(start, bigEndian);
        var head = start.Count > 0 ? ReadHead(elements) : null;
        name ??= head?.Name ?? "";
        string place = $"{path}: {Wording.Printable(name)}";
        if (head is { IsObject: true })
        {
            // Only an object of the class ss is likely to hold the model.
            bool isModel = elements.Rest.AsSpan().IndexOf("ss\0"u8) >= 0;
            return isModel ? Stored.Object(name, place) : Stored.Object(name, place) with { Advice = null };
        }

        return head is { Class: ArrayClass.Struct, Sizes: [1, 1] }
            ? Stored.Struct(name, place, () => Guarded(() => ReadFields(name, readAll(place))))
            : new Stored(name, () => Guarded(() => ReadArray(readAll(place), place, mayBeCells: true)));
    }

    /// <summary>The names of the fields, each padded to one length, and then an array for each.</summary>
    private List<Stored> ReadFields(string name, ArraySegment<byte> data)
    {
        var elements = new MatElements(data, bigEndian);
        ReadHead(elements);
        int nameBytes = Word(elements.Next().Data);
        var names = elements.Next().Data;
        var fields = new List<Stored>();
        for (int i = 0; i < names.Count / nameBytes && i <= Workspace.MostVariables; i++)
        {
            string field = Encoding.UTF8.GetString(names.Slice(i * nameBytes, nameBytes)).TrimEnd('\0');
            var array = elements.Next().Data;
            fields.Add(Describe($"{name}.{field}", array, _ => array));
        }

        return fields;
    }

    private ArrayHead ReadHead(MatElements elements)
    {
        int flags = Word(elements.Next().Data);
        var arrayClass = (ArrayClass)(flags & ClassMask);
        int[] sizes = [];
        if (arrayClass != ArrayClass.Opaque)
        {
            var bytes = elements.Next().Data.Take(MostDimensions * MatElements.WordBytes);
            sizes = [.. bytes.Chunk(MatElements.WordBytes).Select(word => Word(word))];
        }

        string name = Encoding.UTF8.GetString(elements.Next().Data);
        return new ArrayHead(arrayClass, flags, sizes, name);
    }

    private Variable ReadArray(ArraySegment<byte> data, string place, bool mayBeCells)
    {
        // An empty cell may be written without a head.
        if (data.Count == 0)
        {
            return new Numbers(place, 0, 0);
        }

        var elements = new MatElements(data, bigEndian);
        var head = ReadHead(elements);
        if (head.Refusal(mayBeCells) is { } refusal)
        {
            throw ChorusException.BadInput($"{place}: {refusal}");
        }

        int rows = head.Sizes[0];
        int columns = head.Sizes[1];
        if (rows == 0 || columns == 0)
        {
            return new Numbers(place, rows, columns);
        }

        return head.Class switch
        {
            ArrayClass.Cell => Cells.Read(
                place, rows, columns, budget, (_, cell) => ReadArray(elements.Next().Data, cell, mayBeCells: false)),
            ArrayClass.Char => ReadText(elements.Next(), place, rows, columns),
            ArrayClass.Sparse => ReadSparse(elements, new Numbers(place, rows, columns)),
            _ => ReadDense(elements, place, rows, columns) with { IsLogical = head.IsLogical },
        };
    }

    /// <summary>Each row is a name.</summary>
    private Labels ReadText(MatElement element, string place, int rows, int columns)
    {
        var encoding = element.Type switch
        {
            MatType.UInt16 or MatType.Utf16 => bigEndian ? Encoding.BigEndianUnicode : Encoding.Unicode,
            MatType.Utf32 => new UTF32Encoding(bigEndian, byteOrderMark: false),
            _ => Encoding.UTF8,
        };
        budget.Spend(checked(Budget.CellBytes * rows + 4L * element.Data.Count), place);
        string text = encoding.GetString(element.Data);
        return rows == 1 ? Labels.Of(place, [text]) : Labels.Of(place, Enumerable.Range(0, rows).Select(Row));

        string Row(int row) => string.Concat(Enumerable.Range(0, columns).Select(column => text[column * rows + row]));
    }

    /// <summary>MATLAB stores doubles in the smallest type that holds them.</summary>
    private Numbers ReadDense(MatElements elements, string place, int rows, int columns)
    {
        var values = elements.NextNumbers();
        if (values.Data.Count != checked(rows * columns * values.Format.Bytes))
        {
            throw new InvalidDataException();
        }

        return Numbers.ByColumns(place, rows, columns, at => values[at], budget);
    }

    private Numbers ReadSparse(MatElements elements, Numbers matrix)
    {
        var rows = elements.NextNumbers();
        var starts = elements.NextNumbers();
        var values = elements.NextNumbers();
        return matrix.FillCompressed(at => rows[at], column => starts[column], at => values[at], budget);
    }

    private int Word(ReadOnlySpan<byte> bytes) => MatElements.Word(bytes, bigEndian);

    /// <summary>What an array says of itself before its content.</summary>
    private sealed record ArrayHead(ArrayClass Class, int Flags, int[] Sizes, string Name)
    {
        public bool IsObject => Class is ArrayClass.Object or ArrayClass.Opaque;

        public bool IsLogical => (Flags & LogicalFlag) != 0;

        /// <summary>Why the array cannot be imported; null if it can.</summary>
        public string? Refusal(bool mayBeCells)
        {
            bool isAllowedCells = mayBeCells && Class == ArrayClass.Cell;
            if (Class is not (>= ArrayClass.Char and <= ArrayClass.UInt64) && !isAllowedCells)
            {
                return "expected a numeric matrix, or a cell array of them.";
            }

            if ((Flags & ComplexFlag) != 0)
            {
                return "the numbers are complex.";
            }

            return Sizes.Length == 2
                ? null
                : $"it has {Sizes.Length} dimensions; use a cell array, with one matrix for each block.";
        }
    }
}
