using Chorus.Model;
using Chorus.Protocol.Measuring;

namespace Chorus.Protocol.Commissioning;

/// <summary>What the operator can ask of a board.</summary>
public enum Verb
{
    Status,

    /// <summary>A status with the gains and the log.</summary>
    Detail,
    Flight,
    Stage,
    Trial,
    Confirm,
    Abort,
    DryRun,
    Arm,
    Stop,

    /// <summary>
    /// A status with the ticks since a given one. Release 0.1 does not answer this verb, or any below.
    /// </summary>
    Samples,

    /// <summary>What would follow from new set points.</summary>
    Foresee,
    Set,
    Probe,
    EndProbe,

    /// <summary>Clears a trip, and starts nothing.</summary>
    Reset,
}

/// <summary>
/// What a command, other than a stop, must quote from the board's last status. The board counts each command that it
/// carries out, and draws a new <paramref name="Boot"/> when it starts, so a recorded or long-delayed command is
/// refused whatever the clocks say.
/// </summary>
/// <param name="Stops">How often the board has been told to stop.</param>
public sealed record Challenge(string Boot, long Count, double UptimeSeconds, long Stops);

/// <summary>A command from the operator to one board. Every one of them may be repeated without harm.</summary>
public sealed record SiteCommand(Verb Verb)
{
    public Challenge? Challenge { get; init; }

    /// <summary>
    /// The challenge from when the operator first looked. A command that would start driving is void after a stop or a
    /// restart since.
    /// </summary>
    public Challenge? Since { get; init; }

    public string? Who { get; init; }

    public string? When { get; init; }

    /// <summary>
    /// The change that the command is about; for <see cref="Verb.Stage"/>, the confirmed one that it builds on.
    /// </summary>
    public string? Change { get; init; }

    public string? Secret { get; init; }

    public StagedGains? Staged { get; init; }

    public double Seconds { get; init; }

    /// <summary>Names one arming of the site, so that an old trip cannot stop a new start.</summary>
    public string? Arming { get; init; }

    public bool StopWithPeers { get; init; }

    /// <summary>For a command that starts driving; null from an operator of release 0.1.</summary>
    public WatchPlan? Watch { get; init; }

    /// <summary>For a stop: it is meant for every board, so pass it on.</summary>
    public bool WholeSite { get; init; }

    /// <summary>The first tick that is wanted.</summary>
    public long FromTick { get; init; }

    /// <summary>The set points that are to change, along a ramp of <see cref="Seconds"/>.</summary>
    public SetPoint[]? SetPoints { get; init; }

    /// <summary>
    /// The probe to begin or to end. With <see cref="Verb.Samples"/>, the one whose lease is renewed.
    /// </summary>
    public ProbeOrder? Probe { get; init; }

    public bool OnlyReads => Verb is Verb.Status or Verb.Detail or Verb.Flight or Verb.Samples or Verb.Foresee;
}

/// <summary>A board's answer to a command.</summary>
/// <param name="Refusal">Why the command was not carried out.</param>
/// <param name="Stale">The challenge was out of date: send the command again with the one in this status.</param>
public sealed record SiteReply(
    BoardStatus Status,
    string? Refusal = null,
    bool Stale = false,
    BoardDetail? Detail = null,
    string? Flight = null)
{
    public SampleBlock? Samples { get; init; }

    public Outlook? Outlook { get; init; }
}

/// <summary>The gains and the log that a board adds to its answer to <see cref="Verb.Detail"/>.</summary>
public sealed record BoardDetail(GainSet? Confirmed, GainSet? Previous, LogEntry[] Log)
{
    /// <summary>Null from a board without devices, or of a release that cannot prove its wiring.</summary>
    public SignalPaths? Paths { get; init; }

    /// <summary>Null from a board without devices, or of a release that cannot be recorded, probed or set.</summary>
    public BoardSignals? Signals { get; init; }
}
