using Chorus.Io.Config;

namespace Chorus.Board.Control;

/// <summary>The [loop] table of a board file.</summary>
/// <param name="BadTicks">
/// The loop trips in the tick that makes this many bad readings, or failed writes, in a row.
/// </param>
/// <param name="SaturationSeconds">It trips when an input has been at a limit for this long.</param>
/// <param name="Overruns">It trips when more deadlines than this are missed within a second.</param>
/// <param name="Priority">For SCHED_FIFO; zero leaves the scheduler alone.</param>
/// <param name="Lockstep">
/// Ticks follow the device's answers instead of the clock, if it is a simulation that waits for them.
/// </param>
public sealed record LoopSettings(
    double RateHz,
    bool ArmOnBoot,
    int BadTicks,
    double SaturationSeconds,
    int Overruns,
    int Priority,
    double TelemetryHz,
    double RecorderSeconds,
    bool Lockstep)
{
    /// <summary>It trips when this many samples, close together, have been in use beyond the proven age.</summary>
    public int LateSamples { get; init; }

    public double PeriodSeconds => 1 / RateHz;

    public static LoopSettings Read(TomlSection table, bool isWired)
    {
        bool lockstep = table.Flag("lockstep", false);
        double highestRate = lockstep ? 1e12 : 20_000;
        double? defaultRate = isWired ? null : 1;
        double rate = table.Number("rate_hz", 1e-6, highestRate, defaultRate);
        int defaultOverruns = (int)Math.Clamp(rate / 10, 3, 1e6);
        return new LoopSettings(
            rate,
            table.Flag("arm_on_boot", false),
            table.Integer("bad_ticks", 1, 1000, 3),
            table.Positive("saturation_seconds", 5),
            table.Integer("overruns", 0, int.MaxValue, defaultOverruns),
            table.Integer("priority", 0, 99, 80),
            table.Number("telemetry_hz", 0, 20, 2),
            table.Number("recorder_seconds", 0, 3600, 10),
            lockstep)
        {
            LateSamples = table.Integer("late_samples", 1, int.MaxValue, 3),
        };
    }
}
