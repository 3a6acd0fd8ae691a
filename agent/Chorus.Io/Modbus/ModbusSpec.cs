using Chorus.Io.Config;
using Chorus.Io.Devices;
using Chorus.Io.Serial;
using Chorus.Model;

namespace Chorus.Io.Modbus;

/// <summary>
/// A Modbus server. A channel is a register's address, from 0, and neighbouring channels share a request.
/// </summary>
public sealed class ModbusSpec(TomlSection table, bool tcp) : LineSpec(table)
{
    private const int Addresses = 65_536;

    public bool IsTcp => tcp;

    public byte Unit { get; } = ReadUnit(table, tcp);

    public byte ReadFunction { get; } = ChooseReadFunction(table);

    public RegisterFormat InputFormat { get; } = RegisterFormat.Read(table, "input_format");

    public RegisterFormat OutputFormat { get; } = RegisterFormat.Read(table, "output_format");

    public override int Inputs => Addresses - InputFormat.Words + 1;

    public override int Outputs => Addresses - OutputFormat.Words + 1;

    public override Interval OutputRange => OutputFormat.Range;

    public override bool HasPhysicalRange => false;

    public override double Resolution => InputFormat.IsFloat ? 0 : 1;

    public override IEnumerable<(string Key, object Value)> Settings =>
    [
        .. base.Settings,
        ("unit", Unit),
        ("read", ReadKind),
        ("input_format", InputFormat.Name),
        ("output_format", OutputFormat.Name),
    ];

    public override IEnumerable<Resource> Resources => [new("port", $"unit {Unit} at {Line.Port}")];

    public override IEnumerable<Bus> Buses => Line.Tcp is null
        ? [new Bus("port", $"the port {Line.Port}", $"{Type} at {Line.Framing}")]
        : [];

    /// <summary>The kind of register that is read.</summary>
    private string ReadKind => ReadFunction == ModbusClient.ReadInput ? "input" : "holding";

    public override IEnumerable<string> ChannelResources(int channel, bool isOutput)
    {
        var format = isOutput ? OutputFormat : InputFormat;
        string kind = isOutput ? "holding" : ReadKind;
        return Enumerable.Range(channel, format.Words)
            .Select(address => $"{kind} register {address} of {Wording.Quote(Name)}");
    }

    public override Device Open(Hardware hardware, ChannelUse use) =>
        new ModbusDriver(this, hardware.OpenLine(Line), use);

    private static byte ReadUnit(TomlSection table, bool tcp)
    {
        // On a serial line, 0 is a broadcast and the addresses above 247 are reserved.
        int least = tcp ? 0 : 1;
        int most = tcp ? 255 : 247;
        return (byte)table.Integer("unit", least, most, fallback: 1);
    }

    private static byte ChooseReadFunction(TomlSection table)
    {
        string kind = table.Choice("read", ["input", "holding"], "input");
        return kind == "input" ? ModbusClient.ReadInput : ModbusClient.ReadHolding;
    }
}
