using System.Numerics;
using Chorus.Analysis;
using Chorus.Analysis.Refinement;
using Chorus.Analysis.Runs;
using Chorus.Io.Config;
using Chorus.Methods.Design;
using Chorus.Methods.Loops;
using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Hil;

/// <summary>The rate, length and amplitude of a rehearsal where the user gives none.</summary>
public static class RehearsalDefaults
{
    /// <summary>What a PC holds in real time without special care.</summary>
    public const double FastestRealTimeHz = 1000;

    public const double SlowestRealTimeHz = 20;

    public const double LongestRealTimeSeconds = 10;

    /// <summary>
    /// In real time the boards count the PC's own delays against the proven age, so a shorter one runs in lockstep.
    /// </summary>
    public const double ShortestRealTimeAge = 0.01;

    private const double ShortestRealTimeSeconds = 2;
    private const double FewestTicks = 20;
    private const double MostTicks = 50_000;

    private const double SamplesPerAge = 5;
    private const double FewestSamplesPerAge = 2;

    private const double TimeConstantsToSettle = 4;
    private const double TimeConstantsToDiverge = 20;

    /// <summary>For a loop whose slowest mode neither grows nor decays.</summary>
    private const double MarginalSettlingSeconds = 10;

    /// <summary>A mean under noise needs a longer run than a transient does.</summary>
    private const double SettlingTimesUnderNoise = 20;

    /// <summary>Below this share of its bound, a variance is taken for none.</summary>
    private const double NegligibleVariance = 1e-12;

    private const double ExcursionsPerRange = 10;

    /// <summary>For the descent on a plant that has no block-diagonal certificate.</summary>
    private const double SearchSeconds = 10;

    /// <summary>
    /// The mock must know its rate, length and scale before the agents start, so a quick design on the PC sizes them.
    /// The agents never see it.
    /// </summary>
    public static Scenario Sketch(Plant plant, bool lockstep, CancellationToken cancel)
    {
        var sketch = InProcess.Design(plant, new DesignOptions(DesignMethod.Interior), cancel);
        if (sketch.Status != DesignStatus.Certified)
        {
            sketch = FirstGains.FindAndRefine(
                plant, SearchSeconds, _ => cancel.ThrowIfCancellationRequested(), cancel).Design;
        }

        var model = new WholeModel(plant);
        var gains = sketch.LawsFor(plant.Subsystems);
        var loop = new WholeLoop(plant, gains);
        double age = InProcess.ProvenAge(plant, sketch, trustFile: false, tried: null, cancel);
        double settling = SettlingSeconds(Spectrum.Eigenvalues(loop.Closed));
        if (age < ShortestRealTimeAge || settling > 2 * LongestRealTimeSeconds)
        {
            lockstep = true;
        }

        double rate = Rate(age, lockstep);
        double[] spread = Spread(loop, sketch);
        double seconds = Seconds(settling, rate, lockstep, noise: false);
        return new Scenario(model, gains, spread, rate, seconds)
        {
            Lockstep = lockstep,
            Noise = 0,
            ProvenAge = age,
        };
    }

    /// <summary>A mock that runs in real time until it is interrupted, and whose boards may start and stop.</summary>
    /// <param name="rateHz">Null for several samples within the proven age.</param>
    public static Scenario Endless(Plant plant, double? rateHz, CancellationToken cancel)
    {
        // More than anyone waits for.
        const double Ticks = 2e8;
        var sketch = Sketch(plant, lockstep: false, cancel);
        double rate = rateHz ?? Math.Clamp(2 * sketch.RateHz, SlowestRealTimeHz, FastestRealTimeHz);
        return sketch with { RateHz = rate, Seconds = Ticks / rate, Lockstep = false, Pauses = true };
    }

    /// <summary>Five samples within the proven age, or as few as two where the PC could not keep up.</summary>
    public static double Rate(double age, bool lockstep)
    {
        double wantedHz = Round(SamplesPerAge / age);
        if (lockstep)
        {
            return wantedHz;
        }

        double feasibleHz = Math.Clamp(wantedHz, SlowestRealTimeHz, FastestRealTimeHz);
        return Math.Max(feasibleHz, Round(FewestSamplesPerAge / age));
    }

    /// <summary>Long enough for the slowest mode to die away, or the fastest unstable one to show.</summary>
    public static double SettlingSeconds(Complex[] poles)
    {
        double rightmost = poles.Max(pole => pole.Real);
        if (rightmost == 0)
        {
            return MarginalSettlingSeconds;
        }

        double timeConstants = rightmost < 0 ? TimeConstantsToSettle : TimeConstantsToDiverge;
        return Round(timeConstants / Math.Abs(rightmost));
    }

