using Chorus.Analysis;
using Chorus.Methods.Loops;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Numerics.Algebra;

namespace Chorus.Hil;

/// <summary>
/// The coupled plant, discretized exactly or else in a simulator, with its seeded disturbance, its running cost and its
/// trace. One thread at a time may use it.
/// </summary>
internal sealed class PlantMock
{
    /// <summary>The plant has diverged at this many times its first deviation, or the noise's amplitude.</summary>
    private const double DivergedFactor = 1e6;

    /// <summary>It has settled once it stays under this share of its first deviation.</summary>
    private const double SettledShare = 0.05;

    /// <summary>Under noise, one step in this many, at the start of the run, is left out of the cost.</summary>
    private const int WarmUpDivisor = 5;

    // For HasStrayed.
    private const int EndDivisor = 10;
    private const double NoiseDeviations = 4;
    private const double TransientCostFactor = 1.5;

    private readonly Scenario scenario;
    private readonly WholeModel model;
    private readonly SampledModel step;
    private readonly Matrix noiseRoot;
    private readonly Gaussian random;
    private readonly History history = new();
    private readonly double[] u;
    private readonly double[] disturbance;
    private readonly long totalSteps;
    private readonly long warmUpSteps;
    private readonly double[] start;
    private readonly SignalSizes sizes;
    private double[] x;
    private double[] next;
    private double cost;
    private double unsettledAt;

    /// <param name="stepsPerTick">Inputs can change, and the trace has a row, this many times in a period.</param>
    public PlantMock(Scenario scenario, int stepsPerTick)
    {
        this.scenario = scenario;
        model = scenario.Model;
        totalSteps = scenario.Ticks * stepsPerTick;
        warmUpSteps = scenario.Noise > 0 ? totalSteps / WarmUpDivisor : 0;
        step = SampledModel.Of(model.A, model.B, model.Noise, 1 / scenario.RateHz / stepsPerTick);
        if (!step.A.IsFinite || !step.Noise.IsFinite)
        {
            throw ChorusException.Refused("The plant diverges beyond any number within one period at this rate.");
        }

        noiseRoot = scenario.Noise * Root(step.Noise);
        random = new Gaussian(scenario.Seed, stream: 0);
        sizes = new SignalSizes(scenario);
        x = scenario.Simulator?.OwnStart is { } own ? InModelUnits(own) : DrawInitialState();
        next = new double[x.Length];
        disturbance = new double[x.Length];
        u = new double[model.Inputs];
        FirstDeviation = Deviation;
        start = States;
        scenario.Trace?.Write(TraceHeader());
    }

    public long Steps { get; private set; }

    public double StepSeconds => step.Seconds;

    public double Seconds => Steps * step.Seconds;

    public bool HasDiverged { get; private set; }

    public bool IsOver => Steps >= totalSteps || HasDiverged;

    public double FirstDeviation { get; }

    /// <summary>The largest signal, relative to its typical size.</summary>
    private double Deviation => sizes.Furthest(x).Relative;

    /// <summary>In the user's units.</summary>
    private double[] States => [.. x.Zip(model.StateUnits, (value, unit) => value * unit)];

    private double[] Inputs => [.. u.Zip(model.InputUnits, (value, unit) => value * unit)];

    /// <summary>In the user's units, as a deviation from the operating point.</summary>
    public double State(int subsystem, int index)
    {
        int at = model.StateAt[subsystem] + index;
        return x[at] * model.StateUnits[at];
    }

    public double Input(int subsystem, int index)
    {
        int at = model.InputAt[subsystem] + index;
        return u[at] * model.InputUnits[at];
    }

    public void SetInput(int subsystem, int index, double value)
    {
        int at = model.InputAt[subsystem] + index;
        u[at] = value / model.InputUnits[at];
    }

    /// <summary>Null if they are Cx.</summary>
    public double[]? OwnOutputs(int subsystem) => scenario.Simulator?.OutputsOf(subsystem);

