using System.IO.Compression;
using System.Text;
using Chorus.Model;

namespace Chorus.Exchange.Import;

/// <summary>MAT-files of level 5, which MATLAB 5 to 7, Octave and SciPy write (MathWorks, "MAT-File Format"). Only the wanted variables are inflated.</summary>
internal sealed class MatFile
{
    private const int HeaderBytes = 128, TagBytes = 8;

    /// <summary>Enough of a variable to hold its flags, sizes and name.</summary>
    private const int HeadBytes = 512;

    private const int MatrixType = 14, CompressedType = 15;
    private const int CellClass = 1, StructClass = 2, ObjectClass = 3, SparseClass = 5, LastNumericClass = 15, OpaqueClass = 17, ComplexFlag = 0x800;

    private readonly string path;
    private readonly bool bigEndian;
    private readonly Budget budget;

    private MatFile(string path, bool bigEndian, Budget budget) => (this.path, this.bigEndian, this.budget) = (path, bigEndian, budget);

    public static bool Recognizes(byte[] file) =>
        file.AsSpan().StartsWith("MATLAB"u8) || file.AsSpan(Math.Min(file.Length, HeaderBytes - 2)) is [(byte)'I', (byte)'M', ..] or [(byte)'M', (byte)'I', ..];

    public static Dictionary<string, Variable> Read(byte[] file, string path, Budget budget)
    {
        var reader = new MatFile(path, file.Length >= HeaderBytes && file[HeaderBytes - 2] == 'M', budget);
        try
        {
            return reader.Integer(file.AsSpan(HeaderBytes - 4), 2) == 0x0100 ? reader.ReadVariables(file) : throw ChorusException.BadInput(
                $"{path}: this is a v7.3 (HDF5) MAT-file. In MATLAB, load it and run: "
                + "save('plant.mat', 'A', 'B', '-v7'), adding 'M', 'Q' and 'R' if you have them.");
        }
        catch (Exception e) when (e is ArgumentException or IndexOutOfRangeException or OverflowException or InvalidDataException or IOException)
        {
            throw ChorusException.BadInput($"{path}: the MAT-file is cut short or damaged. Save it again.");
        }
    }

    private Dictionary<string, Variable> ReadVariables(byte[] file)
    {
        var found = new Dictionary<string, Variable>();
        string? hint = null;
        for (var rest = new ArraySegment<byte>(file)[HeaderBytes..]; rest.Count > 0;)
        {
            var (type, data) = Next(ref rest);
            using var stream = type == CompressedType ? new ZLibStream(new MemoryStream(file, data.Offset, data.Count), CompressionMode.Decompress) : null;
            byte[] tag = stream is null ? [] : budget.Read(stream, TagBytes, path);
            int length = stream is null ? data.Count : Integer(tag.AsSpan(4));
            if ((stream is null ? type : Integer(tag)) != MatrixType || length == 0)
            {
                continue;
            }

            data = stream is null ? data : budget.Read(stream, Math.Min(length, HeadBytes), path);
            var (flags, _, name, body) = ReadHead(data);
            if (Variable.Names.Contains(name))
            {
                data = stream is null ? data : (byte[])[.. data, .. budget.Read(stream, length - data.Count, $"{path}: {name}")];
                _ = stream?.ReadByte();
                found[name] = ReadArray(data, $"{path}: {name}", mayBeCells: true);
            }

            hint = (flags & 0xFF) is ObjectClass or OpaqueClass && (hint is null || body.AsSpan().IndexOf("ss\0"u8) >= 0) ? ObjectAdvice(name)
                : hint ?? ((flags & 0xFF) == StructClass
                    ? $"If the struct {Wording.Quote(name)} holds the model, run: save('plant.mat', '-struct', {Wording.Quote(name)}, '-v7')." : null);
        }

        return found.ContainsKey("A") ? found
            : throw ChorusException.BadInput($"{path}: there is no variable A. {hint ?? "Save A and B, in capitals, and M, Q and R if you have them."}");
    }

    private static string ObjectAdvice(string name) =>
        $"{Wording.Quote(name)} is an object, such as an ss model, which only MATLAB can read. There, run: [A, B] = ssdata({Wording.Printable(name)}); "
        + "save('plant.mat', 'A', 'B', '-v7').";

    private (int Flags, int[] Sizes, string Name, ArraySegment<byte> Body) ReadHead(ArraySegment<byte> data)
    {
        int flags = Integer(Next(ref data).Data);
        int[] sizes = (flags & 0xFF) == OpaqueClass ? [] : [.. Next(ref data).Data.Take(256).Chunk(4).Select(bytes => Integer(bytes))];
        return (flags, sizes, Encoding.UTF8.GetString(Next(ref data).Data), data);
    }

