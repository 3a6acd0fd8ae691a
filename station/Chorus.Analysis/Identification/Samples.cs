using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Analysis.Identification;

/// <summary>A recorded signal of a subsystem: a row of C, or of the identity, times its state.</summary>
internal sealed record Measurement(Signal Signal, Matrix Row, double[] Values);

/// <summary>
/// A trace that is ready for fitting: each column has lost its mean, rows with a wild jump are gaps, and a fifth of the
/// rows is set aside for validation.
/// </summary>
internal sealed class Samples
{
    /// <summary>The trace is cut into this many stretches, of which every fifth is set aside.</summary>
    private const int Stretches = 20;
    private const int AsideEvery = 5;

    /// <summary>A step this many times the usual one is a gap.</summary>
    private const double LongestStep = 2.5;

    /// <summary>
    /// A signal jumps if it moves this many times further in one step than in any of the steps around.
    /// </summary>
    private const double JumpFactor = 10;
    private const int JumpReach = 10;

    private readonly Dictionary<string, int> indexOf;
    private readonly SubsystemTrace[] traces;

    public Samples(Plant plant, Trace trace)
    {
        Plant = plant;
        Times = trace.Times;
        indexOf = plant.Subsystems.Index().ToDictionary(each => each.Item.Id, each => each.Index);
        double[] steps = [.. Times.Skip(1).Zip(Times, (next, last) => next - last)];
        StepSeconds = steps.Order().ElementAt(steps.Length / 2);
        Steps = Array.ConvertAll(steps, step => step <= LongestStep * StepSeconds ? step : double.NaN);
        traces = [.. plant.Subsystems.Zip(trace.Subsystems, Prepare)];
    }

    public Plant Plant { get; }

    public double[] Times { get; }

    public int Rows => Times.Length;

    /// <summary>From each row to the next; NaN across rows that are missing.</summary>
    public double[] Steps { get; }

    /// <summary>The median.</summary>
    public double StepSeconds { get; }

    public int Jumps { get; private set; }

    public bool IsAside(int row) => (long)row * Stretches / Rows % AsideEvery == AsideEvery / 2;

    public Subsystem Find(string id) => Plant.Subsystems[indexOf[id]];

    public double[]? State(string id, int state) => traces[indexOf[id]].States[state];

    /// <summary>Null unless all of them are recorded.</summary>
    public double[][]? States(string id) => AllOf(traces[indexOf[id]].States);

    /// <inheritdoc cref="States"/>
    public double[][]? Inputs(string id) => AllOf(traces[indexOf[id]].Inputs);

    /// <summary>Its states if all are recorded, and otherwise whatever is.</summary>
    public IEnumerable<Measurement> Measurements(string id)
    {
        var subsystem = Find(id);
        var trace = traces[indexOf[id]];
        foreach (var (i, column) in trace.States.Index())
        {
            if (column is not null)
            {
                yield return new Measurement(subsystem.State(i), Matrix.Selecting([i], subsystem.States), column);
            }
        }

        foreach (var (i, column) in trace.Outputs.Index())
        {
            if (column is not null && States(id) is null)
            {
                var row = subsystem.Sensing.Block(i, 0, 1, subsystem.States);
                yield return new Measurement(subsystem.Reading(i), row, column);
            }
        }
    }

    private static double[][]? AllOf(double[]?[] columns) =>
        columns.Contains(null) ? null : [.. columns.OfType<double[]>()];

    private static double[]? Centred(double[]? column)
    {
        double mean = column?.Where(double.IsFinite).DefaultIfEmpty().Average() ?? 0;
        return column is null ? null : Array.ConvertAll(column, value => value - mean);
    }

    private SubsystemTrace Prepare(Subsystem subsystem, SubsystemTrace trace)
    {
        var outputs = Array.ConvertAll(trace.Outputs, column => Centred(WithoutJumps(column)));
        var states = Array.ConvertAll(trace.States, column => Centred(WithoutJumps(column)));
        bool maySolve = states.Contains(null) && outputs.Length == subsystem.States;
        if (maySolve && AllOf(outputs) is { } y && subsystem.Sensing.Inverse() is { } inverse)
        {
            var x = inverse * Matrix.FromRows(y);
            states = [.. Enumerable.Range(0, x.Rows).Select(i => x.Row(i).ToArray())];
        }

        return new SubsystemTrace(states, outputs, Array.ConvertAll(trace.Inputs, Centred));
    }

    /// <summary>A spike, or a plant that someone has put back to rest, follows no model.</summary>
    private double[]? WithoutJumps(double[]? column)
    {
        if (column is null)
        {
            return null;
        }

        double[] moves = [.. Steps.Select((step, k) => double.IsNaN(step) ? 0 : Math.Abs(column[k + 1] - column[k]))];
        double typical = Math.Sqrt(moves.Where(double.IsFinite).DefaultIfEmpty().Average(move => move * move));

        // A reading that mostly stands still moves by one step of its converter.
        double smallest = moves.Where(move => move > 0).DefaultIfEmpty().Min();
        double[] cleaned = [.. column];
        for (int k = 0; k < moves.Length; k++)
        {
            if (moves[k] > Math.Max(3 * typical, JumpFactor * smallest) && moves[k] > JumpFactor * LargestAround(k))
            {
                cleaned[k + 1] = double.NaN;
                Jumps++;
            }
        }

        return cleaned;

        // The step next to it may be the way back from a spike.
        double LargestAround(int k) => Enumerable.Range(k - JumpReach, 2 * JumpReach + 1)
            .Where(i => i >= 0 && i < moves.Length && Math.Abs(i - k) > 1)
            .Aggregate(0.0, (largest, i) => double.MaxNumber(largest, moves[i]));
    }
}
