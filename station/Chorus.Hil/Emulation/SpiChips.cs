using System.Buffers.Binary;
using System.Device.Spi;
using Chorus.Io.Chips;

namespace Chorus.Hil.Emulation;

/// <summary>A chip on an SPI bus. SPI has no acknowledgement, so a missing chip just reads as ones.</summary>
internal abstract class SpiChip(SpiSpec spec, Terminals terminals, int device) : SpiDevice
{
    /// <summary>An assumed cost of the system call around each transfer.</summary>
    private const double CallSeconds = 20e-6;

    public override SpiConnectionSettings ConnectionSettings => spec.Spi;

    protected Terminals Terminals => terminals;

    protected int Device => device;

    public override void Read(Span<byte> buffer) => TransferFullDuplex(stackalloc byte[buffer.Length], buffer);

    public override void Write(ReadOnlySpan<byte> buffer) => TransferFullDuplex(buffer, stackalloc byte[buffer.Length]);

    public override void TransferFullDuplex(ReadOnlySpan<byte> writeBuffer, Span<byte> readBuffer)
    {
        terminals.BusSeconds += CallSeconds + 8.0 * writeBuffer.Length / spec.Spi.ClockFrequency;
        readBuffer.Fill(0xFF);
        if (terminals.Attempt(device) == Transfer.Sound)
        {
            Clock(writeBuffer, readBuffer);
        }
    }

    protected abstract void Clock(ReadOnlySpan<byte> input, Span<byte> output);
}

/// <summary>
/// After a start bit the chip takes the mode and three channel bits, samples for one clock, and sends a null bit and
/// the code.
/// </summary>
internal sealed class Mcp3x08Chip(Mcp3x08Spec spec, Terminals terminals, int device) : SpiChip(spec, terminals, device)
{
    /// <summary>The clocks from the start bit to the null bit.</summary>
    private const int NullBitDelay = 6;

    protected override void Clock(ReadOnlySpan<byte> input, Span<byte> output)
    {
        int clocks = 8 * input.Length;
        int start = 0;
        while (start < clocks && Bit(input, start) == 0)
        {
            start++;
        }

        bool isSingleEnded = Bit(input, start + 1) == 1;
        int channel = 4 * Bit(input, start + 2) + 2 * Bit(input, start + 3) + Bit(input, start + 4);
        int code = Convert(channel, isSingleEnded);
        var fate = Terminals.Attempt(Device, channel, 1);
        if (fate == Transfer.Dropped)
        {
            return;
        }

        if (fate == Transfer.Garbled)
        {
            code ^= Terminals.RandomBit(spec.Bits);
        }

        // The output begins as ones. The null bit is the zero above the code's highest bit.
        int nullBitAt = start + NullBitDelay;
        for (int i = 0; i <= spec.Bits && nullBitAt + i < clocks; i++)
        {
            if ((code >> (spec.Bits - i) & 1) == 0)
            {
                ClearBit(output, nullBitAt + i);
            }
        }
    }

    /// <summary>Bits are counted as they are clocked, the highest of each byte first.</summary>
    private static int Bit(ReadOnlySpan<byte> bytes, int at) =>
        at < 8 * bytes.Length ? bytes[at / 8] >> (7 - at % 8) & 1 : 0;

    private static void ClearBit(Span<byte> bytes, int at) => bytes[at / 8] &= (byte)~(1 << (7 - at % 8));

    private int Convert(int channel, bool isSingleEnded)
    {
        double volts = Terminals.Sense(Device, channel);
        if (!isSingleEnded)
        {
            volts -= Terminals.Sense(Device, channel ^ 1);
        }

        int codes = 1 << spec.Bits;
        double steps = volts / spec.Reference * codes + Terminals.ConverterNoise(Device, channel);
        return (int)Math.Clamp(Math.Round(steps), 0, codes - 1);
    }
}

/// <summary>
/// A word is a zero, three address bits and twelve of data. One that starts with a one is a control word, and sets no
/// output.
/// </summary>
internal sealed class Ad5328Chip(Ad5328Spec spec, Terminals terminals, int device) : SpiChip(spec, terminals, device)
{
    private const int ControlBit = 0x8000;
    private const int DataBits = 12;
    private const int Codes = 1 << DataBits;

    protected override void Clock(ReadOnlySpan<byte> input, Span<byte> output)
    {
        if (input.Length != 2)
        {
            return;
        }

        int word = BinaryPrimitives.ReadUInt16BigEndian(input);
        if ((word & ControlBit) == 0)
        {
            int channel = word >> DataBits;
            int code = word & (Codes - 1);
            Terminals.Actuate(Device, channel, code * spec.Reference / Codes);
        }
    }
}
