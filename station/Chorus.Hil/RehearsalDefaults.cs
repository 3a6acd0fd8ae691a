using Chorus.Analysis;
using Chorus.Analysis.Runs;
using Chorus.Io.Config;
using Chorus.Methods.Design;
using Chorus.Model;

namespace Chorus.Hil;

/// <summary>The rate, length and amplitude of a rehearsal where the user gives none.</summary>
internal static class RehearsalDefaults
{
    /// <summary>What a PC holds in real time without special care.</summary>
    public const double FastestRealTimeHz = 1000;

    public const double LongestRealTimeSeconds = 10;

    private const double MostDefaultTicks = 50_000;

    /// <summary>In real time the boards count the PC's own delays against the proven age, so a shorter one runs in lockstep.</summary>
    public const double ShortestRealTimeAge = 0.01;

    /// <summary>
    /// The mock must know its rate, length and scale before the agents start, so a quick design on the PC sizes them. The agents never see it.
    /// </summary>
    public static Scenario Sketch(Plant plant, bool lockstep, CancellationToken cancel)
    {
        var sketch = InProcess.Design(plant, new DesignOptions(DesignMethod.Interior), cancel);
        var (model, gains) = (new WholeModel(plant), sketch.LawsFor(plant.Subsystems));
        double age = InProcess.ProvenAge(plant, sketch, trustFile: false, null, cancel), settling = SettlingSeconds(model, gains);
        lockstep |= age < ShortestRealTimeAge || settling > 2 * LongestRealTimeSeconds;
        double rate = Rate(age, lockstep);
        return new Scenario(model, gains, Spread(model, gains, sketch), rate, Seconds(settling, rate, lockstep, noise: false))
        {
            Lockstep = lockstep,
            Noise = 0,
            ProvenAge = age,
        };
    }

    /// <summary>Five samples within the proven age, or as few as two where the PC could not keep up.</summary>
    public static double Rate(double age, bool lockstep) =>
        lockstep ? Round(5 / age) : Math.Max(Math.Clamp(Round(5 / age), 20, FastestRealTimeHz), Round(2 / age));

    /// <summary>Long enough for the slowest mode to die away, or the fastest unstable one to show.</summary>
    public static double SettlingSeconds(WholeModel model, ControlLaw[] gains) => SettlingSeconds(Spectrum.Eigenvalues(model.A - model.B * model.Gain(gains)));

    public static double SettlingSeconds(System.Numerics.Complex[] poles) =>
        poles.Max(pole => pole.Real) is not 0 and var slowest ? Round((slowest < 0 ? 4 : 20) / Math.Abs(slowest)) : 10;

    public static double Seconds(double settling, double rate, bool lockstep, bool noise) =>
        lockstep ? Math.Clamp(noise ? 20 * settling : settling, 20 / rate, MostDefaultTicks / rate) : Math.Clamp(settling, 2, LongestRealTimeSeconds);

    /// <summary>Each state's standard deviation under the design's noise; X bounds it for a loop that has none.</summary>
    public static double[] Spread(WholeModel model, ControlLaw[] gains, DesignResult design)
    {
        var bounds = design.Subsystems.ToDictionary(gain => gain.Id, gain => gain.X);
        double[] bound = [.. model.Plant.Subsystems.SelectMany(
            s => bounds[s.Id] is { } x && x.Rows == s.States && x.Columns == s.States ? WholeModel.Diagonal(x) : new double[s.States])];
        var gramian = model.Gramian(model.Gain(gains));
        return [.. bound.Select(
            (most, i) => (gramian?[i, i] ?? 0) * model.StateUnits[i] * model.StateUnits[i] is var variance && variance > 1e-12 * most && variance > 0
            ? Math.Sqrt(variance)
            : most > 0 ? Math.Sqrt(most) : 1)];
    }

    /// <summary>The design's unit noise has no physical size, so it is scaled until a typical excursion takes a tenth of the tightest range.</summary>
    public static double Amplitude(WholeModel model, ControlLaw[] gains, double[] spread, Wiring[] wirings)
    {
        var states = wirings.SelectMany(wiring => wiring.States).Zip(spread, (state, size) =>
            Math.Min(state.Envelope, state is MeasuredState measured ? Room(measured.Valid, measured.OperatingPoint) : double.PositiveInfinity) / size);
        var inputs = wirings.SelectMany((wiring, s) => wiring.Inputs.Select((input, i) =>
            Room(input.Limits, input.OperatingPoint) / Math.Sqrt(
                gains[s].Gain.Row(i).ToArray().Select((k, j) => Math.Pow(k * spread[model.StateAt[s] + j], 2)).Sum())));
        return states.Concat(inputs).Where(ratio => ratio > 0).Select(ratio => ratio / 10).Append(1).Min();

        static double Room(Interval range, double point) => Math.Min(range.Max - point, point - range.Min);
    }

    /// <summary>Up to the next of 1, 2, 5, 10, ….</summary>
    public static double Round(double value)
    {
        int exponent = (int)Math.Floor(Math.Log10(value));
        double leading = value / Math.Pow(10, exponent);
        return double.Parse($"{(leading <= 1 ? 1 : leading <= 2 ? 2 : leading <= 5 ? 5 : 10)}e{exponent}");
    }
}
