using System.Device.I2c;
using Chorus.Io.Config;
using Chorus.Io.Devices;
using Iot.Device.Ads1115;

namespace Chorus.Io.Chips;

/// <summary>
/// Texas Instruments' ADS1115: four single-ended 16-bit inputs, in volts. One converter serves them all, at 1.2 ms or
/// more a reading.
/// </summary>
public sealed class Ads1115Spec : I2cSpec
{
    /// <summary>In the order of the PGA field's codes.</summary>
    public static readonly double[] Ranges = [6.144, 4.096, 2.048, 1.024, 0.512, 0.256];

    /// <summary>The code of a reading at the top of the range.</summary>
    private const int FullScale = 32768;

    private readonly int rangeCode;

    public Ads1115Spec(TomlSection table)
        : base(table, address: 0x48)
    {
        rangeCode = Array.IndexOf(Ranges, table.Number("range", 4.096));
        if (rangeCode < 0)
        {
            throw table.Error("range", $"must be one of {string.Join(", ", Ranges)}.");
        }
    }

    public override int Inputs => 4;

    public override double Resolution => Ranges[rangeCode] / FullScale;

    public override IEnumerable<(string Key, object Value)> Settings =>
        [.. base.Settings, ("range", Ranges[rangeCode])];

    private MeasuringRange Range => (MeasuringRange)rangeCode;

    public override Device Open(Hardware hardware, ChannelUse use)
    {
        var chip = ChannelDriver.Bind(hardware.OpenI2c(I2c), Start);
        return new ChannelDriver(chip, use, read: channel => ReadVolts(chip, channel));
    }

    /// <summary>Single shots: in continuous mode a change of channel costs two conversions.</summary>
    private Ads1115 Start(I2cDevice bus) =>
        new(bus, InputMultiplexer.AIN0, Range, DataRate.SPS860, DeviceMode.PowerDown);

    private double ReadVolts(Ads1115 chip, int channel) =>
        chip.ReadRaw(InputMultiplexer.AIN0 + channel, Range, DataRate.SPS860) * Resolution;
}
