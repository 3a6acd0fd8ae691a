using System.IO.Compression;
using System.Text;
using Chorus.Model;

namespace Chorus.Exchange.Import;

/// <summary>
/// MAT-files of level 5, which MATLAB 5 to 7, Octave and SciPy write (MathWorks, "MAT-File Format"). Only the wanted
/// variables are inflated.
/// </summary>
internal sealed class MatFile
{
    private const int HeaderBytes = 128;
    private const int VersionAt = 124;
    private const int ByteOrderAt = 126;
    private const int Level5Version = 0x0100;

    /// <summary>Enough of a variable to hold its flags, sizes and name.</summary>
    private const int HeadBytes = 512;

    private const int MostDimensions = 64;
    private const int ClassMask = 0xFF;
    private const int ComplexFlag = 0x800;

    private readonly Dictionary<string, Variable> found = [];
    private readonly string path;
    private readonly bool bigEndian;
    private readonly Budget budget;

    /// <summary>What to tell the user if the file turns out to have no A.</summary>
    private string? hint;

    private MatFile(string path, bool bigEndian, Budget budget)
    {
        this.path = path;
        this.bigEndian = bigEndian;
        this.budget = budget;
    }

    /// <summary>MATLAB's classes of arrays. All from Sparse to UInt64 are numeric.</summary>
    private enum ArrayClass
    {
        Cell = 1,
        Struct = 2,
        Object = 3,
        Sparse = 5,
        UInt64 = 15,
        Opaque = 17,
    }

    /// <summary>The variables to read.</summary>
    private string[] Names { get; init; } = [];

    public static bool Recognizes(byte[] file)
    {
        var byteOrder = file.AsSpan(Math.Min(file.Length, ByteOrderAt));
        return file.AsSpan().StartsWith("MATLAB"u8) || byteOrder.StartsWith("IM"u8) || byteOrder.StartsWith("MI"u8);
    }

    public static Dictionary<string, Variable> Read(byte[] file, string path, string[] names, Budget budget)
    {
        bool bigEndian = file.Length >= HeaderBytes && file[ByteOrderAt] == 'M';
        try
        {
            return new MatFile(path, bigEndian, budget) { Names = names }.ReadVariables(file);
        }
        catch (Exception e) when (IsDamage(e))
        {
            throw ChorusException.BadInput($"{path}: the MAT-file is cut short or damaged. Save it again.");
        }
    }

    private static bool IsDamage(Exception e) =>
        e is ArgumentException or IndexOutOfRangeException or OverflowException or InvalidDataException or IOException;

    private static string ObjectAdvice(string name) =>
        $"{Wording.Quote(name)} is an object, such as an ss model, which only MATLAB can read. "
        + $"There, run: [A, B] = ssdata({Wording.Printable(name)}); save('plant.mat', 'A', 'B', '-v7').";

    /// <summary>Why an array cannot be imported; null if it can.</summary>
    private static string? Refusal(ArrayHead head, bool mayBeCells)
    {
        if (head.IsObject)
        {
            return ObjectAdvice(head.Name.Length > 0 ? head.Name : "sys");
        }

        bool isAllowedCells = mayBeCells && head.Class == ArrayClass.Cell;
        if (!head.IsNumeric && !isAllowedCells)
        {
            return "expected a numeric matrix, or a cell array of them.";
        }

        if (head.IsComplex)
        {
            return "the numbers are complex.";
        }

        if (head.Sizes.Length != 2)
        {
            return $"it has {head.Sizes.Length} dimensions; use a cell array, with one matrix for each block.";
        }

        return null;
    }

    private Dictionary<string, Variable> ReadVariables(byte[] file)
    {
        double version = new NumberFormat('u', 2, bigEndian).Read(file.AsSpan(VersionAt), 0);
        if (version != Level5Version)
        {
            throw ChorusException.BadInput(
                $"{path}: this is a v7.3 (HDF5) MAT-file. In MATLAB, load it and run: "
                + "save('plant.mat', 'A', 'B', '-v7'), adding 'M', 'Q' and 'R' if you have them.");
        }

        var elements = new MatElements(new ArraySegment<byte>(file)[HeaderBytes..], bigEndian);
        while (elements.Rest.Count > 0)
        {
            var (type, data) = elements.Next();
            if (type == MatType.Compressed)
            {
                ReadCompressed(new MemoryStream(file, data.Offset, data.Count));
            }
            else if (type == MatType.Matrix && data.Count > 0)
            {
                ReadVariable(data, _ => data);
            }
        }

        if (!found.ContainsKey("A"))
        {
            string advice = hint ?? "Save A and B, in capitals, and M, Q and R if you have them.";
            throw ChorusException.BadInput($"{path}: there is no variable A. {advice}");
        }

        return found;
    }

