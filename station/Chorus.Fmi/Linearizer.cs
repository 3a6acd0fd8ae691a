using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Fmi;

/// <summary>Takes central differences of an FMU at an equilibrium near its start values.</summary>
internal sealed class Linearizer(Fmu fmu, Log log)
{
    /// <summary>
    /// Of a signal's size. The cube root of a double's precision balances rounding against curvature.
    /// </summary>
    private const double DifferenceShare = 6e-6;

    private readonly FmuVariable[] states = fmu.Description.States;
    private readonly FmuVariable[] inputs = fmu.Description.Reals("input");
    private readonly FmuVariable[] outputs = fmu.Description.Reals("output");

    /// <summary>A point is the states and then the inputs.</summary>
    private FmuVariable[] Arguments => [.. states, .. inputs];

    private int N => states.Length;

    public Linearization Linearize(IReadOnlyDictionary<string, double> at)
    {
        if (N == 0 || N + inputs.Length + outputs.Length > Linearization.MostSignals)
        {
            throw ChorusException.BadInput(
                $"{fmu.Path}: it has {Wording.Count(N, "continuous state")}; an import needs at least one, and no more "
                + $"than {Linearization.MostSignals} states, inputs and outputs in all.");
        }

        double[] point = fmu.Start(inputs, [.. outputs, .. Arguments])[outputs.Length..];
        string[] names = Names(point);
        foreach (var (name, value) in at)
        {
            int index = Array.IndexOf(names, name);
            point[index >= 0 ? index : throw Unknown(name, names)] = value;
        }

        point = Equilibrium(point, names);
        double[] values = Evaluate(point, settle: true);
        var jacobian = Jacobian(point, point.Length);
        WarnOfKinks(point, values, names);
        Signal[] signals = [.. Arguments.Select((v, i) => new Signal(names[i], v.Unit) { OperatingPoint = point[i] })];
        int m = inputs.Length;
        int p = outputs.Length;
        return new Linearization(
            jacobian.Block(0, 0, N, N),
            jacobian.Block(0, N, N, m),
            jacobian.Block(N, 0, p, N),
            jacobian.Block(N, N, p, m),
            signals[..N],
            signals[N..],
            [.. outputs.Select((v, i) => new Signal(v.Name, v.Unit) { OperatingPoint = values[N + i] })]);
    }

    private ChorusException Unknown(string name, string[] names) => ChorusException.BadInput(
        $"--at: {fmu.Path} has no state or input {Wording.Quote(name)}. {Wording.Suggest(name, names)}");

    /// <summary>The derivatives, and then the outputs.</summary>
    private double[] Evaluate(double[] point, bool settle = false) =>
        fmu.Evaluate(point[..N], point[N..], settle)[..(N + outputs.Length)];

    /// <summary>A state that is an output goes by that name, since exporters give it one of their own making.</summary>
    private string[] Names(double[] point)
    {
        string[] names = Array.ConvertAll(Arguments, variable => variable.Name);
        double[] values = Evaluate(point);
        var jacobian = Jacobian(point, N);
        for (int output = outputs.Length - 1; output >= 0; output--)
        {
            int[] read = [.. Enumerable.Range(0, N).Where(state => jacobian[N + output, state] != 0)];
            if (read is [var only] && jacobian[N + output, only] == 1 && values[N + output] == point[only])
            {
                names[only] = outputs[output].Name;
            }
        }

        return names;
    }

    private double Size(double[] point, int index) =>
        Math.Max(Math.Abs(point[index]), (index < N ? states[index] : inputs[index - N]).Nominal);

    private double[] Moved(double[] point, int index, double direction)
    {
        // A signal that is far below its nominal size may be near a bound at zero, as a level is.
        double size =
            point[index] == 0 ? Size(point, index) : Math.Max(Math.Abs(point[index]), 1e-3 * Size(point, index));
        double[] moved = [.. point];
        moved[index] += direction * DifferenceShare * size;
        return moved;
    }

    /// <summary>Of the derivatives and the outputs, by the first arguments.</summary>
    private Matrix Jacobian(double[] point, int columns)
    {
        var jacobian = new Matrix(N + outputs.Length, columns);
        for (int j = 0; j < columns; j++)
        {
            double[] above = Moved(point, j, 1);
            double[] below = Moved(point, j, -1);
            foreach (var (i, pair) in Evaluate(above).Zip(Evaluate(below)).Index())
            {
                jacobian[i, j] = (pair.First - pair.Second) / (above[j] - below[j]);
            }
        }

        return jacobian;
    }

    private double[] Equilibrium(double[] point, string[] names)
    {
        var search = new RestSearch(
            rates: x => fmu.TryEvaluate(x, point[N..])?[..N],
            localize: x =>
            {
                double[] here = [.. x, .. point[N..]];
                double[] rates = Evaluate(here, settle: true)[..N];
                double[] sizes = [.. Enumerable.Range(0, N).Select(i => Size(here, i))];
                return new LocalModel(rates, Jacobian(here, N).Block(0, 0, N, N), sizes);
            });
        var (rest, restless) = search.From(point[..N]);
        if (restless is { } state)
        {
            throw ChorusException.BadInput(
                $"{fmu.Path}: no equilibrium is found for these inputs: {Wording.Quote(names[state])} keeps moving. "
                + "Give other inputs, or states nearer to one, with --at NAME=VALUE.");
        }

        return [.. rest, .. point[N..]];
    }

    /// <summary>Where the slopes to the two sides differ, no linear model fits.</summary>
    private void WarnOfKinks(double[] point, double[] values, string[] names)
    {
        const double LargestBend = 0.1;
        var kinked = Enumerable.Range(0, point.Length).Where(j =>
        {
            var above = new Matrix(N, 1, Evaluate(Moved(point, j, 1), settle: true)[..N]);
            var below = new Matrix(N, 1, Evaluate(Moved(point, j, -1), settle: true)[..N]);
            var bend = (above + below).Plus(-2, new Matrix(N, 1, values[..N]));
            return !(bend.Norm() <= LargestBend * (above - below).Norm() + 1e-9 * Size(point, j));
        });
        if (kinked.Select(j => names[j]).ToArray() is [_, ..] all)
        {
            log.Warning(
                $"{fmu.Path}: at this equilibrium its slopes by {Wording.List(all)} differ to the two sides, as at a "
                + "limit or an empty tank, so the linear model is WRONG on one. --at chooses another point.");
        }
    }
}
