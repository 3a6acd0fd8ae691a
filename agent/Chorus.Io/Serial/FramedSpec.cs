using Chorus.Io.Config;
using Chorus.Io.Devices;

namespace Chorus.Io.Serial;

/// <summary>A device at the end of a serial line or a TCP connection.</summary>
public abstract class LineSpec(TomlSection table, bool signalsReady = false) : DeviceSpec(table)
{
    public LineSettings Line { get; } = LineSettings.Read(table) with { SignalsReady = signalsReady };

    public override IEnumerable<(string Key, object Value)> Settings => [("port", Line.Port)];
}

/// <summary>A microcontroller, or the mock, that speaks the framed protocol.</summary>
public sealed class FramedSpec(TomlSection table) : LineSpec(table, signalsReady: true)
{
    public override int Inputs => FrameLink.MostValues;

    public override int Outputs => FrameLink.MostValues;

    public override IEnumerable<Resource> Resources => [new("port", $"the port {Line.Port}")];

    public override Device Open(Hardware hardware, ChannelUse use) =>
        new FramedDriver(hardware.OpenLine(Line), Line.TimeoutMilliseconds, use);
}
