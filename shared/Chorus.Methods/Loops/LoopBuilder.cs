using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Methods.Loops;

/// <summary>
/// Writes out a <see cref="Loop"/> as the agent runs it. Every signal is a row that gives it from the joined state z.
/// </summary>
internal sealed class LoopBuilder
{
    private readonly Subsystem subsystem;
    private readonly ControlLaw law;
    private readonly ReadingPath[] paths;
    private readonly double[] driveLags;
    private readonly Matrix sensing;

    /// <summary>For each reading, the model's state that it is, if it is an integral that only the board has.</summary>
    private readonly int?[] boardStateOf;

    /// <summary>The length of z.</summary>
    private readonly int order;

    /// <summary>Ż = Az + Bv without the plant's own rows. B has room for the most signals that there can be.</summary>
    private readonly Matrix a;
    private readonly Matrix b;

    /// <summary>What reaches the plant's inputs: from z through a lagging drive, and otherwise from v.</summary>
    private readonly Matrix lagged;
    private readonly Matrix direct;

    private readonly Matrix[] readings;
    private readonly List<(Matrix Row, Hold Hold, Matrix Sample)> signals = [];
    private int nextState;

    public LoopBuilder(Subsystem subsystem, ControlLaw law, IReadOnlySet<int> readByOthers)
    {
        this.subsystem = subsystem;
        this.law = law;
        sensing = subsystem.Sensing;
        paths = subsystem.Paths?.Readings ?? [.. Enumerable.Repeat(ReadingPath.Ideal, subsystem.Readings)];
        driveLags = subsystem.Paths?.Drives.Select(drive => drive.LagSeconds).ToArray() ?? new double[subsystem.Inputs];
        boardStateOf = [.. Enumerable.Range(0, paths.Length).Select(i => BoardState(i, readByOthers))];

        int pathStates = paths.Count(path => path != ReadingPath.Ideal) - BoardStates.Length;
        nextState = subsystem.States + law.Order;
        order = nextState + driveLags.Count(lag => lag > 0) + pathStates;
        int mostSignals = subsystem.Inputs + 2 * paths.Length;
        a = new Matrix(order, order);
        b = new Matrix(order, mostSignals);
        lagged = new Matrix(subsystem.Inputs, order);
        direct = new Matrix(subsystem.Inputs, mostSignals);
        readings = new Matrix[paths.Length];
    }

    private int[] BoardStates => [.. boardStateOf.OfType<int>()];

    public Loop Build()
    {
        AddDrives();

        // What is derived from a reading needs that reading first.
        foreach (var (i, path) in paths.Index().OrderBy(item => item.Item.Kind))
        {
            readings[i] = path.Kind switch
            {
                PathKind.Derivative => AddDerivative(path),
                PathKind.Integral => AddIntegral(i, path),
                _ => AddSensor(i, path.LagSeconds),
            };
        }

        AddController();
        var k = -Stack(signals.ConvertAll(signal => signal.Row));
        var samples = Stack(signals.ConvertAll(signal => signal.Sample));
        var noise = Noise();
        var weight = StateWeight();
        var inputWeight = subsystem.Own.R.Placed(0, 0, signals.Count, signals.Count);
        var open = subsystem.Own.Map(
            model => new Dynamics(
                JoinedA(model), JoinedB(model).Block(0, 0, order, signals.Count), noise, weight, inputWeight));
        return new Loop(subsystem, open, k, [.. signals.Select(signal => signal.Hold)], samples)
        {
            BoardStates = BoardStates,
        };
    }

    /// <summary>
    /// A model may list the integral that the board computes among its states. Nothing physical depends on it, so the
    /// board's takes its place; two copies would drift apart, and no loop with both is stable.
    /// </summary>
    private int? BoardState(int reading, IReadOnlySet<int> readByOthers)
    {
        if (paths[reading].Kind != PathKind.Integral || subsystem.OnlyStateIn(reading) is not { } state)
        {
            return null;
        }

        bool drivesPlant = subsystem.Own.Cases.Any(model => !model.A.Block(0, state, model.States, 1).IsZero);
        bool isInAnotherReading = Enumerable.Range(0, paths.Length).Any(i => i != reading && sensing[i, state] != 0);
        bool isRead = drivesPlant || isInAnotherReading || readByOthers.Contains(state);
        return !isRead && IsIntegralOf(state, paths[reading].Source) ? state : null;
    }

    /// <summary>
    /// By the model, nothing but that reading moves the state. Otherwise the board would not see it drift.
    /// </summary>
    private bool IsIntegralOf(int state, int source)
    {
        const double Rounding = 1e-9;
        var row = Matrix.Selecting([state], subsystem.States);
        var integrand = sensing.Block(source, 0, 1, subsystem.States);
        return subsystem.Incoming.All(coupling => (row * coupling.A).IsZero)
            && subsystem.Own.Cases.All(model => (row * model.B).IsZero && IsMultiple(row * model.A));

        bool IsMultiple(Matrix rate)
        {
            var rest = rate.Plus(-rate.Inner(integrand) / integrand.Inner(integrand), integrand);
            return rest.Values.Zip(
                rate.Values).All(entry => Math.Abs(entry.First) <= Rounding * Math.Abs(entry.Second));
        }
    }

