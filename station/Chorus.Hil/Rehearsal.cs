namespace Chorus.Hil;

/// <summary>How a rehearsal ended.</summary>
public enum Verdict
{
    Held,
    Diverged,
    Tripped,
}

/// <summary>How a rehearsal went.</summary>
/// <param name="MeasuredCost">
/// With noise, the mean of x'Qx + u'Ru once the start has died away; without, its integral.
/// </param>
/// <param name="PredictedCost">
/// The exact expectation of that for the ideal sampled loop; null if that loop is unstable. Both are NaN if a
/// simulator hides some states.
/// </param>
/// <param name="SettledSeconds">Since when the deviation has stayed under 5% of its start; null if it has not.</param>
public sealed record Rehearsal(
    Scenario Scenario,
    Verdict Verdict,
    double Seconds,
    double MeasuredCost,
    double? PredictedCost,
    double? SettledSeconds,
    History History)
{
    public long MissedDeadlines { get; init; }

    /// <summary>The sample age that is proven for the board files; null if none is, or the I/O was ideal.</summary>
    public double? WiredAgeSeconds { get; init; }

    /// <summary>Null if the I/O was ideal.</summary>
    public bool? IsProvenAsWired { get; init; }

    /// <summary>Each board that tripped, with its cause.</summary>
    public IReadOnlyList<string> Trips { get; init; } = [];

    /// <summary>On a simulator, the signal that has ended furthest from the operating point, in words.</summary>
    public string? Furthest { get; init; }

    /// <summary>Every output was at its safe value once the agents had ended.</summary>
    public bool EndedSafe { get; init; }
}
