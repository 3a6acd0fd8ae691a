using Chorus.Board.Probing;
using Chorus.Io.Config;
using Chorus.Methods.Loops;

namespace Chorus.Board.Control;

/// <summary>
/// From the readings to the outputs: it runs the law about the reference, and holds each output within its range and
/// slew.
/// </summary>
internal sealed class Actuation
{
    private readonly Actuator[] inputs;
    private readonly double longestSaturationSeconds;
    private readonly BumplessTransfer transfer;
    private readonly Ramp ramp;

    /// <summary>For each input, what was asked for less what was written.</summary>
    private readonly double[] excess;
    private readonly double[] saturatedSeconds;
    private LoadedGains? running;

    public Actuation(Wiring wiring, LoopSettings settings)
    {
        inputs = [.. wiring.Inputs];
        longestSaturationSeconds = settings.SaturationSeconds;
        transfer = new BumplessTransfer(wiring, settings);
        ramp = new Ramp(wiring);
        Errors = new double[wiring.States.Count];
        Efforts = new double[inputs.Length];
        U = [.. inputs.Select(input => input.Safe)];
        excess = new double[inputs.Length];
        saturatedSeconds = new double[inputs.Length];
    }

    /// <summary>The outputs, in engineering units.</summary>
    public double[] U { get; }

    /// <summary>Where the readings are to be in this tick, as deviations.</summary>
    public double[] Reference => ramp.Readings;

    /// <summary>The readings less their reference: what the law sees.</summary>
    public double[] Errors { get; }

    /// <summary>The outputs less their operating points and their reference: what the law has had of them.</summary>
    public double[] Efforts { get; }

    public ReadOnlySpan<double> Excess => excess;

    public Actuator LongestSaturated => inputs[Array.IndexOf(saturatedSeconds, saturatedSeconds.Max())];

    /// <summary>
    /// Brings the law that has been running up to this sample, and then hands over if there is a new one.
    /// </summary>
    /// <param name="readings">A change of law may move the integrals among them.</param>
    public void Follow(LoadedGains gains, double[] readings, double seconds)
    {
        var target = gains.Target;
        if (running is not { } before)
        {
            ramp.Start(target, readings);
            TakeErrors(readings);
            gains.Law.Start(Errors);
            running = gains;
            return;
        }

        ramp.Advance(target, seconds);
        TakeErrors(readings);
        before.Law.Advance(Errors, seconds);
        if (!ReferenceEquals(before, gains))
        {
            gains.Law.TakeOver(before.Law);
        }

        if (!ReferenceEquals(before.Set, gains.Set))
        {
            transfer.Switch(before.Law, gains.Law, Errors, excess);
            for (int i = 0; i < readings.Length; i++)
            {
                readings[i] = Errors[i] + ramp.Readings[i];
            }
        }

        running = gains;
    }

    /// <summary>Sets <see cref="U"/> from the law.</summary>
    public Hazard Compute(RunningLaw law, Probe? probe, double seconds)
    {
        for (int i = 0; i < inputs.Length; i++)
        {
            double wanted = Wanted(law, i) + transfer.Offset(i);
            wanted = probe?.Apply(i, wanted) ?? wanted;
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
            Efforts[i] = U[i] - inputs[i].OperatingPoint - ramp.Inputs[i];
            law.NoteApplied(i, Efforts[i], excess[i]);
        }

        transfer.Fade(seconds);
        return Hazard.None;
    }

    /// <summary>One row of u = u₀ + u_ref + Cξ + D(y − y_ref).</summary>
    public double Wanted(RunningLaw law, int input) =>
        inputs[input].OperatingPoint + ramp.Inputs[input] + law.Output(input);

    /// <summary>Goes back to the safe outputs, from which any law starts afresh.</summary>
    public void Reset()
    {
        for (int i = 0; i < inputs.Length; i++)
        {
            U[i] = inputs[i].Safe;
            saturatedSeconds[i] = 0;
        }

        transfer.Reset();
        ramp.Reset();
        running = null;
    }

    private void TakeErrors(double[] readings)
    {
        for (int i = 0; i < readings.Length; i++)
        {
            Errors[i] = readings[i] - ramp.Readings[i];
        }
    }
}
