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

/// <summary>Register 0 is the last conversion and 1 the configuration, whose top bit starts one and reads as zero until it is done.</summary>
internal sealed class Ads1115Chip(Ads1115Spec spec, Terminals terminals, int device) : I2cChip(spec, terminals, device)
{
    private const int Start = 0x8000;

    private static readonly int[] Rates = [8, 16, 32, 64, 128, 250, 475, 860];

    private readonly ushort[] registers = [0, 0x8583, 0x8000, 0x7FFF];
    private int pointer;
    private double startedAt;

    private int Channel => (registers[1] >> 12 & 7) - 4;

    protected override void Receive(byte register, ReadOnlySpan<byte> data)
    {
        pointer = register & 3;
        if (data.Length == 2 && pointer > 0)
        {
            ushort value = BinaryPrimitives.ReadUInt16BigEndian(data);
            (registers[pointer], startedAt) = pointer == 1 ? ((ushort)(value ^ Start), Terminals.BusSeconds) : (value, startedAt);
        }
    }

    protected override void Transmit(Span<byte> data)
    {
        double elapsed = Terminals.BusSeconds - startedAt;
        if ((registers[1] & Start) == 0 && (elapsed < 0 || elapsed >= 1.0 / Rates[registers[1] >> 5 & 7]))
        {
            double steps = Terminals.Sense(Device, Channel) / Ads1115Spec.Ranges[Math.Min(registers[1] >> 9 & 7, 5)] * 32768;
            registers[0] = (ushort)(short)Math.Clamp(
                Math.Round(steps + (Terminals.IsStuck(Device, Channel) ? 0 : Terminals.ConverterNoise())), short.MinValue, short.MaxValue);
            registers[1] |= Start;
        }

        var fate = pointer == 0 ? Terminals.Attempt(Device, Channel, 1) : Transfer.Sound;
        BinaryPrimitives.WriteUInt16BigEndian(
            data, fate == Transfer.Dropped ? throw NoAcknowledge() : (ushort)(registers[pointer] ^ (fate == Transfer.Garbled ? Terminals.RandomBit(16) : 0)));
    }
}

/// <summary>Each output has an on and an off count from register 6, whose bit 12 means fully on or fully off. The chip starts asleep.</summary>
internal sealed class Pca9685Chip : I2cChip
{
    private const int Sleep = 0x10, AutoIncrement = 0x20, FirstOutput = 6, AllOutputs = 0xFA, Prescale = 0xFE, Full = 0x1000;

    private readonly byte[] registers = new byte[256];
    private byte pointer;

    public Pca9685Chip(Pca9685Spec spec, Terminals terminals, int device)
        : base(spec, terminals, device)
    {
        (registers[0], registers[1], registers[Prescale]) = (0x11, 0x04, 0x1E);
        Store(AllOutputs + 3, Full >> 8);
    }

    private bool IsAsleep => (registers[0] & Sleep) != 0;

    protected override void Receive(byte register, ReadOnlySpan<byte> data)
    {
        pointer = register;
        foreach (byte value in data)
        {
            Store(Next(), value);
        }

        for (int channel = 0; channel < 16; channel++)
        {
            int on = BitConverter.ToUInt16(registers, FirstOutput + 4 * channel), off = BitConverter.ToUInt16(registers, FirstOutput + 4 * channel + 2);
            Terminals.Actuate(Device, channel, IsAsleep || (off & Full) != 0 ? 0 : (on & Full) != 0 ? 1 : ((off - on) & 0xFFF) / 4096.0);
        }
    }

    protected override void Transmit(Span<byte> data)
    {
        foreach (ref byte value in data)
        {
            value = registers[Next()];
        }
    }

    private byte Next() => (registers[0] & AutoIncrement) != 0 ? pointer++ : pointer;

    private void Store(int register, byte value)
    {
        for (int channel = 0; register is >= AllOutputs and < Prescale && channel < 16; channel++)
        {
            registers[FirstOutput + 4 * channel + register - AllOutputs] = value;
        }

        registers[register] = register == Prescale && !IsAsleep ? registers[register] : value;
    }
}
