using System.Device.Gpio;
using Chorus.Io.Config;
using Chorus.Io.Devices;
using Iot.Device.RotaryEncoder;

namespace Chorus.Io.Chips;

/// <summary>
/// A quadrature encoder on two GPIO lines, in counts since the agent started. Both edges of A count, two to a line:
/// with only one, a shaft that trembles on an edge would drift.
/// </summary>
internal sealed class EncoderSpec(TomlSection table) : DeviceSpec(table)
{
    public int PinA { get; } = table.Integer("pin_a", 0, 1023);

    public int PinB { get; } = table.Integer("pin_b", 0, 1023);

    public override int Inputs => 1;

    public override bool IsRelative => true;

    public override double Resolution => 1;

    public override IEnumerable<(string Key, object Value)> Settings => [("pin_a", PinA), ("pin_b", PinB)];

    public override IEnumerable<(string Key, string Resource)> Resources => [("pin_a", Gpio(PinA)), ("pin_b", Gpio(PinB))];

    public override Device Open(Hardware hardware, ChannelUse use)
    {
        // The binding's default debounce drops every pulse of a turning shaft.
        var encoder = new QuadratureRotaryEncoder(PinA, PinB, PinEventTypes.Rising | PinEventTypes.Falling, 1, hardware.Gpio, shouldDispose: false)
        {
            Debounce = TimeSpan.Zero,
        };
        return new ChannelDriver(encoder, use, read: _ => encoder.PulseCount);
    }
}
