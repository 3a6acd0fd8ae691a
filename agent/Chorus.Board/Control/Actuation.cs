using Chorus.Io.Config;
using Chorus.Methods.Loops;

namespace Chorus.Board.Control;

/// <summary>
/// From the readings to the outputs: it runs the law, and holds each output within its range and slew.
/// </summary>
internal sealed class Actuation
{
    private readonly Actuator[] inputs;
    private readonly double longestSaturationSeconds;
    private readonly BumplessTransfer transfer;

    /// <summary>For each input, what was asked for less what was written.</summary>
    private readonly double[] excess;
    private readonly double[] saturatedSeconds;
    private LoadedGains? running;

    public Actuation(Wiring wiring, LoopSettings settings)
    {
        inputs = [.. wiring.Inputs];
        longestSaturationSeconds = settings.SaturationSeconds;
        transfer = new BumplessTransfer(wiring, settings);
        U = [.. inputs.Select(input => input.Safe)];
        excess = new double[inputs.Length];
        saturatedSeconds = new double[inputs.Length];
    }

    /// <summary>The outputs, in engineering units.</summary>
    public double[] U { get; }

    public ReadOnlySpan<double> Excess => excess;

    public Actuator LongestSaturated => inputs[Array.IndexOf(saturatedSeconds, saturatedSeconds.Max())];

    /// <summary>
    /// Brings the law that has been running up to this sample, and then hands over if there is a new one.
    /// </summary>
    public void Follow(LoadedGains gains, double[] readings, double seconds)
    {
        if (running is not { } before)
        {
            gains.Law.Start(readings);
            running = gains;
            return;
        }

        before.Law.Advance(readings, seconds);
        if (!ReferenceEquals(before, gains))
        {
            gains.Law.TakeOver(before.Law);
        }

        if (!ReferenceEquals(before.Set, gains.Set))
        {
            transfer.Switch(before.Law, gains.Law, readings, excess);
        }

        running = gains;
    }

    /// <summary>Sets <see cref="U"/> from the law.</summary>
    public Hazard Compute(RunningLaw law, double seconds)
    {
        for (int i = 0; i < inputs.Length; i++)
        {
            double wanted = Wanted(law, i) + transfer.Offset(i);
            double limited = inputs[i].Limits.Clamp(wanted);
            saturatedSeconds[i] = limited == wanted ? 0 : saturatedSeconds[i] + seconds;
            if (!double.IsFinite(wanted))
            {
                return Hazard.NotFinite;
            }

            if (saturatedSeconds[i] >= longestSaturationSeconds)
            {
                return Hazard.Saturation;
            }

            double largestStep = inputs[i].Slew * Math.Max(seconds, double.Epsilon);
            U[i] = Math.Clamp(limited, U[i] - largestStep, U[i] + largestStep);
            excess[i] = wanted - U[i];
            law.NoteApplied(i, U[i] - inputs[i].OperatingPoint, excess[i]);
        }

        transfer.Fade(seconds);
        return Hazard.None;
    }

    /// <summary>One row of u = u₀ + Cξ + Dy.</summary>
    public double Wanted(RunningLaw law, int input) => inputs[input].OperatingPoint + law.Output(input);

    /// <summary>Goes back to the safe outputs, from which any law starts afresh.</summary>
    public void Reset()
    {
        for (int i = 0; i < inputs.Length; i++)
        {
            U[i] = inputs[i].Safe;
            saturatedSeconds[i] = 0;
        }

        transfer.Reset();
        running = null;
    }
}
