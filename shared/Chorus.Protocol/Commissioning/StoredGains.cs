using Chorus.Protocol.Measuring;

namespace Chorus.Protocol.Commissioning;

/// <summary>
/// All that a board keeps across a restart. The properties that are not parameters are new in format 2.
/// </summary>
/// <param name="Halted">It was stopped or has tripped, and must not arm by itself.</param>
/// <param name="Arming">Names the last start of the site that it took part in.</param>
public sealed record StoredGains(
    int Format,
    GainSet? Confirmed,
    string Secret,
    GainSet? Previous,
    StagedGains? Staged,
    bool Halted,
    string? Trip,
    string Arming,
    bool StopWithPeers,
    LogEntry[] Log)
{
    public const int CurrentFormat = 2;

    public static StoredGains Empty => new(
        CurrentFormat,
        Confirmed: null,
        Secret: "",
        Previous: null,
        Staged: null,
        Halted: false,
        Trip: null,
        Arming: "",
        StopWithPeers: true,
        Log: []);

    /// <summary>Null if the arming came from release 0.1.</summary>
    public WatchPlan? Watch { get; init; }

    /// <summary>The operator ended the arming for the whole site.</summary>
    public bool SiteStopped { get; init; }

    /// <summary>
    /// The settings of the board file that shape the loop, as they were in the last trial that was confirmed.
    /// </summary>
    public Dictionary<string, string>? ConfirmedSettings { get; init; }

    /// <summary>The same for the previous gains.</summary>
    public Dictionary<string, string>? PreviousSettings { get; init; }

    /// <summary>The same for the staged gains, once their trial has begun.</summary>
    public Dictionary<string, string>? TriedSettings { get; init; }

    /// <summary>How the confirmed gains did in their trial.</summary>
    public Performance? ConfirmedTrial { get; init; }

    public SetPoint[]? SetPoints { get; init; }

    /// <summary>The length of the last ramp, along which a start also goes to the set points.</summary>
    public double RampSeconds { get; init; }
}