    public void ReturnToOperatingPoint(int subsystem)
    {
        if (scenario.Simulator?.OwnStart is null)
        {
            x.AsSpan(model.StateAt[subsystem]..model.StateAt[subsystem + 1]).Clear();
        }
    }

    /// <summary>Records the present row, and holds the inputs for one step: x ← Ax + Bu + w.</summary>
    public void Advance()
    {
        Record();
        if (scenario.Noise > 0)
        {
            for (int i = 0; i < x.Length; i++)
            {
                disturbance[i] = random.Next();
            }
        }

        double[]? simulated = Simulate();
        for (int i = 0; i < x.Length; i++)
        {
            double moved = simulated?[i] ?? Kernels.Dot(step.A.Row(i), x) + Kernels.Dot(step.B.Row(i), u);
            next[i] = moved + Kernels.Dot(noiseRoot.Row(i), disturbance);
        }

        (x, next) = (next, x);
        Steps++;
        double deviation = Deviation;
        if (deviation > SettledShare * FirstDeviation)
        {
            unsettledAt = Seconds;
        }

        // A simulator that starts at the operating point may well leave it a little.
        double usual = Math.Max(FirstDeviation, scenario.Simulator is null ? scenario.Noise : 1);
        HasDiverged = !(deviation < DivergedFactor * usual);
    }

    public Rehearsal Conclude(ControlLaw[] gains, IReadOnlyList<string> trips)
    {
        var rehearsed = scenario with { Gains = gains };
        double? predicted = CostPrediction.Of(rehearsed, start, Seconds);
        var verdict = Verdict.Held;
        if (trips.Count > 0)
        {
            verdict = Verdict.Tripped;
        }
        else if (HasDiverged || predicted is null || HasStrayed(predicted.Value))
        {
            verdict = Verdict.Diverged;
        }

        double? settled = unsettledAt < Seconds ? unsettledAt : null;
        return new Rehearsal(rehearsed, verdict, Seconds, MeasuredCost(), predicted, settled, history)
        {
            Trips = trips,
            Furthest = scenario.Simulator is null ? null : sizes.Describe(x),
        };
    }

    /// <summary>
    /// A factor of a covariance that may be singular. With a unit diagonal, small states keep their accuracy.
    /// </summary>
    private static Matrix Root(Matrix covariance)
    {
        const double SmallestSize = 1e-150;
        double[] sizes = Array.ConvertAll(covariance.DiagonalEntries(), SquareRoot);
        double[] inverseSizes = Array.ConvertAll(sizes, size => size > SmallestSize ? 1 / size : 0);
        var correlation = covariance.Scaled(inverseSizes, inverseSizes);
        var (values, vectors) = correlation.Eigen()
            ?? throw ChorusException.BadInput("The disturbance's covariance overflows.");
        return vectors.Transposed().Scaled(sizes, Array.ConvertAll(values, SquareRoot));

        static double SquareRoot(double variance) => Math.Sqrt(Math.Max(variance, 0));
    }

    /// <summary>vᵀWv over one diagonal block.</summary>
    private static double Quadratic(Matrix weight, double[] v, int from, int to)
    {
        double sum = 0;
        for (int i = from; i < to; i++)
        {
            sum += v[i] * Kernels.Dot(weight.Row(i)[from..to], v.AsSpan(from..to));
        }

        return sum;
    }

