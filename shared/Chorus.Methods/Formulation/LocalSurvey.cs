using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Methods.Formulation;

/// <summary>Whether a subsystem's own input can stabilize it, which every block-diagonal certificate needs.</summary>
internal enum LocalVerdict
{
    Stabilizable,

    /// <summary>No unreachable unstable mode was found, and no stabilizing gain either.</summary>
    Doubtful,
    Unstabilizable,
}

/// <summary>What a subsystem can learn from its own data: balanced units, and its local LQR loop as a first guess at the design.</summary>
internal sealed class LocalSurvey
{
    /// <summary>In balanced units: makes every mode visible to the local LQR, and excited in its Gramian.</summary>
    private const double WeightFloor = 1e-6;
    private const double NoiseFloor = 1e-3;

    /// <summary>A subsystem with little disturbance of its own is still driven by its neighbours.</summary>
    private const double LeastCostShare = 1e-2;

    private readonly Dynamics model;

    /// <summary>Gramian and cost-to-go in balanced units; the Gramian is normalized to a cost of one.</summary>
    private readonly Matrix gramian, costToGo;

    public LocalSurvey(Dynamics model)
    {
        this.model = model;
        Balanced = Balancing.Of(model);
        var identity = Matrix.Identity(model.States);
        Matrix a = Balanced.A, reach = Balanced.B.Gram();
        var noise = Balanced.Noise.IsZero ? identity : Balanced.Noise.Plus(NoiseFloor * Balanced.Noise.Trace() / model.States, identity);
        var p = MatrixEquations.Riccati(a, reach, Balanced.Q.Plus(WeightFloor, identity));
        var x = p?.CholeskyFactor() is null ? null : MatrixEquations.Lyapunov(a - reach * p, noise);
        if (p is null || x?.CholeskyFactor() is null)
        {
            (p, x) = (identity, 1 / Math.Sqrt(noise.Norm()) * identity);
            Verdict = HasUnreachableUnstableMode(a, Balanced.B) ? LocalVerdict.Unstabilizable : LocalVerdict.Doubtful;
        }

        costToGo = p;
        gramian = 1 / p.Inner(noise) * x;
        Cost = Balanced.Noise.IsZero ? 0 : Balanced.Rate * p.Inner(noise);
    }

    public Balancing Balanced { get; }

    public LocalVerdict Verdict { get; }

    /// <summary>About the cost of the local LQR loop with the couplings ignored.</summary>
    public double Cost { get; }

    /// <summary>Coordinates in which the local LQR loop has the Gramian I.</summary>
    /// <param name="meanCost">The one scalar that all subsystems share.</param>
    public Scaling Whiten(double meanCost)
    {
        double cost = Math.Max(Cost, LeastCostShare * meanCost);
        var balanced = new Scaling(Balanced.Units, Math.Sqrt(Balanced.Rate) * Balanced.Units, Math.Sqrt(Balanced.Rate) * Balanced.InputUnits, Balanced.Rate);
        double share = cost / Balanced.Rate;
        return balanced.Refit(model, share * gramian, costToGo, Matrix.Identity(model.Inputs, share), share, meanCost);
    }

    /// <summary>For the PC, which has every model: the coordinates that the subsystems would choose in a run.</summary>
    public static Scaling[] WhitenAll(IReadOnlyList<Subsystem> subsystems)
    {
        var surveys = subsystems.Select(s => new LocalSurvey(s.Own)).ToList();
        double unit = surveys.Average(survey => survey.Cost) is > 0 and < double.PositiveInfinity and var mean ? mean : 1;
        return [.. surveys.Select(survey => survey.Whiten(unit))];
    }

    /// <summary>An orthonormal basis, as columns, of the span of B's columns.</summary>
    public static Matrix ColumnSpace(Matrix b) => Factorizations.Join(b.Rows, Reachable(new Matrix(b.Rows, b.Rows), b));

    /// <summary>An orthonormal basis, as columns, of the smallest A-invariant subspace that holds B's columns.</summary>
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
            Factorizations.TryExtend(basis, a * basis[k], Rounding * (a.Abs() * basis[k].Abs()).Norm());
        }

        return basis;
    }

    /// <summary>The orthogonal complement of <see cref="Reachable"/>, as columns.</summary>
    public static Matrix Unreachable(Matrix a, Matrix b)
    {
        int n = a.Rows;
        var (basis, identity) = (Reachable(a, b), Matrix.Identity(n));
        int reachable = basis.Count;
        for (int j = 0; j < n && basis.Count < n; j++)
        {
            Factorizations.TryExtend(basis, identity.Block(0, j, n, 1), 0.5 / Math.Sqrt(n));
        }

        return Factorizations.Join(n, basis[reachable..]);
    }

    private static bool HasUnreachableUnstableMode(Matrix a, Matrix b) =>
        Unreachable(a, b) is { Columns: > 0 } rest && MatrixEquations.Lyapunov(rest.Transposed() * a * rest, Matrix.Identity(rest.Columns)) is null;
}
