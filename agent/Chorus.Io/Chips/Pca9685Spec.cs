using Chorus.Io.Config;
using Chorus.Io.Devices;
using Iot.Device.Pwm;

namespace Chorus.Io.Chips;

/// <summary>NXP's PCA9685: sixteen 12-bit PWM outputs, as a duty from 0 to 1. It keeps running when the board does not.</summary>
internal sealed class Pca9685Spec(TomlSection table) : I2cSpec(table, address: 0x40)
{
    private readonly double hertz = table.Number("pwm_hz", 24, 1526, 1000);

    public override int Outputs => 16;

    public override Interval OutputRange => new(0, 1);

    public override IEnumerable<(string Key, object Value)> Settings => [.. base.Settings, ("pwm_hz", hertz)];

    public override Device Open(Hardware hardware, ChannelUse use)
    {
        var chip = ChannelDriver.Bind(hardware.OpenI2c(I2c), bus => new Pca9685(bus, hertz));
        return new ChannelDriver(chip, use, write: chip.SetDutyCycle);
    }
}