    /// <summary>
    /// Each state starts at one to two typical sizes, on either side. A subsystem with an observer is then brought to
    /// rest with the readings that it has, as a rig is when it is started.
    /// </summary>
    private double[] DrawInitialState()
    {
        var state = new double[scenario.Spread.Length];
        for (int i = 0; i < state.Length; i++)
        {
            double magnitude = 1 + random.Uniform();
            double sign = random.Next();
            double scale = scenario.StartAtZero.Contains(i) ? 0 : scenario.Initial;
            state[i] = scale * Math.CopySign(magnitude, sign) * scenario.Spread[i];
        }

        foreach (var (s, subsystem) in model.Plant.Subsystems.Index())
        {
            if (StateFeedback.HasObserver(subsystem, scenario.Gains[s]))
            {
                var drawn = new Matrix(subsystem.States, 1, state[model.StateAt[s]..model.StateAt[s + 1]]);
                var resting = StateFeedback.RestingState(subsystem, scenario.Gains[s]) * subsystem.Sensing * drawn;
                Array.Copy(resting.Values, 0, state, model.StateAt[s], subsystem.States);
            }
        }

        return InModelUnits(state);
    }

    private double[] InModelUnits(double[] states) => [.. states.Zip(model.StateUnits, (value, unit) => value / unit)];

    /// <summary>The next state without noise; null if the linear model is to give it.</summary>
    private double[]? Simulate()
    {
        if (scenario.Simulator is not { } simulator)
        {
            return null;
        }

        double[] states = States;
        simulator.Advance(states, Inputs, step.Seconds);
        return InModelUnits(states);
    }

    /// <summary>
    /// A nonlinear plant can be lost and stay bounded, as a fallen pendulum is. It has strayed if it ends further out
    /// than it began and than noise explains, at a cost that no transient of the linear loop has.
    /// </summary>
    private bool HasStrayed(double predictedCost)
    {
        if (scenario.Simulator is null || history.Rows.Count == 0)
        {
            return false;
        }

        double atTheEnd = history.Rows.TakeLast(1 + history.Rows.Count / EndDivisor).Average(row => row.Deviation);
        double allowed = Math.Max(FirstDeviation, Math.Max(1, NoiseDeviations * scenario.Noise));
        return atTheEnd > allowed && !(MeasuredCost() <= TransientCostFactor * predictedCost);
    }

    private double MeasuredCost()
    {
        if (Steps <= warmUpSteps)
        {
            return double.NaN;
        }

        return scenario.Noise > 0 ? cost / (Steps - warmUpSteps) : cost * step.Seconds;
    }

    private void Record()
    {
        if (Steps >= warmUpSteps)
        {
            AddCost();
        }

        if (scenario.Trace is { } trace)
        {
            WriteTraceRow(trace);
        }

        if (history.Wants(Steps))
        {
            history.Add(new Snapshot(Seconds, States, Inputs, Deviation));
        }
    }

    /// <summary>Adds xᵀQx + uᵀRu, whose weights have one block for each subsystem.</summary>
    private void AddCost()
    {
        for (int s = 0; s < model.Plant.Subsystems.Count; s++)
        {
            double stateCost = Quadratic(model.Q, x, model.StateAt[s], model.StateAt[s + 1]);
            double inputCost = Quadratic(model.R, u, model.InputAt[s], model.InputAt[s + 1]);
            cost += stateCost + inputCost;
        }
    }

    private string TraceHeader() => TraceColumns.Header(model.Plant.Subsystems.SelectMany((s, i) =>
    {
        var readings =
            sizes.GoesByOutputs(i) ? TraceColumns.Of(s.Id, 'y', s.Readings) : TraceColumns.Of(s.Id, 'x', s.States);
        return readings.Concat(TraceColumns.Of(s.Id, 'u', s.Inputs));
    }));

    private void WriteTraceRow(TextWriter trace)
    {
        trace.Write(Seconds);
        for (int s = 0; s < model.Plant.Subsystems.Count; s++)
        {
            var subsystem = model.Plant.Subsystems[s];
            double[]? outputs = sizes.GoesByOutputs(s) ? OwnOutputs(s) : null;
            for (int i = 0; i < (outputs?.Length ?? subsystem.States); i++)
            {
                trace.Write(',');
                trace.Write(outputs?[i] ?? State(s, i));
            }

            for (int i = 0; i < subsystem.Inputs; i++)
            {
                trace.Write(',');
                trace.Write(Input(s, i));
            }
        }

        trace.Write('\n');
    }
}
