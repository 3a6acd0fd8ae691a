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

/// <summary>After a start bit the chip takes the mode and three channel bits, samples for one clock, and sends a null bit and the code.</summary>
internal sealed class Mcp3x08Chip(Mcp3x08Spec spec, Terminals terminals, int device) : SpiChip(spec, terminals, device)
{
    protected override void Clock(ReadOnlySpan<byte> input, Span<byte> output)
    {
        int start = 0, total = 8 * input.Length;
        while (start < total && Bit(input, start) == 0)
        {
            start++;
        }

        int channel = 4 * Bit(input, start + 2) + 2 * Bit(input, start + 3) + Bit(input, start + 4), full = 1 << spec.Bits;
        double volts = Terminals.Sense(Device, channel) - (Bit(input, start + 1) == 1 ? 0 : Terminals.Sense(Device, channel ^ 1));
        int code = (int)Math.Clamp(
            Math.Round(volts / spec.Reference * full + (Terminals.IsStuck(Device, channel) ? 0 : Terminals.ConverterNoise())), 0, full - 1);
        var fate = Terminals.Attempt(Device, channel, 1);
        code ^= fate == Transfer.Garbled ? Terminals.RandomBit(spec.Bits) : 0;
        for (int bit = spec.Bits, at = start + 6; fate != Transfer.Dropped && bit >= 0 && at < total; bit--, at++)
        {
            output[at / 8] &= (byte)~((~code >> bit & 1) << (7 - at % 8));
        }
    }

    private static int Bit(ReadOnlySpan<byte> bytes, int at) => at < 8 * bytes.Length ? bytes[at / 8] >> (7 - at % 8) & 1 : 0;
}

/// <summary>A word is a zero, three address bits and twelve of data. One that starts with a one is a control word, and sets no output.</summary>
internal sealed class Ad5328Chip(Ad5328Spec spec, Terminals terminals, int device) : SpiChip(spec, terminals, device)
{
    protected override void Clock(ReadOnlySpan<byte> input, Span<byte> output)
    {
        if (input.Length == 2 && BinaryPrimitives.ReadUInt16BigEndian(input) is < 0x8000 and var word)
        {
            Terminals.Actuate(Device, word >> 12, (word & 0xFFF) * spec.Reference / 4096);
        }
    }
}
