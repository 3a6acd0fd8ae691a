using System.Buffers.Binary;

namespace Chorus.Protocol.Measuring;

/// <summary>Consecutive ticks of one board. Ticks are numbered from the start of its agent.</summary>
/// <param name="First">Later than what was asked for if the board no longer has that tick.</param>
/// <param name="End">The number that the board's next tick will have.</param>
/// <param name="ClockSeconds">The board's own monotonic clock as it answered.</param>
/// <param name="Rows">
/// For each tick that clock as a double, and then as floats the readings' deviations and the inputs as written, all
/// little-endian. A reading that was bad is NaN.
/// </param>
public sealed record SampleBlock(long First, long End, double ClockSeconds, byte[] Rows)
{
    /// <summary>Asks for no ticks, and only for the number of the next.</summary>
    public const long FromNow = long.MaxValue;

    public static int RowBytes(int signals) => sizeof(double) + signals * sizeof(float);

    public static void WriteRow(Span<byte> row, double clockSeconds, ReadOnlySpan<float> signals)
    {
        BinaryPrimitives.WriteDoubleLittleEndian(row, clockSeconds);
        for (int i = 0; i < signals.Length; i++)
        {
            BinaryPrimitives.WriteSingleLittleEndian(row[RowBytes(i)..], signals[i]);
        }
    }

    public int CountRows(int signals) => Rows.Length / RowBytes(signals);

    /// <summary>Returns the tick's time by the board's clock.</summary>
    public double ReadRow(int index, Span<float> signals)
    {
        var row = Rows.AsSpan(index * RowBytes(signals.Length));
        for (int i = 0; i < signals.Length; i++)
        {
            signals[i] = BinaryPrimitives.ReadSingleLittleEndian(row[RowBytes(i)..]);
        }

        return BinaryPrimitives.ReadDoubleLittleEndian(row);
    }
}
