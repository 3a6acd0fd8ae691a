using Chorus.Methods.Formulation;
using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Board.Probing;

/// <summary>
/// How a probe divides its time. Its signal holds one level for a chip, and four chips are a window, which is judged by
/// itself. Signals are averaged over blocks of ticks.
/// </summary>
/// <param name="RestChips">Between two windows of pulses, with safe outputs.</param>
internal sealed record ProbeTiming(double PeriodSeconds, long TicksPerBlock, int BlocksPerChip, int RestChips)
{
    public const int ChipsPerWindow = 4;

    public int BlocksPerWindow => ChipsPerWindow * BlocksPerChip;

    /// <summary>A window and its rest.</summary>
    public int BlocksPerCycle => (ChipsPerWindow + RestChips) * BlocksPerChip;

    public double BlockSeconds => TicksPerBlock * PeriodSeconds;

    public double ChipSeconds => BlocksPerChip * BlockSeconds;
}

/// <summary>
/// The timing that suits a subsystem: slow enough for it to respond, and too fast for its neighbours to answer, or for
/// an unstable mode to grow much.
/// </summary>
/// <param name="TimeScaleSeconds">Of the subsystem under its own LQR.</param>
/// <param name="GrowthSeconds">The time constant of its fastest unstable mode; infinite if it has none.</param>
internal sealed record ProbePace(double TimeScaleSeconds, double GrowthSeconds, double PeriodSeconds, int Inputs)
{
    private const int LeastTicksPerChip = 3;
    private const int MostBlocksPerChip = 6;
    private const int RestChips = 6;

    /// <summary>Long enough for whoever holds the plant to bring it back, and for a drive to come to rest.</summary>
    private const double LeastRestSeconds = 0.3;

    private const int WantedWindows = 32;
    private const int WantedPulseWindows = 20;

    /// <summary>Chips are shortened until a probe has this many windows.</summary>
    private const int LeastWindows = 14;

    public static ProbePace Of(Subsystem model, double periodSeconds)
    {
        double timeScale = 1 / new LocalSurvey(model.Own).OwnLoop().Rate;
        var transition = SampledModel.Of(model.Own.A, model.Own.B, null, timeScale).A;
        double growth = SampledModel.GrowthPerStep(transition);
        double growthSeconds = growth is > 0 and < double.MaxValue ? timeScale / growth : double.PositiveInfinity;
        return new ProbePace(timeScale, growthSeconds, periodSeconds, model.Inputs);
    }

    public double WantedSeconds(bool pulses)
    {
        var timing = Timing(pulses, seconds: double.PositiveInfinity);
        return Windows(pulses ? WantedPulseWindows : WantedWindows) * timing.BlocksPerCycle * timing.BlockSeconds;
    }

    /// <param name="seconds">The length of the probe.</param>
    public ProbeTiming Timing(bool pulses, double seconds)
    {
        int restChips = pulses ? RestChips : 0;
        double naturalSeconds = 0.5 * Math.Min(TimeScaleSeconds, GrowthSeconds);
        double fittingSeconds = seconds / Windows(LeastWindows) / (ProbeTiming.ChipsPerWindow + restChips);
        double chipTicks = Math.Max(LeastTicksPerChip, Math.Min(naturalSeconds, fittingSeconds) / PeriodSeconds);
        long ticksPerBlock = (long)Math.Ceiling(chipTicks / (MostBlocksPerChip + 1));
        int blocksPerChip = Math.Min((int)(chipTicks / ticksPerBlock), MostBlocksPerChip);
        var timing = new ProbeTiming(PeriodSeconds, ticksPerBlock, blocksPerChip, restChips);
        int leastRestChips = pulses ? (int)Math.Ceiling(LeastRestSeconds / timing.ChipSeconds) : 0;
        return timing with { RestChips = Math.Max(restChips, leastRestChips) };
    }

    /// <summary>Each further input adds unknowns, and so needs half as many windows more.</summary>
    private double Windows(int ofOneInput) => ofOneInput * (1 + 0.5 * Math.Max(0, Inputs - 1));
}
