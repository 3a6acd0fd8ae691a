using Chorus.Analysis;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Numerics.Algebra;

namespace Chorus.Hil;

/// <summary>The coupled plant, discretized exactly, with its seeded disturbance, its running cost and its trace. One thread at a time may use it.</summary>
internal sealed class PlantMock
{
    private const double Runaway = 1e6, Settled = 0.05;

    private readonly Scenario scenario;
    private readonly WholeModel model;
    private readonly SampledModel step;
    private readonly Matrix noiseRoot;
    private readonly Gaussian random;
    private readonly History history = new();
    private readonly double[] u, disturbance;
    private readonly long steps, warmUp;
    private readonly double[] start;
    private readonly double firstDeviation;
    private double[] x, next;
    private double cost, unsettledAt;

    /// <param name="stepsPerTick">Inputs can change, and the trace has a row, this many times in a period.</param>
    public PlantMock(Scenario scenario, int stepsPerTick)
    {
        this.scenario = scenario;
        model = scenario.Model;
        steps = scenario.Ticks * stepsPerTick;
        warmUp = scenario.Noise > 0 ? steps / 5 : 0;
        step = SampledModel.Of(model, 1 / scenario.RateHz / stepsPerTick);
        if (!step.A.IsFinite || !step.Noise.IsFinite)
        {
            throw ChorusException.Refused("The plant diverges beyond any number within one period at this rate.");
        }

        noiseRoot = scenario.Noise * Root(step.Noise);
        random = new Gaussian(scenario.Seed, stream: 0);
        x = [.. scenario.Spread.Select((size, i) =>
            (scenario.StartAtZero.Contains(i) ? 0 : scenario.Initial) * Math.CopySign(1 + random.Uniform(), random.Next()) * size / model.StateUnits[i])];
        (next, disturbance, u) = (new double[x.Length], new double[x.Length], new double[model.Inputs]);
        firstDeviation = Deviation;
        start = [.. x];
        scenario.Trace?.Write(string.Join(',', ["t", .. model.Plant.Subsystems.SelectMany(s =>
            Enumerable.Range(1, s.States).Select(i => $"{s.Id}.x{i}").Concat(Enumerable.Range(1, s.Inputs).Select(i => $"{s.Id}.u{i}"))).Select(Csv.Cell)])
                + "\n");
    }

    public long Steps { get; private set; }

    public double StepSeconds => step.Seconds;

    public double Seconds => Steps * step.Seconds;

    public bool HasDiverged { get; private set; }

    public bool IsOver => Steps >= steps || HasDiverged;

    private double Deviation
    {
        get
        {
            double largest = 0;
            for (int i = 0; i < x.Length; i++)
            {
                largest = Math.Max(largest, Math.Abs(x[i]) * model.StateUnits[i] / scenario.Spread[i]);
            }

            return largest;
        }
    }

    /// <summary>In the user's units, as a deviation from the operating point.</summary>
    public double State(int subsystem, int index) => x[model.StateAt[subsystem] + index] * model.StateUnits[model.StateAt[subsystem] + index];

    public double Input(int subsystem, int index) => u[model.InputAt[subsystem] + index] * model.InputUnits[model.InputAt[subsystem] + index];

    public void SetInput(int subsystem, int index, double value) =>
        u[model.InputAt[subsystem] + index] = value / model.InputUnits[model.InputAt[subsystem] + index];

    public void Rest() => Array.Clear(x);

    /// <summary>Records the present row, and holds the inputs for one step.</summary>
    public void Advance()
    {
        Record();
        for (int i = 0; i < x.Length && scenario.Noise > 0; i++)
        {
            disturbance[i] = random.Next();
        }

        for (int i = 0; i < x.Length; i++)
        {
            next[i] = Kernels.Dot(step.A.Row(i), x) + Kernels.Dot(step.B.Row(i), u) + Kernels.Dot(noiseRoot.Row(i), disturbance);
        }

        (x, next) = (next, x);
        Steps++;
        unsettledAt = Deviation > Settled * firstDeviation ? Seconds : unsettledAt;
        HasDiverged = !(Deviation < Runaway * Math.Max(firstDeviation, scenario.Noise));
    }

