using System.Device.Spi;
using Chorus.Io.Config;
using Chorus.Io.Devices;
using Iot.Device.Adc;

namespace Chorus.Io.Chips;

/// <summary>
/// Microchip's MCP3008 (10 bits) and MCP3208 (12 bits): eight single-ended inputs, in volts. A code is 2^bits·V/Vref.
/// </summary>
public sealed class Mcp3x08Spec(TomlSection table, int bits) : SpiSpec(table, SpiMode.Mode0)
{
    public int Bits => bits;

    public override int Inputs => 8;

    public override double Resolution => Reference / (1 << bits);

    public override Device Open(Hardware hardware, ChannelUse use)
    {
        var bus = hardware.OpenSpi(Spi);
        Mcp3xxx chip = bits == 10 ? new Mcp3008(bus) : new Mcp3208(bus);
        return new ChannelDriver(chip, use, read: channel => chip.Read(channel) * Resolution);
    }
}
