using Chorus.Io.Chips;
using Chorus.Io.Config;
using Chorus.Io.Modbus;
using Chorus.Io.Serial;

namespace Chorus.Io.Devices;

/// <summary>The values of a device's <c>type</c>. A new chip is one file and one line here.</summary>
internal static class DeviceKinds
{
    private static readonly Dictionary<string, Func<TomlSection, DeviceSpec>> Readers = new()
    {
        ["framed"] = table => new FramedSpec(table),
        ["modbus-rtu"] = table => new ModbusSpec(table, tcp: false),
        ["modbus-tcp"] = table => new ModbusSpec(table, tcp: true),
        ["mcp3008"] = table => new Mcp3x08Spec(table, bits: 10),
        ["mcp3208"] = table => new Mcp3x08Spec(table, bits: 12),
        ["ads1115"] = table => new Ads1115Spec(table),
        ["encoder"] = table => new EncoderSpec(table),
        ["ad5328"] = table => new Ad5328Spec(table),
        ["pca9685"] = table => new Pca9685Spec(table),
        ["pwm"] = table => new PwmSpec(table),
    };

    public static DeviceSpec Read(TomlSection table)
    {
        string type = table.Choice("type", [.. Readers.Keys]);
        return Readers[type](table);
    }
}
