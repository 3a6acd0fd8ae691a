namespace Chorus.Protocol.Commissioning;

/// <summary>A board's part in the arming that its standing names.</summary>
public enum Phase
{
    /// <summary>It has left that arming, or never had one. It cannot come back to it.</summary>
    Idle,

    /// <summary>Its outputs are safe, and it waits for the site to be ready.</summary>
    Waiting,
    Driving,
}

/// <summary>What a board repeats to its peers as evidence that it drives with them. Release 0.1 sends none.</summary>
/// <param name="Boot">Differs in every start of the agent.</param>
/// <param name="Count">Rises with every heartbeat of one boot.</param>
/// <param name="Gains">The change that it drives with, or waits to; empty while it is idle.</param>
/// <param name="Readiness">
/// Zero if it cannot start. Otherwise every board that is fewer hops away than this can, so a value above the
/// <see cref="WatchPlan.Diameter"/> speaks for the whole site.
/// </param>
public sealed record Heartbeat(string Boot, long Count, Phase Phase, string Gains, int Readiness)
{
    /// <summary>The operator ended this arming for the whole site.</summary>
    public bool SiteStopped { get; init; }

    /// <summary>
    /// Its trip comes from an agent that was shut down, and is not latched yet: the whole site may be going off.
    /// </summary>
    public bool ShuttingDown { get; init; }

    /// <summary>
    /// The boards that it knows of. It is sent only in an arming that came without a <see cref="WatchPlan"/>.
    /// </summary>
    public string[]? Known { get; init; }
}
