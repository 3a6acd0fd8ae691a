using Chorus.Io.Config;
using Chorus.Model;

namespace Chorus.Io.Devices;

/// <summary>The channels of a device that a board uses. A driver's values are in this order.</summary>
public sealed record ChannelUse(int[] Inputs, int[] Outputs);

/// <summary>A pin, a port or an address that one device needs for itself alone.</summary>
/// <param name="Key">The key of the board file that names it.</param>
public sealed record Resource(string Key, string Name);

/// <summary>A port or a pin that devices may share, provided that all use it in the same way.</summary>
/// <param name="Key">The key of the board file that names it.</param>
public sealed record Bus(string Key, string Resource, string Use);

/// <summary>A device as the board file describes it.</summary>
public abstract class DeviceSpec(TomlSection table)
{
    public string Name { get; } = table.Text("name");

    public string Type { get; } = table.Text("type").ToLowerInvariant();

    public virtual int Inputs => 0;

    public virtual int Outputs => 0;

    /// <summary>The raw values that an output can take. Nothing outside it reaches the driver.</summary>
    public virtual Interval OutputRange => Interval.Everything;

    /// <summary>That range is a converter's or a duty's, and not merely that of a number format.</summary>
    public virtual bool HasPhysicalRange => double.IsFinite(OutputRange.Max);

    /// <summary>Its outputs fall to zero when it is closed, whatever was written last. A kill leaves them on.</summary>
    public virtual bool FallsToZero => false;

    /// <summary>Its readings count from wherever the plant was when the agent started.</summary>
    public virtual bool IsRelative => false;

    /// <summary>The step between two raw readings; zero if it is not known.</summary>
    public virtual double Resolution => 0;

    /// <summary>
    /// Its keys that decide which signals the board reads and drives, and what their raw values mean.
    /// </summary>
    public abstract IEnumerable<(string Key, object Value)> Settings { get; }

    /// <summary>What the device needs for itself alone.</summary>
    public abstract IEnumerable<Resource> Resources { get; }

    /// <summary>What it shares with the other devices on its bus.</summary>
    public virtual IEnumerable<Bus> Buses => [];

    public static string Gpio(int pin) => $"GPIO {pin}";

    /// <summary>The lines of a Raspberry Pi's header that a bus takes.</summary>
    public static IEnumerable<Bus> HeaderPins(string use, params int[] pins) =>
        pins.Select(pin => new Bus("type", Gpio(pin), use));

    /// <summary>What a state or an input on this channel needs for itself alone.</summary>
    public virtual IEnumerable<string> ChannelResources(int channel, bool isOutput)
    {
        string kind = isOutput ? "output" : "input";
        return [$"{kind} {channel} of {Wording.Quote(Name)}"];
    }

    public abstract Device Open(Hardware hardware, ChannelUse use);
}

/// <summary>
/// An open device. Its calls return within a bounded time and allocate nothing; a binding may also throw.
/// </summary>
public abstract class Device : IDisposable
{
    /// <summary>Its last reading came from a simulation that waits for the board.</summary>
    public bool IsInLockstep { get; protected set; }

    /// <summary>Empties a queue that would overflow between two ticks of a slow loop. It does not throw.</summary>
    public virtual void Drain()
    {
    }

    /// <summary>Returns null, or why there is no reading.</summary>
    public virtual string? Read(Span<double> raw) => null;

    /// <summary>Returns null, or why the outputs may not have been set.</summary>
    /// <param name="live">False for the safe values of a loop that is not driving.</param>
    public virtual string? Write(ReadOnlySpan<double> raw, bool live) => null;

    public abstract void Dispose();
}
