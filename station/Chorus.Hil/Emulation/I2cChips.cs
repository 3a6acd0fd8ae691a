using System.Buffers.Binary;
using System.Device.I2c;
using Chorus.Io.Chips;

namespace Chorus.Hil.Emulation;

/// <summary>A chip on an I2C bus: nine clocks a byte, and an error when it does not acknowledge.</summary>
internal abstract class I2cChip(I2cSpec spec, Terminals terminals, int device) : I2cDevice
{
    /// <summary>An assumed cost of the system call around each transfer.</summary>
    private const double CallSeconds = 30e-6;

    public override I2cConnectionSettings ConnectionSettings => spec.I2c;

    protected Terminals Terminals => terminals;

    protected int Device => device;

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        Address(buffer.Length);
        Receive(buffer[0], buffer[1..]);
    }

    public override void Read(Span<byte> buffer)
    {
        Address(buffer.Length);
        Transmit(buffer);
    }

    public override void WriteRead(ReadOnlySpan<byte> writeBuffer, Span<byte> readBuffer)
    {
        Write(writeBuffer);
        Read(readBuffer);
    }

    protected static IOException NoAcknowledge() => new("the chip does not acknowledge its I2C address");

    protected abstract void Receive(byte register, ReadOnlySpan<byte> data);

    protected abstract void Transmit(Span<byte> data);

    private void Address(int bytes)
    {
        terminals.BusSeconds += CallSeconds + (9.0 * (bytes + 1) + 2) / spec.ClockHertz;
        if (terminals.Attempt(device) != Transfer.Sound)
        {
            throw NoAcknowledge();
        }
    }
}

/// <summary>
/// Register 0 is the last conversion and 1 the configuration, whose top bit starts one and reads as zero until it is
/// done.
/// </summary>
internal sealed class Ads1115Chip(Ads1115Spec spec, Terminals terminals, int device) : I2cChip(spec, terminals, device)
{
    private const int Conversion = 0;
    private const int Configuration = 1;
    private const int Start = 0x8000;
    private const int FullScaleCode = 32768;

    private static readonly int[] RatesHz = [8, 16, 32, 64, 128, 250, 475, 860];

    /// <summary>They begin with their values at power-on.</summary>
    private readonly ushort[] registers = [0, 0x8583, 0x8000, 0x7FFF];
    private int pointer;
    private double startedAt;

    /// <summary>From the MUX field, whose codes 4 to 7 are the single-ended inputs.</summary>
    private int Channel => (registers[Configuration] >> 12 & 7) - 4;

    /// <summary>From the PGA field, whose last three codes are the same range.</summary>
    private double RangeVolts => Ads1115Spec.Ranges[Math.Min(registers[Configuration] >> 9 & 7, 5)];

    /// <summary>From the DR field.</summary>
    private double ConversionSeconds => 1.0 / RatesHz[registers[Configuration] >> 5 & 7];

    protected override void Receive(byte register, ReadOnlySpan<byte> data)
    {
        pointer = register & 3;
        if (data.Length != 2 || pointer == Conversion)
        {
            return;
        }

        ushort value = BinaryPrimitives.ReadUInt16BigEndian(data);
        if (pointer == Configuration)
        {
            value ^= Start;
            startedAt = Terminals.BusSeconds;
        }

        registers[pointer] = value;
    }

    protected override void Transmit(Span<byte> data)
    {
        // The bus time is cleared in each tick, so a negative time means that an earlier tick started the conversion.
        double elapsed = Terminals.BusSeconds - startedAt;
        bool isConverting = (registers[Configuration] & Start) == 0;
        if (isConverting && (elapsed < 0 || elapsed >= ConversionSeconds))
        {
            FinishConversion();
        }

        var fate = pointer == Conversion ? Terminals.Attempt(Device, Channel, 1) : Transfer.Sound;
        if (fate == Transfer.Dropped)
        {
            throw NoAcknowledge();
        }

        int flipped = fate == Transfer.Garbled ? Terminals.RandomBit(16) : 0;
        BinaryPrimitives.WriteUInt16BigEndian(data, (ushort)(registers[pointer] ^ flipped));
    }

    private void FinishConversion()
    {
        double steps = Terminals.Sense(Device, Channel) / RangeVolts * FullScaleCode;
        double code = Math.Round(steps + Terminals.ConverterNoise(Device, Channel));
        registers[Conversion] = (ushort)(short)Math.Clamp(code, short.MinValue, short.MaxValue);
        registers[Configuration] |= Start;
    }
}

/// <summary>
/// Each output has an on and an off count from register 6, whose bit 12 means fully on or fully off. The chip starts
/// asleep.
/// </summary>
internal sealed class Pca9685Chip : I2cChip
{
    private const int Channels = 16;
    private const int RegistersPerChannel = 4;
    private const int CountsPerPeriod = 4096;

    // Registers.
    private const int Mode1 = 0;
    private const int Mode2 = 1;
    private const int FirstOutput = 6;
    private const int AllOutputs = 0xFA;
    private const int Prescale = 0xFE;

    // Bits of Mode1.
    private const int Sleep = 0x10;
    private const int AutoIncrement = 0x20;

    /// <summary>The bit of a count that means fully on, or fully off.</summary>
    private const int Full = 0x1000;

    private readonly byte[] registers = new byte[256];
    private byte pointer;

    public Pca9685Chip(Pca9685Spec spec, Terminals terminals, int device)
        : base(spec, terminals, device)
    {
        // As at power-on, with every output fully off.
        registers[Mode1] = 0x11;
        registers[Mode2] = 0x04;
        registers[Prescale] = 0x1E;
        Store(AllOutputs + 3, Full >> 8);
    }

    private bool IsAsleep => (registers[Mode1] & Sleep) != 0;

    protected override void Receive(byte register, ReadOnlySpan<byte> data)
    {
        pointer = register;
        foreach (byte value in data)
        {
            Store(NextRegister(), value);
        }

        for (int channel = 0; channel < Channels; channel++)
        {
            Terminals.Actuate(Device, channel, DutyCycle(channel));
        }
    }

    protected override void Transmit(Span<byte> data)
    {
        foreach (ref byte value in data)
        {
            value = registers[NextRegister()];
        }
    }

    private double DutyCycle(int channel)
    {
        int first = FirstOutput + RegistersPerChannel * channel;
        int on = BitConverter.ToUInt16(registers, first);
        int off = BitConverter.ToUInt16(registers, first + 2);
        if (IsAsleep || (off & Full) != 0)
        {
            return 0;
        }

        if ((on & Full) != 0)
        {
            return 1;
        }

        int highCounts = (off - on) & (CountsPerPeriod - 1);
        return (double)highCounts / CountsPerPeriod;
    }

    private byte NextRegister()
    {
        byte register = pointer;
        if ((registers[Mode1] & AutoIncrement) != 0)
        {
            pointer++;
        }

        return register;
    }

    private void Store(int register, byte value)
    {
        if (register is >= AllOutputs and < Prescale)
        {
            for (int channel = 0; channel < Channels; channel++)
            {
                registers[FirstOutput + RegistersPerChannel * channel + register - AllOutputs] = value;
            }
        }

        // The prescaler can be set only while the chip sleeps.
        if (register != Prescale || IsAsleep)
        {
            registers[register] = value;
        }
    }
}
