using Chorus.Protocol.Measuring;

namespace Chorus.Protocol.Commissioning;

/// <summary>The states of a board. Only <see cref="Armed"/> and <see cref="Trial"/> drive outputs.</summary>
public enum BoardState
{
    /// <summary>It has no devices, and only computes.</summary>
    Unwired,
    Disarmed,
    Armed,

    /// <summary>It drives for a limited time: with gains that are not confirmed, or with a probe's pulses.</summary>
    Trial,
    Tripped,
}

/// <summary>The part of a board's status that changes rarely, and that its peers act on.</summary>
/// <param name="Version">Of the confirmed gains; zero if there are none.</param>
/// <param name="Secret">Proves to the peers that <paramref name="Change"/> was confirmed.</param>
/// <param name="Staged">A change that awaits its confirmation.</param>
/// <param name="Trip">The cause of the trip that is latched.</param>
/// <param name="TrippedByPeer">The trip began on another board.</param>
public sealed record Standing(
    int Format,
    BoardState State,
    int Version,
    string Change,
    string Secret,
    string Staged,
    string Arming,
    string? Trip,
    bool TrippedByPeer)
{
    public const int CurrentFormat = 1;

    /// <summary>Null from a board of release 0.1, which does not watch its peers.</summary>
    public Heartbeat? Heartbeat { get; init; }

    public bool IsDriving => State is BoardState.Armed or BoardState.Trial;
}

/// <summary>What a board has seen of the gains that it is trying.</summary>
/// <param name="Fault">An input that is held at a limit, or a reading that does not move.</param>
/// <param name="Runaway">A state that runs away.</param>
/// <param name="Excursion">The largest that its state has been of late, in a measure that all boards share.</param>
public sealed record TrialReport(string? Fault, string? Runaway, double Excursion);

/// <summary>The control loop's recent timing, in microseconds.</summary>
/// <param name="LatencyP99">From a tick's deadline until its outputs are written.</param>
public sealed record LoopTiming(
    double RateHz,
    long Ticks,
    long Missed,
    double LatenessP99,
    double LatenessMax,
    double LatencyP99)
{
    /// <summary>How old a sample gets: the period plus the latency, in seconds.</summary>
    public double AgeSeconds => 1 / RateHz + 1e-6 * LatencyP99;
}

/// <summary>A board's telemetry, and its answer to every command.</summary>
/// <param name="NotReady">Why the board could not arm now, whatever the gains.</param>
/// <param name="RunningVersion">Of the gains that drive the outputs; zero if none do.</param>
/// <param name="X">
/// The states, or the outputs where only those are measured, as deviations from the operating point.
/// </param>
/// <param name="U">The outputs as written, in engineering units.</param>
/// <param name="DryRunU">What the gains of a dry run would write.</param>
/// <param name="HasTwin">Another board has been using this id in the last seconds.</param>
/// <param name="OutputsSafe">Every device has taken its safe values.</param>
public sealed record BoardStatus(
    string Id,
    Standing Standing,
    Challenge Challenge,
    string Model,
    string? NotReady,
    int RunningVersion,
    double TrialSecondsLeft,
    double[] X,
    double[] U,
    double[] DryRunU,
    LoopTiming? Timing,
    bool HasTwin,
    bool OutputsSafe)
{
    /// <summary>
    /// A reason in <see cref="NotReady"/> that passes by itself. Boards of every release use these words.
    /// </summary>
    public const string JustStarted = "the loop has only just started";

    /// <inheritdoc cref="JustStarted"/>
    public const string LeavingGains = "its loop is still leaving the last gains";

    /// <summary>What it waits for before it starts driving.</summary>
    public string? Waiting { get; init; }

    /// <summary>Something that needs attention, though it is no trip.</summary>
    public string? Problem { get; init; }

    /// <summary>Only in a trial.</summary>
    public TrialReport? Trial { get; init; }

    /// <summary>Whether any state has an envelope; null from a board that does not say.</summary>
    public bool? HasEnvelope { get; init; }

    /// <summary>Of the law that drives: an observer's estimate of the state, and then the integrals.</summary>
    public double[]? ControllerState { get; init; }

    /// <summary>Of the gains that it is trying, or else of the confirmed ones; null if it has none.</summary>
    public bool? ProvenAsWired { get; init; }

    /// <summary>Null if it has none.</summary>
    public SetPoint[]? SetPoints { get; init; }

    /// <summary>
    /// While it drives with set points: where it is taking its readings at this moment, as deviations.
    /// </summary>
    public double[]? Reference { get; init; }

    /// <summary>Of its last trial since the agent started.</summary>
    public TrialResult? TrialResult { get; init; }

    /// <summary>
    /// Its last probe since the agent started. Only the operator who asks after it gets its findings.
    /// </summary>
    public ProbeReport? Probe { get; init; }

    public bool IsProbed => Probe is { IsOver: false };

    /// <summary>It drives, or has been ordered to.</summary>
    public bool IsDriving => Standing.IsDriving;

    /// <summary>It has been ordered to drive, and its loop has not yet taken up the gains of that order.</summary>
    public bool IsStarting => Standing.State switch
    {
        BoardState.Armed => RunningVersion != Standing.Version,
        BoardState.Trial => RunningVersion <= Standing.Version,
        _ => false,
    };
}
