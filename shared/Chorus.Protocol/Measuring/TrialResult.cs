namespace Chorus.Protocol.Measuring;

/// <summary>What a design says of the whole site's cost, under the disturbances of its plant file.</summary>
/// <param name="IsBound">It is the proven bound, since the design has no true cost.</param>
public sealed record PredictedCost(double Value, bool IsBound);

/// <summary>The furthest that a reading was from its set point, or an input from its steady value.</summary>
public sealed record Peak(string Name, string Unit, double Size);

/// <summary>How one board did under one version of the gains. Ticks under a probe are left out.</summary>
/// <param name="Cost">The mean of x'Qx + u'Ru about the set points, with an observer's estimate for x.</param>
/// <param name="Peaks">Of the readings, and then of the inputs.</param>
/// <param name="SecondsAtLimits">For how long a range or a slew limit held some input back.</param>
public sealed record Performance(
    int Version, double Seconds, double Cost, Peak[] Peaks, double SecondsAtLimits, PredictedCost? Predicted);

/// <summary>A board's trial, so far or as it ended, beside the gains before it.</summary>
/// <param name="Before">Null if there were none, or they never drove.</param>
public sealed record TrialResult(Performance Tried, Performance? Before);
