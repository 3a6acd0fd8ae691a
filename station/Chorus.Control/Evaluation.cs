using System.Numerics;

namespace Chorus.Control;

/// <summary>The margins of one input of the nominal plant, while all other loops are closed.</summary>
/// <param name="SubsystemId">Whose input it is.</param>
/// <param name="Input">Its name.</param>
/// <param name="LeastGain">The loop is stable while the input's gain is multiplied by more than this.</param>
/// <param name="MostGain">And by less than this. Like the next two, it is infinite where there is no limit.</param>
/// <param name="PhaseDegrees">The phase margin.</param>
/// <param name="DelaySeconds">The delay margin.</param>
public sealed record InputMargins(
    string SubsystemId, string Input, double LeastGain, double MostGain, double PhaseDegrees, double DelaySeconds);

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

    /// <summary>The cost of the centralized LQG on the same sensors; null unless the plant has outputs.</summary>
    public double? LqgCost => inner.LqgCost;

    /// <summary>For each input, in the plant's order; null if the loop is unstable, or has over 400 states.</summary>
    public IReadOnlyList<InputMargins>? Margins => inner.Robustness?.Margins
        .Select(m => new InputMargins(m.Subsystem, m.Input, m.LeastGain, m.MostGain, m.PhaseDegrees, m.DelaySeconds))
        .ToList();

    /// <summary>
    /// The subsystems without whose controller, one at a time, the plant stays stable; null as the margins.
    /// </summary>
    public IReadOnlyList<string>? CanLose => inner.Robustness?.CanLose.ToList();

    /// <summary>
    /// The poles of the closed loop, in 1/s. Above 2,000 states there are none, and only the true cost is known.
    /// </summary>
    public IReadOnlyList<Complex> Poles => [.. inner.Poles];

    /// <summary>The pole furthest to the right; NaN without poles.</summary>
    public Complex SlowestPole => inner.SlowestPole;

    /// <summary>The least damping ratio of any pole; NaN without poles.</summary>
    public double LeastDamping => inner.LeastDamping;

    /// <summary>
    /// The shortest period at which the loop turns unstable when all subsystems sample in step; null if none does, or
    /// if it is unstable anyway.
    /// </summary>
    public double? MaxPeriodSeconds => inner.HoldLimit;

    /// <summary>The same with one sample of delay.</summary>
    public double? MaxPeriodWithDelaySeconds => inner.DelayedLimit;

    internal Analysis.Robustness.LoopRobustness? Robustness => inner.Robustness;
}
