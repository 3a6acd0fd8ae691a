using System.Numerics;

namespace Chorus.Control;

/// <summary>How good a design's gains are on the whole model. These figures are computed, not proven.</summary>
public sealed class Evaluation
{
    private readonly Analysis.Evaluation inner;

    internal Evaluation(Analysis.Evaluation inner) => this.inner = inner;

    /// <summary>Whether the continuous-time loop is stable.</summary>
    public bool IsStable => inner.TrueCost is not null;

    /// <summary>The squared H2 norm; null if the loop is unstable.</summary>
    public double? TrueCost => inner.TrueCost;

    /// <summary>The cost of the centralized LQR, which no gains can beat; null if there is none.</summary>
    public double? LqrCost => inner.LqrCost;

    /// <summary>The poles of the closed loop, in 1/s.</summary>
    public IReadOnlyList<Complex> Poles => [.. inner.Poles];

    /// <summary>The pole furthest to the right.</summary>
    public Complex SlowestPole => inner.SlowestPole;

    /// <summary>The least damping ratio of any pole.</summary>
    public double LeastDamping => inner.LeastDamping;

    /// <summary>
    /// The shortest period at which the loop turns unstable when all subsystems sample in step; null if none does, or
    /// if it is unstable anyway.
    /// </summary>
    public double? MaxPeriodSeconds => inner.HoldLimit;

    /// <summary>The same with one sample of delay.</summary>
    public double? MaxPeriodWithDelaySeconds => inner.DelayedLimit;
}
