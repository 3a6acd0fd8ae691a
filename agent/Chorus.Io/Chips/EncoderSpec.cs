using Chorus.Io.Config;
using Chorus.Io.Devices;
using Chorus.Io.Gpio;

namespace Chorus.Io.Chips;

/// <summary>
/// A quadrature encoder on two GPIO lines, in counts since the agent started. Both edges of A count, two to a line:
/// with only one, a shaft that trembles on an edge would drift.
/// </summary>
public sealed class EncoderSpec(TomlSection table) : DeviceSpec(table)
{
    private readonly bool pullUp = table.Flag("pull_up", false);

    public int PinA { get; } = table.Integer("pin_a", 0, TomlSection.HighestPin);

    public int PinB { get; } = table.Integer("pin_b", 0, TomlSection.HighestPin);

    public override int Inputs => 1;

    public override bool IsRelative => true;

    public override double Resolution => 1;

    public override IEnumerable<(string Key, object Value)> Settings => [("pin_a", PinA), ("pin_b", PinB)];

    public override IEnumerable<Resource> Resources => [new("pin_a", Gpio(PinA)), new("pin_b", Gpio(PinB))];

    public override Device Open(Hardware hardware, ChannelUse use)
    {
        var mode = pullUp ? GpioMode.EdgesPullUp : GpioMode.Edges;
        var lines = hardware.OpenGpio([PinA, PinB], mode);
        return new QuadratureCounter(lines, PinA);
    }
}
