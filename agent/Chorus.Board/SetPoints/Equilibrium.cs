using Chorus.Board.Control;
using Chorus.Methods.Formulation;
using Chorus.Model;
using Chorus.Numerics.Algebra;
using Chorus.Protocol.Measuring;

namespace Chorus.Board.SetPoints;

/// <summary>Where a subsystem rests by its own model: the point that set points ask for, and the one reached.</summary>
/// <param name="subsystem">With its <see cref="Subsystem.Paths"/>.</param>
internal sealed class Equilibrium(Subsystem subsystem)
{
    /// <summary>In least squares, resting counts this much more than meeting the set points.</summary>
    private const double RestWeight = 1e3;

    /// <summary>
    /// Staying near the operating point counts this much, and settles only what the others leave open.
    /// </summary>
    private const double NearnessWeight = 1e-3;

    private readonly int n = subsystem.States;
    private readonly int m = subsystem.Inputs;
    private readonly Matrix c = subsystem.Sensing;
    private readonly ReadingPath[] paths = subsystem.Paths?.Readings ?? [];

    /// <summary>The readings that an integral of the plant file or of the board file holds.</summary>
    public int[] Integrated =>
    [
        .. subsystem.Integrals.Select(integral => integral.Reading)
            .Union(paths.Where(path => path.Kind == PathKind.Integral).Select(path => path.Source)),
    ];

    /// <summary>
    /// The rest point Ax + Bu = 0 that meets the set points best. A reading with integral action and no set point is
    /// held at its operating point.
    /// </summary>
    /// <param name="setPoints">As deviations, by reading.</param>
    public Target Aim(Dictionary<int, double> setPoints, double rampSeconds)
    {
        int[] held = [.. setPoints.Keys.Union(Integrated)];
        double[] wanted = Array.ConvertAll(held, reading => setPoints.GetValueOrDefault(reading));
        var point = NearestRest(held, wanted);
        double[] readings = (c * point.Block(0, 0, n, 1)).Values;
        for (int i = 0; i < paths.Length; i++)
        {
            readings[i] = paths[i].Kind == PathKind.Measured ? readings[i] : 0;
        }

        foreach (var (reading, value) in held.Zip(wanted))
        {
            readings[reading] = value;
        }

        return new Target(readings, point.Block(n, 0, m, 1).Values, held, rampSeconds);
    }

    /// <summary>
    /// Solves for z = (x, ξ) with ż = 0 under u = u_ref + Cξ + D(y − y_ref). The first column of the right-hand side
    /// is the reference, and the others are the neighbours' states. Null if there is no single solution.
    /// </summary>
    public SteadyResponse? Settle(ControlLaw law, Target target)
    {
        int order = n + law.Order;
        var yRef = new Matrix(c.Rows, 1, target.Readings);
        var inputOfState = Matrix.SideBySide(law.D * c, law.C);
        var inputAtZero = new Matrix(m, 1, target.Inputs) - law.D * yRef;
        var loop = (subsystem.Own.B * inputOfState).Placed(0, 0, order, order)
            .AddBlock(0, 0, subsystem.Own.A)
            .AddBlock(n, 0, law.B * c)
            .AddBlock(n, n, law.A);
        var drives = subsystem.Incoming
            .Aggregate(subsystem.Own.B * inputAtZero, (columns, coupling) => Matrix.SideBySide(columns, coupling.A));
        drives = drives.Placed(0, 0, order, drives.Columns).AddBlock(n, 0, -law.B * yRef);
        foreach (var (state, source) in BoardIntegrals())
        {
            loop.Row(state).Clear();
            drives.Row(state).Clear();
            c.Row(source).CopyTo(loop.Row(state));
            drives[state, 0] = -yRef[source, 0];
        }

        if (loop.Solve(-drives) is not { } z)
        {
            return null;
        }

        var x = z.Block(0, 0, n, z.Columns);
        var all = x.Placed(0, 0, n + c.Rows + m, z.Columns)
            .AddBlock(n, 0, c * x)
            .AddBlock(n + c.Rows, 0, (inputOfState * z).AddBlock(0, 0, inputAtZero));
        return new SteadyResponse(all.Block(0, 0, all.Rows, 1).Values, [.. NeighbourGains(all)]);
    }

    private IEnumerable<SteadyGain> NeighbourGains(Matrix all)
    {
        int column = 1;
        foreach (var coupling in subsystem.Incoming)
        {
            yield return new SteadyGain(coupling.From, all.Block(0, column, all.Rows, coupling.A.Columns).Values);
            column += coupling.A.Columns;
        }
    }

    /// <summary>The model's states that the board file computes. They integrate an error, and not a reading.</summary>
    private IEnumerable<(int State, int Source)> BoardIntegrals()
    {
        foreach (var (i, path) in paths.Index())
        {
            if (path.Kind == PathKind.Integral && subsystem.OnlyStateIn(i) is { } state)
            {
                yield return (state, path.Source);
            }
        }
    }

    /// <summary>
    /// (x, u) as a column, by least squares in units in which the subsystem's own loop has sizes of one.
    /// </summary>
    private Matrix NearestRest(int[] held, double[] wanted)
    {
        var survey = new LocalSurvey(subsystem.Own);
        double[] stateSizes = Array.ConvertAll(survey.OwnLoop().Covariance.DiagonalEntries(), Math.Sqrt);
        var rates = Matrix.SideBySide(subsystem.Own.A, subsystem.Own.B);
        foreach (var (state, _) in BoardIntegrals())
        {
            rates.Row(state).Clear();
        }

        var sizes = Matrix.Diagonal([.. stateSizes, .. InputSizes(stateSizes, survey.OwnLoop().Rate)]);
        var rest = rates * sizes;
        var targets = (Matrix.Selecting(held, c.Rows) * c).Placed(0, 0, held.Length, n + m) * sizes;
        rest = RestWeight * UnitRows(rest) * rest;
        var toUnitRows = UnitRows(targets);
        targets = toUnitRows * targets;

        var normal = (rest.Transposed().Gram() + targets.Transposed().Gram())
            .PlusIdentity(NearnessWeight * NearnessWeight);
        var solution = normal.Solve(targets.Transposed() * toUnitRows * new Matrix(held.Length, 1, wanted));
        return sizes * (solution ?? new Matrix(n + m, 1));
    }

    /// <summary>How much of each input moves the state by its typical size in the loop's typical time.</summary>
    private IEnumerable<double> InputSizes(double[] stateSizes, double rate)
    {
        for (int input = 0; input < m; input++)
        {
            double effect = Enumerable.Range(0, n).Max(i => Math.Abs(subsystem.Own.B[i, input]) / stateSizes[i]);
            yield return effect > 0 ? rate / effect : 1;
        }
    }

    /// <summary>The diagonal matrix that gives every row, unless it is zero, a length of one.</summary>
    private static Matrix UnitRows(Matrix rows) =>
        Matrix.Diagonal([.. rows.Gram().DiagonalEntries().Select(square => square > 0 ? 1 / Math.Sqrt(square) : 0)]);
}
