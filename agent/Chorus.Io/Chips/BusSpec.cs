using System.Device.I2c;
using System.Device.Spi;
using Chorus.Io.Config;
using Chorus.Io.Devices;

namespace Chorus.Io.Chips;

/// <summary>A chip on /dev/spidevBUS.SELECT.</summary>
public abstract class SpiSpec(TomlSection table, SpiMode mode) : DeviceSpec(table)
{
    public SpiConnectionSettings Spi { get; } = ReadConnection(table, mode);

    /// <summary>The converter's reference, in volts.</summary>
    public double Reference { get; } = table.Positive("vref");

    public override IEnumerable<(string Key, object Value)> Settings =>
        [("bus", Spi.BusId), ("chip_select", Spi.ChipSelectLine), ("vref", Reference)];

    public override IEnumerable<Resource> Resources => [new("chip_select", $"SPI {Spi.BusId}.{Spi.ChipSelectLine}")];

    public override IEnumerable<Bus> Buses => Spi.BusId switch
    {
        0 => HeaderPins("SPI", 7, 8, 9, 10, 11),
        1 => HeaderPins("SPI", 19, 20, 21),
        _ => [],
    };

    private static SpiConnectionSettings ReadConnection(TomlSection table, SpiMode mode)
    {
        int bus = table.Integer("bus", 0, 15, fallback: 0);
        int chipSelect = table.Integer("chip_select", 0, 15);
        int clockHertz = table.Integer("clock_hz", 10_000, 30_000_000, fallback: 1_000_000);
        return new SpiConnectionSettings(bus, chipSelect) { ClockFrequency = clockHertz, Mode = mode };
    }
}

/// <summary>A chip on /dev/i2c-BUS.</summary>
public abstract class I2cSpec(TomlSection table, int address) : DeviceSpec(table)
{
    public I2cConnectionSettings I2c { get; } = new(
        table.Integer("bus", 0, 255, fallback: 1),
        table.Integer("address", 0x08, 0x7F, fallback: address));

    /// <summary>The kernel sets the clock; this tells the mock what it is.</summary>
    public int ClockHertz { get; } = table.Integer("clock_hz", 10_000, 3_400_000, fallback: 100_000);

    public override IEnumerable<(string Key, object Value)> Settings =>
        [("bus", I2c.BusId), ("address", I2c.DeviceAddress)];

    public override IEnumerable<Resource> Resources =>
        [new("address", $"I2C address 0x{I2c.DeviceAddress:X2} on bus {I2c.BusId}")];

    public override IEnumerable<Bus> Buses => I2c.BusId == 1 ? HeaderPins("I2C", 2, 3) : [];
}