    private void ReadCompressed(Stream compressed)
    {
        using var stream = new ZLibStream(compressed, CompressionMode.Decompress);
        byte[] tag = budget.Read(stream, MatElements.TagBytes, path);
        var type = (MatType)Word(tag);
        int length = Word(tag.AsSpan(MatElements.WordBytes));
        if (type != MatType.Matrix || length == 0)
        {
            return;
        }

        byte[] start = budget.Read(stream, Math.Min(length, HeadBytes), path);
        ReadVariable(start, InflateAll);

        ArraySegment<byte> InflateAll(string place)
        {
            byte[] all = [.. start, .. budget.Read(stream, length - start.Length, place)];

            // Reading past the end makes zlib test its checksum.
            _ = stream.ReadByte();
            return all;
        }
    }

    /// <param name="start">At least the variable's head.</param>
    /// <param name="readAll">Gives all its bytes, from the place to name in a message.</param>
    private void ReadVariable(ArraySegment<byte> start, Func<string, ArraySegment<byte>> readAll)
    {
        var elements = new MatElements(start, bigEndian);
        var head = ReadHead(elements);
        if (Names.Contains(head.Name))
        {
            string place = $"{path}: {head.Name}";
            found[head.Name] = ReadArray(readAll(place), place, mayBeCells: true);
        }

        // An object of the class ss is the likeliest to hold the model, so its hint replaces any other.
        if (head.IsObject && (hint is null || elements.Rest.AsSpan().IndexOf("ss\0"u8) >= 0))
        {
            hint = ObjectAdvice(head.Name);
        }
        else if (head.Class == ArrayClass.Struct)
        {
            string name = Wording.Quote(head.Name);
            hint ??= $"If the struct {name} holds the model, run: save('plant.mat', '-struct', {name}, '-v7').";
        }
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
        return new ArrayHead(arrayClass, (flags & ComplexFlag) != 0, sizes, name);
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
        if (Refusal(head, mayBeCells) is { } refusal)
        {
            throw ChorusException.BadInput($"{place}: {refusal}");
        }

        if (head.Class == ArrayClass.Cell)
        {
            return ReadCells(elements, place, head.Sizes[0], head.Sizes[1]);
        }

        var matrix = new Numbers(place, head.Sizes[0], head.Sizes[1]);
        if (matrix.IsEmpty)
        {
            return matrix;
        }

        if (head.Class == ArrayClass.Sparse)
        {
            ReadSparse(elements, matrix);
        }
        else
        {
            ReadDense(elements, matrix);
        }

        return matrix;
    }

    private Cells ReadCells(MatElements elements, string place, int rows, int columns)
    {
        budget.Spend(checked(Budget.CellBytes * rows * columns), place);
        var items = new List<Numbers>(rows * columns);
        for (int at = 0; at < rows * columns; at++)
        {
            var (column, row) = Math.DivRem(at, rows);
            string cellPlace = $"{place}{{{row + 1},{column + 1}}}";
            items.Add((Numbers)ReadArray(elements.Next().Data, cellPlace, mayBeCells: false));
        }

        return new Cells(place, rows, columns, items);
    }

    /// <summary>MATLAB stores doubles in the smallest type that holds them.</summary>
    private void ReadDense(MatElements elements, Numbers matrix)
    {
        var values = elements.NextNumbers();
        int count = checked(matrix.Rows * matrix.Columns);
        if (values.Data.Count != checked(count * values.Format.Bytes))
        {
            throw new InvalidDataException();
        }

        for (int at = 0; at < count; at++)
        {
            var (column, row) = Math.DivRem(at, matrix.Rows);
            matrix.Set(row, column, values[at], budget);
        }
    }

    /// <summary>Compressed columns: each entry's row, each column's start, and the values.</summary>
    private void ReadSparse(MatElements elements, Numbers matrix)
    {
        var rows = elements.NextNumbers();
        var starts = elements.NextNumbers();
        var values = elements.NextNumbers();
        int at = 0;
        for (int column = 0; column < matrix.Columns; column++)
        {
            double end = starts[column + 1];
            while (at < end)
            {
                double row = rows[at];
                if (!(row >= 0 && row < matrix.Rows))
                {
                    throw new InvalidDataException();
                }

                matrix.Set((int)row, column, values[at], budget);
                at++;
            }
        }
    }

    private int Word(ReadOnlySpan<byte> bytes) => MatElements.Word(bytes, bigEndian);

    /// <summary>What an array says of itself before its content.</summary>
    private sealed record ArrayHead(ArrayClass Class, bool IsComplex, int[] Sizes, string Name)
    {
        public bool IsObject => Class is ArrayClass.Object or ArrayClass.Opaque;

        public bool IsNumeric => Class is >= ArrayClass.Sparse and <= ArrayClass.UInt64;
    }
}
