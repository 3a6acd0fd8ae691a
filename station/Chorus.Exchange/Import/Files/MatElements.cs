namespace Chorus.Exchange.Import.Files;

/// <summary>The types of a MAT-file's data elements (MathWorks, "MAT-File Format").</summary>
internal enum MatType
{
    Int8 = 1,
    UInt8 = 2,
    Int16 = 3,
    UInt16 = 4,
    Int32 = 5,
    UInt32 = 6,
    Single = 7,
    Double = 9,
    Int64 = 12,
    UInt64 = 13,
    Matrix = 14,
    Compressed = 15,
    Utf16 = 17,
    Utf32 = 18,
}

/// <summary>One data element of a MAT-file, without its tag.</summary>
internal readonly record struct MatElement(MatType Type, ArraySegment<byte> Data);

/// <summary>A data element that holds numbers.</summary>
internal readonly record struct MatNumbers(NumberFormat Format, ArraySegment<byte> Data)
{
    public double this[int index] => Format.Read(Data, index);
}

/// <summary>Reads the tagged data elements in part of a MAT-file, one after another.</summary>
internal sealed class MatElements(ArraySegment<byte> data, bool bigEndian)
{
    /// <summary>A tag is two words: the type, and the length in bytes.</summary>
    public const int TagBytes = 2 * WordBytes;

    public const int WordBytes = 4;

    /// <summary>What has not been read yet.</summary>
    public ArraySegment<byte> Rest { get; private set; } = data;

    public static int Word(ReadOnlySpan<byte> bytes, bool bigEndian) =>
        checked((int)new NumberFormat('u', WordBytes, bigEndian).Read(bytes, 0));

    public MatElement Next()
    {
        int first = Word(Rest, bigEndian);
        var type = (MatType)(first & 0xFFFF);

        // An element of up to four bytes has its length in the upper half of the first word, and is the second word.
        int smallLength = first >> 16;
        if (smallLength > 0)
        {
            var small = Rest.Slice(WordBytes, WordBytes)[..smallLength];
            Skip(TagBytes);
            return new MatElement(type, small);
        }

        // All others are padded to eight bytes, except compressed ones.
        int length = Word(Rest[WordBytes..], bigEndian);
        var content = Rest.Slice(TagBytes, length);
        int padded = type == MatType.Compressed ? length : (length + 7) & ~7;
        Skip(TagBytes + padded);
        return new MatElement(type, content);
    }

    public MatNumbers NextNumbers()
    {
        var element = Next();
        var format = element.Type switch
        {
            MatType.Int8 => new NumberFormat('i', 1, bigEndian),
            MatType.UInt8 => new NumberFormat('u', 1, bigEndian),
            MatType.Int16 => new NumberFormat('i', 2, bigEndian),
            MatType.UInt16 => new NumberFormat('u', 2, bigEndian),
            MatType.Int32 => new NumberFormat('i', 4, bigEndian),
            MatType.UInt32 => new NumberFormat('u', 4, bigEndian),
            MatType.Int64 => new NumberFormat('i', 8, bigEndian),
            MatType.UInt64 => new NumberFormat('u', 8, bigEndian),
            MatType.Single => new NumberFormat('f', 4, bigEndian),
            MatType.Double => new NumberFormat('f', 8, bigEndian),
            _ => throw new InvalidDataException(),
        };
        return new MatNumbers(format, element.Data);
    }

    /// <summary>The last element may lack its padding.</summary>
    private void Skip(int bytes) => Rest = Rest[Math.Min(Rest.Count, bytes)..];
}
