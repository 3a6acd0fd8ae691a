using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Measuring;

namespace Chorus.Board.Trials;

/// <summary>Keeps the meter of a board's last trial, and what that is to be compared with.</summary>
internal sealed class TrialResults
{
    private PerformanceMeter? trial;
    private Performance? before;

    /// <summary>The meter of the last order to drive with confirmed gains.</summary>
    public PerformanceMeter? Armed { get; set; }

    /// <summary>Null if no trial has driven since the agent started.</summary>
    public TrialResult? Last => trial?.Read() is { } tried ? new TrialResult(tried, before) : null;

    /// <summary>
    /// The confirmed gains are represented by their own trial, or by their last run if that was longer.
    /// </summary>
    public void Begin(PerformanceMeter? meter, StoredGains stored)
    {
        Performance?[] candidates = [stored.ConfirmedTrial, Armed?.Read()];
        before = candidates.OfType<Performance>()
            .Where(candidate => candidate.Version == stored.Confirmed?.Version)
            .MaxBy(candidate => candidate.Seconds);
        trial = meter;
    }
}