    /// <summary>The inputs are the first signals; their rows are known only once the controller is.</summary>
    private void AddDrives()
    {
        for (int input = 0; input < driveLags.Length; input++)
        {
            var unknown = new Matrix(1, order);
            AddSignal(unknown, Hold.Input);
            if (driveLags[input] > 0)
            {
                int state = AddLag(driveLags[input]);
                b[state, input] = 1 / driveLags[input];
                lagged[input, state] = 1;
            }
            else
            {
                direct[input, input] = 1;
            }
        }
    }

    private Matrix AddSensor(int reading, double lagSeconds)
    {
        var truth = OfPlant(reading);
        if (lagSeconds == 0)
        {
            return truth;
        }

        int state = AddLag(lagSeconds);
        a.AddBlock(state, 0, 1 / lagSeconds * truth);
        return Pick(state);
    }

    /// <summary>
    /// A filtered difference quotient. It is a lag on the mean rate; or, which is the same but proves far shorter ages,
    /// the slope of a lag on the interpolated source.
    /// </summary>
    private Matrix AddDerivative(ReadingPath path)
    {
        var source = readings[path.Source];
        int state = AddLag(path.LagSeconds);
        if (RateOf(source) is { } rate)
        {
            b[state, AddSignal(rate, Hold.Mean, source)] = path.Scale / path.LagSeconds;
            return Pick(state);
        }

        b[state, AddSignal(source, Hold.Linear)] = 1 / path.LagSeconds;
        return path.Scale / path.LagSeconds * (source - Pick(state));
    }

    /// <summary>The rate of a signal; null unless z alone gives it, alike in all variants.</summary>
    private Matrix? RateOf(Matrix signal)
    {
        var rate = signal * JoinedA(subsystem.Own);
        var ofPlant = signal.Block(0, 0, 1, subsystem.States);
        bool isOwn = subsystem.Incoming.All(coupling => (ofPlant * coupling.A).IsZero)
            && subsystem.Own.Cases.All(
                model => (signal * JoinedB(model)).IsZero && (signal * JoinedA(model) - rate).IsZero);
        return isOwn ? rate : null;
    }

    private Matrix AddIntegral(int reading, ReadingPath path)
    {
        int signal = AddSignal(readings[path.Source], Hold.Last);
        if (boardStateOf[reading] is { } modelled)
        {
            b[modelled, signal] = path.Scale / sensing[reading, modelled];
            return OfPlant(reading);
        }

        int state = AddState();
        b[state, signal] = path.Scale;
        return Pick(state);
    }

    /// <summary>ξ̇ = Aξ + By, u = Cξ + Dy.</summary>
    private void AddController()
    {
        int first = subsystem.States;
        a.AddBlock(first, first, law.A);
        for (int i = 0; i < readings.Length; i++)
        {
            var column = law.B.Block(0, i, law.Order, 1);
            if (!column.IsZero)
            {
                b.AddBlock(first, AddSignal(readings[i], Hold.Linear), column);
            }
        }

        var inputs = (law.D * Stack(readings)).AddBlock(0, first, law.C);
        for (int input = 0; input < subsystem.Inputs; input++)
        {
            var row = inputs.Block(input, 0, 1, order);
            signals[input] = (row, Hold.Input, row);
        }
    }

    private Matrix JoinedA(Dynamics model) => a + InPlantRows((model.B * lagged).AddBlock(0, 0, model.A));

    private Matrix JoinedB(Dynamics model) => b + InPlantRows(model.B * direct);

    /// <summary>The plant's disturbances, and the sensors' noise as it enters the controller.</summary>
    private Matrix Noise()
    {
        var disturbance = InPlantRows(subsystem.Own.M);
        if (subsystem.Outputs is null)
        {
            return disturbance;
        }

        var sensors = law.B * Defaults.SensorNoiseRoot(subsystem);
        return Matrix.SideBySide(disturbance, sensors.Placed(subsystem.States, 0, order, sensors.Columns));
    }

    /// <summary>The subsystem's integrals are the last states of its controller.</summary>
    private Matrix StateWeight()
    {
        var weight = subsystem.Own.Q.Placed(0, 0, order, order);
        int integrals = subsystem.Integrals.Count;
        if (integrals == 0 || law.Order < integrals)
        {
            return weight;
        }

        int first = subsystem.States + law.Order - integrals;
        return weight.AddBlock(first, first, Matrix.Diagonal(Defaults.IntegralWeights(subsystem)));
    }

    private Matrix InPlantRows(Matrix rows)
    {
        var placed = rows.Placed(0, 0, order, rows.Columns);
        foreach (int state in BoardStates)
        {
            placed.Row(state).Clear();
        }

        return placed;
    }

    private Matrix OfPlant(int reading) => sensing.Block(reading, 0, 1, subsystem.States).Placed(0, 0, 1, order);

    private Matrix Pick(int state) => Matrix.Selecting([state], order);

    private Matrix Stack(IReadOnlyList<Matrix> rows) => new(rows.Count, order, [.. rows.SelectMany(row => row.Values)]);

    private int AddSignal(Matrix row, Hold hold, Matrix? sample = null)
    {
        signals.Add((row, hold, sample ?? row));
        return signals.Count - 1;
    }

    private int AddLag(double seconds)
    {
        int state = AddState();
        a[state, state] = -1 / seconds;
        return state;
    }

    private int AddState()
    {
        nextState++;
        return nextState - 1;
    }
}
