using System.Buffers;
using System.Buffers.Binary;
using System.Text;
using Chorus.Protocol.Roles;

namespace Chorus.Protocol.Wire;

/// <summary>Writes the protocol's primitives: counts as LEB128, words and doubles little-endian, text and lists with their length first.</summary>
internal sealed class WireWriter
{
    private readonly ArrayBufferWriter<byte> buffer = new();

    public byte[] ToArray() => buffer.WrittenSpan.ToArray();

    public WireWriter Count(int value)
    {
        uint rest = (uint)value;
        for (; rest >= 0x80; rest >>= 7)
        {
            buffer.Write([(byte)(rest | 0x80)]);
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
        Count(bytes.Length).buffer.Write(bytes);
        return this;
    }

    public WireWriter Text(string text) => Bytes(Encoding.UTF8.GetBytes(text));

    public WireWriter Doubles(double[] values) => List(values, value => Word(BitConverter.DoubleToUInt64Bits(value)));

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

/// <summary>Reads what <see cref="WireWriter"/> wrote. No length is believed beyond the bytes that are there.</summary>
internal sealed class WireReader(ReadOnlyMemory<byte> bytes)
{
    private int at;

    public int Count(int most = int.MaxValue)
    {
        long value = 0;
        for (int shift = 0; shift < 35; shift += 7)
        {
            byte next = Take(1).Span[0];
            value |= (long)(next & 0x7F) << shift;
            if (next < 0x80 && value <= most)
            {
                return (int)value;
            }
            else if (next < 0x80)
            {
                break;
            }
        }

        throw new ProtocolException("A count is out of range.");
    }

    public bool Flag() => Count(1) == 1;

    public ulong Word() => BinaryPrimitives.ReadUInt64LittleEndian(Take(sizeof(ulong)).Span);

    public ReadOnlyMemory<byte> Bytes() => Take(Count());

    public string Text() => Encoding.UTF8.GetString(Bytes().Span);

    public double[] Doubles()
    {
        var values = new double[Count((bytes.Length - at) / sizeof(double))];
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = BitConverter.UInt64BitsToDouble(Word());
        }

        return values;
    }

    public T[] List<T>(Func<T> read)
    {
        var items = new List<T>();
        for (int count = Count(bytes.Length - at); count > 0; count--)
        {
            items.Add(read());
        }

        return [.. items];
    }

    private ReadOnlyMemory<byte> Take(int count)
    {
        if (count > bytes.Length - at)
        {
            throw new ProtocolException("A packet is too short.");
        }

        at += count;
        return bytes.Slice(at - count, count);
    }
}
