using System.Buffers;
using System.Buffers.Binary;
using System.Text;

namespace Chorus.Protocol.Wire;

/// <summary>
/// Writes the protocol's primitives: counts as LEB128, words and doubles little-endian, text and lists with their
/// length first.
/// </summary>
public sealed class WireWriter
{
    /// <summary>Each byte of a count holds seven of its bits, the lowest first.</summary>
    public const int CountBitsPerByte = 7;

    /// <summary>Set in every byte of a count but its last.</summary>
    public const int MoreFollows = 0x80;

    private readonly ArrayBufferWriter<byte> buffer = new();

    public byte[] ToArray() => buffer.WrittenSpan.ToArray();

    public WireWriter Count(int value)
    {
        uint rest = (uint)value;
        while (rest >= MoreFollows)
        {
            buffer.Write([(byte)(rest | MoreFollows)]);
            rest >>= CountBitsPerByte;
        }

        buffer.Write([(byte)rest]);
        return this;
    }

    public WireWriter Flag(bool value) => Count(value ? 1 : 0);

    public WireWriter Word(ulong value)
    {
        BinaryPrimitives.WriteUInt64LittleEndian(buffer.GetSpan(sizeof(ulong)), value);
        buffer.Advance(sizeof(ulong));
        return this;
    }

    public WireWriter Bytes(ReadOnlySpan<byte> bytes)
    {
        Count(bytes.Length);
        buffer.Write(bytes);
        return this;
    }

    public WireWriter Text(string text) => Bytes(Encoding.UTF8.GetBytes(text));

    public WireWriter Doubles(double[] values)
    {
        // The buffer grows once, and not by doubling many times.
        buffer.GetSpan(sizeof(ulong) * (1 + values.Length));
        return List(values, value => Word(BitConverter.DoubleToUInt64Bits(value)));
    }

    public WireWriter List<T>(IReadOnlyCollection<T> items, Action<T> write)
    {
        Count(items.Count);
        foreach (var item in items)
        {
            write(item);
        }

        return this;
    }
}
