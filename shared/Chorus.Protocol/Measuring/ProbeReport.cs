namespace Chorus.Protocol.Measuring;

/// <summary>What a board is to probe with.</summary>
/// <param name="Id">Names the probe, and seeds its signals.</param>
/// <param name="Pulses">
/// It drives a stopped site with pulses, instead of adding to the outputs of a running one.
/// </param>
/// <param name="Strength">Multiplies the usual amplitude, within the bound that the board file gives.</param>
public sealed record ProbeOrder(string Id, bool Pulses, double Seconds, double Strength)
{
    /// <summary>A board ends a probe by itself if the operator has not asked after it for this long.</summary>
    public const double LeaseSeconds = 3;

    public const double LongestSeconds = 86_400;
}

/// <summary>What a probe can show of a signal. Those from <see cref="Reversed"/> on are faults.</summary>
public enum FindingKind
{
    Agrees,

    /// <summary>Clearly other than the model, but not by enough to be a fault.</summary>
    Differs,
    TooLittleSignal,
    Reversed,
    Dead,
    Scale,
    Swapped,
    Lag,
}

/// <summary>One thing that a probe has shown.</summary>
/// <param name="Signal">The name of the input or the reading.</param>
/// <param name="Value">The response over the model's; for a lag, seconds; null where neither is known.</param>
public sealed record Finding(FindingKind Kind, string Signal, double? Value, string Text)
{
    public bool IsFault => Kind >= FindingKind.Reversed;
}

/// <summary>How a board's last probe stands.</summary>
/// <param name="Amplitudes">For each input, in its unit.</param>
/// <param name="Seconds">For how long its signals have run.</param>
/// <param name="Findings">Null until the board has judged the response.</param>
public sealed record ProbeReport(
    string Id, bool Pulses, double[] Amplitudes, double Seconds, bool IsOver, Finding[]? Findings);