    public static double Seconds(double settling, double rate, bool lockstep, bool noise)
    {
        if (!lockstep)
        {
            return Math.Clamp(settling, ShortestRealTimeSeconds, LongestRealTimeSeconds);
        }

        double wanted = noise ? SettlingTimesUnderNoise * settling : settling;
        return Math.Clamp(wanted, FewestTicks / rate, MostTicks / rate);
    }

    /// <summary>
    /// Each state's standard deviation under the design's noise; X bounds it for a loop that has none.
    /// </summary>
    public static double[] Spread(WholeLoop loop, DesignResult design)
    {
        var certificates = design.Subsystems.ToDictionary(gain => gain.Id, gain => gain.X);
        double[] bounds = [.. loop.Plant.Subsystems.SelectMany(s => VarianceBounds(certificates[s.Id], s.States))];
        var units = Matrix.Diagonal(loop.Model.StateUnits);
        var covariance = loop.Model.Gramian(loop.K) is { } gramian ? units.Congruence(gramian) : null;
        return [.. loop.PlantStates.Zip(bounds, (i, bound) => TypicalSize(covariance?[i, i] ?? 0, bound))];
    }

    /// <summary>The same for one subsystem's readings, with the noise of a single sample.</summary>
    public static double[] ReadingSpread(WholeModel model, double[] spread, int index, double rateHz)
    {
        var subsystem = model.Plant.Subsystems[index];
        var noise = subsystem.Outputs is null ? null : rateHz * Defaults.SensorNoise(subsystem);
        double[] ofStates = SpreadOfRows(subsystem.Sensing, spread.AsSpan(model.StateAt[index], subsystem.States));
        return [.. ofStates.Select((size, i) => double.Hypot(size, Math.Sqrt(noise?[i, i] ?? 0)))];
    }

    /// <summary>
    /// The same for its inputs. A gain on an estimate is taken for one on the state; the integrals' gains follow those.
    /// </summary>
    public static double[] InputSpread(WholeModel model, ControlLaw[] gains, double[] spread, int index)
    {
        int states = model.Plant.Subsystems[index].States;
        var feedback = gains[index].Feedback;
        var onStates = feedback.Block(0, 0, feedback.Rows, Math.Min(states, feedback.Columns));
        return SpreadOfRows(onStates, spread.AsSpan(model.StateAt[index], onStates.Columns));
    }

    /// <summary>
    /// The design's unit noise has no physical size, so it is scaled until a typical excursion takes a tenth of the
    /// tightest range.
    /// </summary>
    public static double Amplitude(
        WholeModel model, ControlLaw[] gains, double[] spread, Wiring[] wirings, double rateHz)
    {
        // For each reading and input, how many of its typical excursions fit into its range.
        List<double> ratios = [];
        foreach (var (s, wiring) in wirings.Index())
        {
            ratios.AddRange(
                wiring.States.Zip(ReadingSpread(model, spread, s, rateHz), (state, size) => Room(state) / size));
            double[] sizes = InputSpread(model, gains, spread, s);
            ratios.AddRange(wiring.Inputs.Zip(sizes, (input, size) => Room(input.Limits, input.OperatingPoint) / size));
        }

        return ratios.Where(ratio => ratio > 0).Select(ratio => ratio / ExcursionsPerRange).Append(1).Min();
    }

    /// <summary>Up to the next of 1, 2, 5, 10, ….</summary>
    public static double Round(double value)
    {
        int exponent = (int)Math.Floor(Math.Log10(value));
        double leading = value / Math.Pow(10, exponent);
        int rounded = leading switch
        {
            <= 1 => 1,
            <= 2 => 2,
            <= 5 => 5,
            _ => 10,
        };
        return double.Parse($"{rounded}e{exponent}");
    }

    /// <summary>The diagonal of X, or zeros where the design has no X of this size.</summary>
    private static double[] VarianceBounds(Matrix? x, int states) =>
        x?.Rows >= states && x.Columns == x.Rows ? x.DiagonalEntries()[..states] : new double[states];

    private static double TypicalSize(double variance, double bound)
    {
        if (variance > NegligibleVariance * bound && variance > 0)
        {
            return Math.Sqrt(variance);
        }

        return bound > 0 ? Math.Sqrt(bound) : 1;
    }

    /// <summary>The standard deviation of each row's product with the state, if the states were independent.</summary>
    private static double[] SpreadOfRows(Matrix rows, ReadOnlySpan<double> stateSpread) =>
        Array.ConvertAll((rows * Matrix.Diagonal(stateSpread)).Gram().DiagonalEntries(), Math.Sqrt);

    private static double Room(StateSource state)
    {
        double sensorRoom = state is MeasuredState measured
            ? Room(measured.Valid, measured.OperatingPoint)
            : double.PositiveInfinity;
        return Math.Min(state.Envelope, sensorRoom);
    }

    private static double Room(Interval range, double point) => Math.Min(range.Max - point, point - range.Min);
}
