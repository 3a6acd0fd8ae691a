using Chorus.Board.Probing;
using Chorus.Board.Trials;
using Chorus.Methods.Loops;
using Chorus.Protocol.Commissioning;

namespace Chorus.Board.Control;

/// <summary>Gains, with all that their law needs in order to run without allocating.</summary>
public sealed class LoadedGains
{
    private volatile Target target;

    internal LoadedGains(GainSet set, RunningLaw law, Target target)
    {
        Set = set;
        Law = law;
        this.target = target;
    }

    public GainSet Set { get; }

    public RunningLaw Law { get; }

    /// <summary>
    /// By the model that these gains are for, so that gains which come back bring their own. The loop moves to a new
    /// one along its ramp.
    /// </summary>
    internal Target Target { get => target; set => target = value; }
}

/// <summary>
/// What the control loop is to do. It is immutable and handed over whole, so a tick never sees half a gain.
/// </summary>
/// <param name="Loaded">Null for safe outputs.</param>
/// <param name="Start">Counts the starts of the loop. A trip stays latched until an order brings the next.</param>
public sealed record Order(LoadedGains? Loaded, long Start)
{
    public GainSet? Gains => Loaded?.Set;

    /// <summary>
    /// The end of a trial, and what follows it. The loop goes back by itself, whatever the network and the other
    /// threads do.
    /// </summary>
    public (TimeSpan Until, Order Then)? Trial { get; init; }

    /// <summary>Sees every tick of a trial.</summary>
    internal TrialJudge? Judge { get; init; }

    internal PerformanceMeter? Meter { get; init; }

    /// <summary>Adds its signal to the outputs, or puts its pulses in their place.</summary>
    internal Probe? Probe { get; init; }

    /// <summary>The order that holds at a time: this one, or the one after its trial.</summary>
    public Order At(TimeSpan now) => Trial is { } trial && now >= trial.Until ? trial.Then : this;
}

/// <summary>Gains whose outputs are computed and shown, but never written.</summary>
internal sealed record DryRun(LoadedGains Gains, TimeSpan Until);

/// <summary>Why the loop stopped driving, latched until its next start.</summary>
public sealed record Trip(long Start, string Cause);