    public Rehearsal Conclude(ControlLaw[] gains, IReadOnlyList<string> trips)
    {
        double? predicted = Predict(model.Gain(gains));
        var verdict = trips.Count > 0 ? Verdict.Tripped : HasDiverged || predicted is null ? Verdict.Diverged : Verdict.Held;
        double measured = scenario.Noise > 0 ? cost / (Steps - warmUp) : cost * step.Seconds;
        double? settled = unsettledAt < Seconds ? unsettledAt : null;
        return new Rehearsal(scenario with { Gains = gains }, verdict, Seconds, Steps > warmUp ? measured : double.NaN, predicted, settled, history)
        {
            Trips = trips,
        };
    }

    /// <summary>A factor of a covariance that may be singular. With a unit diagonal, small states keep their accuracy.</summary>
    private static Matrix Root(Matrix covariance)
    {
        double[] sizes = Array.ConvertAll(WholeModel.Diagonal(covariance), variance => Math.Sqrt(Math.Max(variance, 0)));
        double[] per = Array.ConvertAll(sizes, size => size > 1e-150 ? 1 / size : 0);
        var (values, vectors) = WholeModel.Scaled(per, covariance, per).Eigen() ?? throw ChorusException.BadInput("The disturbance's covariance overflows.");
        return WholeModel.Scaled(sizes, vectors.Transposed(), Array.ConvertAll(values, value => Math.Sqrt(Math.Max(value, 0))));
    }

    private static double Quadratic(Matrix weight, double[] v, int from, int to)
    {
        double sum = 0;
        for (int i = from; i < to; i++)
        {
            sum += v[i] * Kernels.Dot(weight.Row(i)[from..to], v.AsSpan(from..to));
        }

        return sum;
    }

    private double? Predict(Matrix k)
    {
        var tick = steps == scenario.Ticks ? step : SampledModel.Of(model, 1 / scenario.RateHz);
        var loop = tick.A - tick.B * k;
        var costToGo = SampledModel.Accumulate(loop.Transposed(), model.Weight(k));
        return costToGo is null ? null
            : scenario.Noise > 0 ? scenario.Noise * scenario.Noise * costToGo.Inner(tick.Noise)
            : tick.Seconds * (Quadratic(costToGo, start, 0, x.Length) - Quadratic(costToGo, End(), 0, x.Length));

        double[] End()
        {
            var state = new Matrix(start.Length, 1, start);
            for (long ticks = (long)Math.Round(Seconds / tick.Seconds); ticks > 0; ticks /= 2, loop *= loop)
            {
                state = ticks % 2 == 1 ? loop * state : state;
            }

            return state.Values;
        }
    }

    private void Record()
    {
        scenario.Trace?.Write(Seconds);
        for (int s = 0; s < model.Plant.Subsystems.Count; s++)
        {
            cost += Steps < warmUp ? 0
                : Quadratic(model.Q, x, model.StateAt[s], model.StateAt[s + 1]) + Quadratic(model.R, u, model.InputAt[s], model.InputAt[s + 1]);
            var (n, m) = (model.Plant.Subsystems[s].States, model.Plant.Subsystems[s].Inputs);
            for (int i = 0; scenario.Trace is { } trace && i < n + m; i++)
            {
                trace.Write(',');
                trace.Write(i < n ? State(s, i) : Input(s, i - n));
            }
        }

        scenario.Trace?.Write('\n');
        if (history.Wants(Steps))
        {
            history.Add(new Snapshot(Seconds, [.. x.Zip(model.StateUnits, (a, b) => a * b)], [.. u.Zip(model.InputUnits, (a, b) => a * b)], Deviation));
        }
    }
}
