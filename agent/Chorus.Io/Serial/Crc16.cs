namespace Chorus.Io.Serial;

/// <summary>
/// CRC-16/MODBUS, which the framed protocol uses too. Sent low byte first, it makes the CRC of a whole frame zero.
/// </summary>
public static class Crc16
{
    public const int Bytes = 2;

    private const int ReflectedPolynomial = 0xA001;

    public static ushort Of(ReadOnlySpan<byte> bytes)
    {
        int crc = 0xFFFF;
        foreach (byte value in bytes)
        {
            crc ^= value;
            for (int bit = 0; bit < 8; bit++)
            {
                crc = (crc >> 1) ^ ((crc & 1) * ReflectedPolynomial);
            }
        }

        return (ushort)crc;
    }
}
