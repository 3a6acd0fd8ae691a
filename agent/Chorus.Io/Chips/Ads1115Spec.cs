using Chorus.Io.Config;
using Chorus.Io.Devices;
using Iot.Device.Ads1115;

namespace Chorus.Io.Chips;

/// <summary>
/// Texas Instruments' ADS1115: four single-ended 16-bit inputs, in volts. One converter serves them all, at 1.2 ms or
/// more a reading.
/// </summary>
internal sealed class Ads1115Spec : I2cSpec
{
    /// <summary>In the order of the PGA field's codes.</summary>
    public static readonly double[] Ranges = [6.144, 4.096, 2.048, 1.024, 0.512, 0.256];

    private readonly int range;

    public Ads1115Spec(TomlSection table)
        : base(table, address: 0x48)
    {
        range = Array.IndexOf(Ranges, table.Number("range", 4.096)) is >= 0 and var code ? code
            : throw table.Error("range", $"must be one of {string.Join(", ", Ranges)}.");
    }

    public override int Inputs => 4;

    public override double Resolution => Ranges[range] / 32768;

    public override IEnumerable<(string Key, object Value)> Settings => [.. base.Settings, ("range", Ranges[range])];

    public override Device Open(Hardware hardware, ChannelUse use)
    {
        // Single shots: in continuous mode a change of channel costs two conversions.
        var chip = ChannelDriver.Bind(
            hardware.OpenI2c(I2c), bus => new Ads1115(bus, InputMultiplexer.AIN0, (MeasuringRange)range, DataRate.SPS860, DeviceMode.PowerDown));
        return new ChannelDriver(
            chip,
            use,
            read: channel =>
                chip.ReadRaw(InputMultiplexer.AIN0 + channel, (MeasuringRange)range, DataRate.SPS860) * Resolution);
    }
}
