using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Methods.Formulation;

/// <summary>Whether a subsystem's own input can stabilize it, which every block-diagonal certificate needs.</summary>
public enum LocalVerdict
{
    Stabilizable,

    /// <summary>No unreachable unstable mode was found, and no stabilizing gain either.</summary>
    Doubtful,
    Unstabilizable,

    /// <summary>Its own outputs miss a mode that does not decay.</summary>
    Undetectable,
}

/// <summary>A subsystem under its own LQR with the couplings cut, in the user's units.</summary>
/// <param name="Rate">The geometric mean of its poles' sizes, in 1/s.</param>
public sealed record OwnLoop(Matrix Covariance, double Rate, double Cost);

/// <summary>
/// What a subsystem can learn from its own data: balanced units, and its local LQR loop as a first guess at the design.
/// </summary>
public sealed class LocalSurvey
{
    /// <summary>In balanced units: makes every mode visible to the local LQR, and excited in its Gramian.</summary>
    private const double WeightFloor = 1e-6;
    private const double NoiseFloor = 1e-3;

    /// <summary>A subsystem with little disturbance of its own is still driven by its neighbours.</summary>
    private const double LeastCostShare = 1e-2;

    private readonly Dynamics model;

    /// <summary>In balanced units, and normalized to a cost of one.</summary>
    private readonly Matrix gramian;

    /// <summary>In balanced units.</summary>
    private readonly Matrix costToGo;

    /// <summary>In balanced units: what <see cref="gramian"/> was divided by.</summary>
    private readonly double balancedCost;

    public LocalSurvey(Dynamics model)
    {
        this.model = model;
        Balanced = Straightening.Balance(model);
        var identity = Matrix.Identity(model.States);
        var a = Balanced.A;
        var reach = Balanced.B.Gram();
        var noise = identity;
        if (!Balanced.Noise.IsZero)
        {
            noise = Balanced.Noise.PlusIdentity(NoiseFloor * Balanced.Noise.Trace() / model.States);
        }

        var p = MatrixEquations.Riccati(a, reach, Balanced.Q.PlusIdentity(WeightFloor));
        var x = p?.CholeskyFactor() is null ? null : MatrixEquations.Lyapunov(a - reach * p, noise);
        if (p is null || x?.CholeskyFactor() is null)
        {
            // There is no local LQR loop, so multiples of the identity stand in for it.
            p = identity;
            x = 1 / Math.Sqrt(noise.Norm()) * identity;
            Verdict = HasUnreachableUnstableMode(a, Balanced.B) ? LocalVerdict.Unstabilizable : LocalVerdict.Doubtful;
        }

        costToGo = p;
        balancedCost = p.Inner(noise);
        gramian = 1 / balancedCost * x;
        Cost = Balanced.Noise.IsZero ? 0 : Balanced.Rate * balancedCost;
    }

    public Balancing Balanced { get; }

    public LocalVerdict Verdict { get; }

    /// <summary>About the cost of the local LQR loop with the couplings ignored.</summary>
    public double Cost { get; }

    public OwnLoop OwnLoop()
    {
        double rate = (Balanced.A - Balanced.B.Gram() * costToGo).MeanRate();
        return new OwnLoop(
            Balanced.Units.Congruence(balancedCost * gramian),
            Balanced.Rate * (rate > 0 ? rate : 1),
            Balanced.Rate * balancedCost);
    }

    /// <summary>By duality, a mode that y = Cx misses is one that C' does not reach under A'.</summary>
    public bool MissesUnstableMode(Matrix c) =>
        HasUnreachableUnstableMode(Balanced.A.Transposed(), (c * Balanced.Units).Transposed());

    /// <summary>Coordinates in which the local LQR loop has the Gramian I.</summary>
    /// <param name="meanCost">The one scalar that all subsystems share.</param>
    public Scaling Whiten(double meanCost)
    {
        double cost = Math.Max(Cost, LeastCostShare * meanCost);
        double rootRate = Math.Sqrt(Balanced.Rate);
        var balanced = new Scaling(
            State: Balanced.Units,
            Row: rootRate * Balanced.Units,
            Input: rootRate * Balanced.InputUnits,
            Cost: Balanced.Rate);
        double share = cost / Balanced.Rate;
        var y = Matrix.Identity(model.Inputs, share);
        return balanced.Refit(model, share * gramian, costToGo, y, share, meanCost);
    }

    /// <summary>For the PC, which has every model: the coordinates that the subsystems would choose in a run.</summary>
    public static Scaling[] WhitenAll(IReadOnlyList<Subsystem> subsystems)
    {
        var surveys = subsystems.Select(s => new LocalSurvey(s.Own)).ToList();
        double mean = surveys.Average(survey => survey.Cost);
        double unit = mean > 0 && double.IsFinite(mean) ? mean : 1;
        return [.. surveys.Select(survey => survey.Whiten(unit))];
    }

    /// <summary>An orthonormal basis, as columns, of the span of B's columns.</summary>
    public static Matrix ColumnSpace(Matrix b)
    {
        var noDynamics = new Matrix(b.Rows, b.Rows);
        return Factorizations.Join(b.Rows, Reachable(noDynamics, b));
    }

    /// <summary>
    /// An orthonormal basis, as columns, of the smallest A-invariant subspace that holds B's columns.
    /// </summary>
    public static List<Matrix> Reachable(Matrix a, Matrix b)
    {
        // The tolerance errs toward reachable, because an unreachable mode is a verdict.
        const double Rounding = 1e-14;
        var basis = new List<Matrix>();
        for (int j = 0; j < b.Columns; j++)
        {
            var column = b.Block(0, j, b.Rows, 1);
            Factorizations.TryExtend(basis, column, Rounding * column.Norm());
        }

        for (int k = 0; k < basis.Count; k++)
        {
            double tolerance = Rounding * (a.Abs() * basis[k].Abs()).Norm();
            Factorizations.TryExtend(basis, a * basis[k], tolerance);
        }

        return basis;
    }

    /// <summary>The orthogonal complement of <see cref="Reachable"/>, as columns.</summary>
    public static Matrix Unreachable(Matrix a, Matrix b)
    {
        int n = a.Rows;
        var basis = Reachable(a, b);
        var identity = Matrix.Identity(n);
        int reachable = basis.Count;
        for (int j = 0; j < n && basis.Count < n; j++)
        {
            Factorizations.TryExtend(basis, identity.Block(0, j, n, 1), 0.5 / Math.Sqrt(n));
        }

        return Factorizations.Join(n, basis[reachable..]);
    }

    private static bool HasUnreachableUnstableMode(Matrix a, Matrix b)
    {
        var rest = Unreachable(a, b);
        if (rest.Columns == 0)
        {
            return false;
        }

        var unreachableA = rest.Transposed() * a * rest;
        return MatrixEquations.Lyapunov(unreachableA, Matrix.Identity(rest.Columns)) is null;
    }
}
