using Chorus.Io.Config;
using Chorus.Io.Devices;

namespace Chorus.Io.Chips;

/// <summary>One channel of the board's own PWM hardware, as a duty from 0 to 1. Closing it stops the pulses.</summary>
public sealed class PwmSpec(TomlSection table) : DeviceSpec(table)
{
    private readonly int hertz = table.Integer("pwm_hz", 1, 1_000_000, 20_000);
    private readonly int? pin = table.Pin("pin");

    public string Chip { get; } = table.Text("chip");

    public int Channel { get; } = table.Integer("pwm_channel", 0, 63);

    public override int Outputs => 1;

    public override bool FallsToZero => true;

    public override Interval OutputRange => new(0, 1);

    public override IEnumerable<(string Key, object Value)> Settings =>
        [("chip", Chip), ("pwm_channel", Channel), ("pwm_hz", hertz)];

    public override IEnumerable<Resource> Resources
    {
        get
        {
            yield return new Resource("pwm_channel", $"PWM channel {Channel} of chip {Chip}");
            if (pin is { } number)
            {
                yield return new Resource("pin", Gpio(number));
            }
        }
    }

    public override Device Open(Hardware hardware, ChannelUse use)
    {
        var output = hardware.OpenPwm(Chip, Channel, hertz);
        output.Start();
        return new ChannelDriver(output, use, write: (_, duty) => output.DutyCycle = duty);
    }
}
