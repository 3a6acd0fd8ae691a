using System.Device.Spi;
using Chorus.Io.Config;
using Chorus.Io.Devices;
using Iot.Device.DAC;
using UnitsNet;

namespace Chorus.Io.Chips;

/// <summary>
/// Analog Devices' AD5328: eight 12-bit outputs, in volts. It takes data on the falling clock edge, and LDAC must be
/// tied low.
/// </summary>
public sealed class Ad5328Spec(TomlSection table) : SpiSpec(table, SpiMode.Mode1)
{
    private const int Steps = 4096;

    public override int Outputs => 8;

    /// <summary>The binding would put a negative voltage into the address bits.</summary>
    public override Interval OutputRange => new(0, Reference);

    public override Device Open(Hardware hardware, ChannelUse use)
    {
        var reference = ElectricPotential.FromVolts(Reference);
        var chip = new AD5328(hardware.OpenSpi(Spi), reference, reference);
        return new ChannelDriver(chip, use, write: (channel, volts) => WriteVolts(chip, channel, volts));
    }

    private void WriteVolts(AD5328 chip, int channel, double volts)
    {
        // The binding divides the reference into 4095 steps, and the chip into 4096.
        double corrected = Math.Min(volts * Steps / (Steps - 1), Reference);
        chip.SetVoltage((ushort)channel, ElectricPotential.FromVolts(corrected));
    }
}
