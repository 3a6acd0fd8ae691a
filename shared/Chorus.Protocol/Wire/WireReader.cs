using System.Buffers.Binary;
using System.Text;
using Chorus.Protocol.Roles;

namespace Chorus.Protocol.Wire;

/// <summary>Reads what <see cref="WireWriter"/> wrote. No length is believed beyond the bytes that are there.</summary>
internal sealed class WireReader(ReadOnlyMemory<byte> bytes)
{
    private const int LongestCountBytes = 5;

    private int at;

    public bool HasMore => Remaining > 0;

    private int Remaining => bytes.Length - at;

    public int Count(int most = int.MaxValue)
    {
        long value = 0;
        for (int i = 0; i < LongestCountBytes; i++)
        {
            byte next = Take(1).Span[0];
            value |= (long)(next & ~WireWriter.MoreFollows) << (i * WireWriter.CountBitsPerByte);
            if (next >= WireWriter.MoreFollows)
            {
                continue;
            }

            if (value > most)
            {
                break;
            }

            return (int)value;
        }

        throw new ProtocolException("A count is out of range.");
    }

    public bool Flag() => Count(most: 1) == 1;

    public ulong Word() => BinaryPrimitives.ReadUInt64LittleEndian(Take(sizeof(ulong)).Span);

    public ReadOnlyMemory<byte> Bytes() => Take(Count());

    public string Text() => Encoding.UTF8.GetString(Bytes().Span);

    public double[] Doubles()
    {
        int count = Count(most: Remaining / sizeof(double));
        var values = new double[count];
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = BitConverter.UInt64BitsToDouble(Word());
        }

        return values;
    }

    public T[] List<T>(Func<T> read)
    {
        int count = Count(most: Remaining);
        var items = new List<T>();
        for (int i = 0; i < count; i++)
        {
            items.Add(read());
        }

        return [.. items];
    }

    private ReadOnlyMemory<byte> Take(int count)
    {
        if (count > Remaining)
        {
            throw new ProtocolException("A packet is too short.");
        }

        var taken = bytes.Slice(at, count);
        at += count;
        return taken;
    }
}
