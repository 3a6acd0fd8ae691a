namespace Chorus.Exchange.Import.Files;

/// <summary>How a binary file stores one number.</summary>
/// <param name="Kind">As NumPy names them: f, i, u, or b for a boolean.</param>
internal readonly record struct NumberFormat(char Kind, int Bytes, bool BigEndian)
{
    public bool IsKnown => Kind is 'f' or 'i' or 'u' or 'b' && Bytes is 1 or 2 or 4 or 8 && (Kind, Bytes) != ('f', 1);

    public double Read(ReadOnlySpan<byte> data, int index)
    {
        ulong bits = 0;
        for (int i = 0; i < Bytes; i++)
        {
            int offset = BigEndian ? i : Bytes - 1 - i;
            bits = (bits << 8) | data[index * Bytes + offset];
        }

        return (Kind, Bytes) switch
        {
            ('f', 8) => BitConverter.UInt64BitsToDouble(bits),
            ('f', 4) => BitConverter.UInt32BitsToSingle((uint)bits),
            ('f', _) => (double)BitConverter.UInt16BitsToHalf((ushort)bits),
            ('i', _) => (double)SignExtended(bits),
            _ => (double)bits,
        };
    }

    private long SignExtended(ulong bits)
    {
        int unusedBits = 64 - 8 * Bytes;
        return ((long)bits << unusedBits) >> unusedBits;
    }
}
