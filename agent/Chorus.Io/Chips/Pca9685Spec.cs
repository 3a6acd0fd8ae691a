using System.Device.I2c;
using Chorus.Io.Config;
using Chorus.Io.Devices;
using Iot.Device.Pwm;

namespace Chorus.Io.Chips;

/// <summary>
/// NXP's PCA9685: sixteen 12-bit PWM outputs, as a duty from 0 to 1. It keeps running when the board does not.
/// </summary>
public sealed class Pca9685Spec(TomlSection table) : I2cSpec(table, address: 0x40)
{
    private const byte Mode1Register = 0;
    private const byte FirstOutputRegister = 6;
    private const int RegistersPerOutput = 4;

    // Bits of MODE1.
    private const byte AutoIncrement = 0x20;
    private const byte Restart = 0x80;

    private const int Steps = 4096;

    private readonly double hertz = table.Number("pwm_hz", 24, 1526, 1000);

    public override int Outputs => 16;

    public override Interval OutputRange => new(0, 1);

    public override IEnumerable<(string Key, object Value)> Settings => [.. base.Settings, ("pwm_hz", hertz)];

    public override Device Open(Hardware hardware, ChannelUse use)
    {
        var bus = hardware.OpenI2c(I2c);
        var chip = ChannelDriver.Bind(bus, Start);
        return new ChannelDriver(chip, use, write: (channel, duty) => WriteDuty(bus, channel, duty));
    }

    /// <summary>
    /// The chip changes an output at the end of a transfer (data sheet, section 7.3.2), so all four bytes go in one.
    /// The binding sends them one by one, and the output is wrong in between.
    /// </summary>
    private static void WriteDuty(I2cDevice bus, int channel, double duty)
    {
        // Bit 12 of the on count means always on, and that of the off count always off.
        int counts = (int)Math.Round(duty * Steps);
        int on = counts == Steps ? Steps : 0;
        int off = counts == 0 ? Steps : counts % Steps;
        byte register = (byte)(FirstOutputRegister + RegistersPerOutput * channel);
        bus.Write([register, (byte)on, (byte)(on >> 8), (byte)off, (byte)(off >> 8)]);
    }

    private Pca9685 Start(I2cDevice bus)
    {
        var chip = new Pca9685(bus, hertz);
        Span<byte> mode = stackalloc byte[1];
        bus.WriteRead([Mode1Register], mode);
        bus.Write([Mode1Register, (byte)((mode[0] & ~Restart) | AutoIncrement)]);
        return chip;
    }
}
