using Chorus.Io.Devices;
using Chorus.Model;

namespace Chorus.Io.Config;

/// <summary>A range of values that includes both its ends.</summary>
public readonly record struct Interval(double Min, double Max)
{
    public static Interval Everything => new(double.NegativeInfinity, double.PositiveInfinity);

    public bool Contains(double value) => value >= Min && value <= Max;

    public double Clamp(double value) => Math.Clamp(value, Min, Max);

    public Interval Within(Interval other) => new(Math.Max(Min, other.Min), Math.Min(Max, other.Max));
}

/// <summary>
/// A channel of a device, and the line from its raw value (volts, duty or counts) to engineering units.
/// </summary>
/// <param name="Device">An index into <see cref="Wiring.Devices"/>.</param>
public sealed record Terminal(int Device, int Channel, double Scale, double Offset)
{
    public double ToUnits(double raw) => Scale * raw + Offset;

    public double ToRaw(double value) => (value - Offset) / Scale;
}

/// <summary>Where one state of the model comes from.</summary>
/// <param name="Envelope">The loop trips if the state strays further than this from its operating point.</param>
public abstract record StateSource(string Name, double Envelope);

/// <summary>A state that a device reads.</summary>
/// <param name="Valid">A reading outside this is not believed.</param>
/// <param name="StuckSeconds">A reading that does not change by a single count for this long is stale.</param>
public sealed record MeasuredState(
    string Name,
    double Envelope,
    Terminal Terminal,
    double OperatingPoint,
    Interval Valid,
    double StuckSeconds) : StateSource(Name, Envelope)
{
    /// <summary>A set point stays this share of the way to a trip, so that the loop has room to work.</summary>
    private const double SetPointShare = 0.9;

    /// <summary>The sensor's own time constant. The loop does nothing with it, but proofs and rehearsals do.</summary>
    public double LagSeconds { get; init; }

    /// <summary>The limits that the board file gives its set point, if any.</summary>
    public Interval DeclaredSetPoints { get; init; } = Interval.Everything;

    /// <summary>Outside these the loop trips.</summary>
    public Interval TripLimits => Valid.Within(new Interval(OperatingPoint - Envelope, OperatingPoint + Envelope));

    public Interval SetPointLimits => DeclaredSetPoints.Within(new Interval(
        OperatingPoint + SetPointShare * (TripLimits.Min - OperatingPoint),
        OperatingPoint + SetPointShare * (TripLimits.Max - OperatingPoint)));
}

/// <summary>
/// Scale times the derivative of state <paramref name="Source"/>, through a first-order low-pass filter.
/// </summary>
public sealed record DerivativeState(string Name, double Envelope, int Source, double Scale, double FilterHertz)
    : StateSource(Name, Envelope);

/// <summary>Scale times the integral of the error in state <paramref name="Source"/>, within ±Limit.</summary>
public sealed record IntegralState(string Name, double Envelope, int Source, double Scale, double Limit)
    : StateSource(Name, Envelope);

/// <summary>Where one input of the model goes, and within which limits.</summary>
/// <param name="Slew">The largest change in a second; it does not slow the way to <paramref name="Safe"/>.</param>
/// <param name="DirectionPin">High while the raw value is negative; the device then gets its magnitude.</param>
public sealed record Actuator(
    string Name,
    Terminal Terminal,
    double OperatingPoint,
    Interval Limits,
    double Slew,
    double Safe,
    int? DirectionPin)
{
    /// <summary>The drive's own time constant. The loop does nothing with it, but proofs and rehearsals do.</summary>
    public double LagSeconds { get; init; }

    /// <summary>Its <see cref="Limits"/> are those of the drive, and not merely of a number format.</summary>
    public bool HasRange { get; init; }

    /// <summary>The amplitude of a probe, if the board file gives it.</summary>
    public double? ProbeAmplitude { get; init; }
}

/// <summary>The GPIO lines that tie a board into the rig's safety circuit.</summary>
/// <param name="Enable">High only while the loop drives.</param>
/// <param name="EmergencyStop">Closed to ground in normal operation, so that a cut wire stops the loop.</param>
/// <param name="Heartbeat">Toggles in every tick, for an external watchdog.</param>
public sealed record SafetyPins(int? Enable, int? EmergencyStop, int? Heartbeat);

/// <summary>How a subsystem is connected. States and inputs are in the model's order.</summary>
/// <param name="States">The controller's readings: the model's outputs if it has any, and otherwise its states.</param>
/// <param name="GpioChip">A number or label; empty for the Raspberry Pi's header.</param>
public sealed record Wiring(
    IReadOnlyList<DeviceSpec> Devices,
    IReadOnlyList<StateSource> States,
    IReadOnlyList<Actuator> Inputs,
    SafetyPins Pins,
    string GpioChip)
{
    /// <summary>What a proof needs to know of it.</summary>
    public SignalPaths Paths(double periodSeconds)
    {
        var readings = States.Select(state => state switch
        {
            DerivativeState rate =>
                new ReadingPath(PathKind.Derivative, rate.Source, rate.Scale, 1 / (2 * Math.PI * rate.FilterHertz)),
            IntegralState sum => new ReadingPath(PathKind.Integral, sum.Source, sum.Scale, LagSeconds: 0),
            _ => ReadingPath.Ideal with { LagSeconds = ((MeasuredState)state).LagSeconds },
        });
        var drives =
            Inputs.Select(input => new DrivePath(input.Name, input.LagSeconds, input.Safe - input.OperatingPoint));
        return new SignalPaths(periodSeconds, [.. readings], [.. drives]);
    }

    /// <summary>The measured states that a device reads, by index.</summary>
    public int[] StatesOn(int device) =>
    [
        .. Enumerable.Range(0, States.Count)
            .Where(i => States[i] is MeasuredState measured && measured.Terminal.Device == device),
    ];

    /// <summary>The inputs that a device drives, by index.</summary>
    public int[] InputsOn(int device) =>
        [.. Enumerable.Range(0, Inputs.Count).Where(i => Inputs[i].Terminal.Device == device)];

    public ChannelUse UseOf(int device)
    {
        int[] read = [.. StatesOn(device).Select(i => ((MeasuredState)States[i]).Terminal.Channel)];
        int[] written = [.. InputsOn(device).Select(i => Inputs[i].Terminal.Channel)];
        return new ChannelUse(read, written);
    }
}