    private Variable ReadArray(ArraySegment<byte> data, string place, bool mayBeCells)
    {
        var (flags, sizes, name, body) = data.Count == 0 ? (SparseClass + 1, [0, 0], "", data) : ReadHead(data);
        int kind = flags & 0xFF;
        string? refusal = kind is ObjectClass or OpaqueClass ? ObjectAdvice(name.Length > 0 ? name : "sys")
            : kind is not (>= SparseClass and <= LastNumericClass) && !(kind == CellClass && mayBeCells) ? "expected a numeric matrix, or a cell array of them."
            : (flags & ComplexFlag) != 0 ? "the numbers are complex."
            : sizes.Length != 2 ? $"it has {sizes.Length} dimensions; use a cell array, with one matrix for each block."
            : null;
        var matrix = refusal is null ? new Numbers(place, sizes[0], sizes[1]) : throw ChorusException.BadInput($"{place}: {refusal}");
        if (kind == CellClass)
        {
            budget.Spend(checked(64L * matrix.Rows * matrix.Columns), place);
            return new Cells(place, matrix.Rows, matrix.Columns, [.. Enumerable.Range(0, matrix.Rows * matrix.Columns).Select(i =>
                (Numbers)ReadArray(Next(ref body).Data, $"{place}{{{i % matrix.Rows + 1},{i / matrix.Rows + 1}}}", mayBeCells: false))]);
        }

        if (!matrix.IsEmpty)
        {
            (kind == SparseClass ? ReadSparse : (Action<Numbers, ArraySegment<byte>>)ReadDense)(matrix, body);
        }

        return matrix;
    }

    /// <summary>MATLAB stores doubles in the smallest type that holds them.</summary>
    private void ReadDense(Numbers matrix, ArraySegment<byte> body)
    {
        var (format, values) = NextNumbers(ref body);
        ArgumentOutOfRangeException.ThrowIfNotEqual(values.Count, checked(matrix.Rows * matrix.Columns * format.Bytes));
        for (int i = 0; i < matrix.Rows * matrix.Columns; i++)
        {
            matrix.Set(i % matrix.Rows, i / matrix.Rows, format.Read(values, i), budget);
        }
    }

    /// <summary>Compressed columns: each entry's row, each column's start, and the values.</summary>
    private void ReadSparse(Numbers matrix, ArraySegment<byte> body)
    {
        var (rows, starts, values) = (NextNumbers(ref body), NextNumbers(ref body), NextNumbers(ref body));
        for (int column = 0, at = 0; column < matrix.Columns; column++)
        {
            for (double end = starts.Format.Read(starts.Data, column + 1); at < end; at++)
            {
                double row = rows.Format.Read(rows.Data, at);
                matrix.Set(row >= 0 && row < matrix.Rows ? (int)row : throw new InvalidDataException(), column, values.Format.Read(values.Data, at), budget);
            }
        }
    }

    private (NumberFormat Format, ArraySegment<byte> Data) NextNumbers(ref ArraySegment<byte> rest)
    {
        var (type, data) = Next(ref rest);
        var (kind, bytes) = type switch
        {
            >= 1 and <= 6 => (type % 2 == 1 ? 'i' : 'u', 1 << ((type - 1) / 2)),
            7 => ('f', 4),
            9 => ('f', 8),
            12 or 13 => (type == 12 ? 'i' : 'u', 8),
            _ => throw new InvalidDataException(),
        };
        return (new NumberFormat(kind, bytes, bigEndian), data);
    }

    /// <summary>An element of up to four bytes shares its tag's eight. All others are padded to eight, except compressed ones.</summary>
    private (int Type, ArraySegment<byte> Data) Next(ref ArraySegment<byte> rest)
    {
        int first = Integer(rest), type = first & 0xFFFF;
        bool small = first > 0xFFFF;
        var data = small ? rest.Slice(4, 4)[..(first >> 16)] : rest.Slice(TagBytes, Integer(rest[4..]));
        rest = rest[Math.Min(rest.Count, TagBytes + (small ? 0 : type == CompressedType ? data.Count : (data.Count + 7) & ~7))..];
        return (type, data);
    }

    private int Integer(ReadOnlySpan<byte> data, int bytes = 4) => checked((int)new NumberFormat('u', bytes, bigEndian).Read(data, 0));
}
