using Chorus.Numerics.Algebra;

namespace Chorus.Analysis.Baselines;

/// <summary>Linear-quadratic regulators, as gains of the <see cref="WholeModel"/>. Each is null where no stabilizing one was found.</summary>
internal static class Lqr
{
    private const int MostNewtonSteps = 25;

    public static Matrix? Centralized(WholeModel model) => Solve(model.A, model.B, model.Q, model.R);

    public static double? CentralizedCost(WholeModel model) => Centralized(model) is { } best ? model.Cost(best) : null;

    /// <summary>Each subsystem's own regulator, with the couplings ignored. One that cannot be stabilized alone gets no feedback.</summary>
    public static Matrix Localized(WholeModel model) => WholeModel.BlockDiagonal([.. model.Plant.Subsystems.Select((s, i) =>
    {
        var (x, u, n, m) = (model.StateAt[i], model.InputAt[i], s.States, s.Inputs);
        return Solve(model.A.Block(x, x, n, n), model.B.Block(x, u, n, m), model.Q.Block(x, x, n, n), model.R.Block(u, u, m, m)) ?? new Matrix(m, n);
    })]);

    /// <summary>The diagonal blocks of a centralized gain.</summary>
    public static Matrix Truncated(WholeModel model, Matrix centralized) => model.Gain(model.LocalLaws(centralized));

    /// <summary>
    /// The sign iteration gives a stabilizing gain, if need be for a slightly larger Q that sees every undamped mode.
    /// Newton's method (Kleinman, 1968) then takes it to full accuracy for the true Q.
    /// </summary>
    public static Matrix? Solve(Matrix a, Matrix b, Matrix q, Matrix r)
    {
        if (r.Solve(b.Transposed()) is not { } perCost)
        {
            return null;
        }

        double size = q.IsZero ? 1 : q.MaxAbs();
        foreach (double floor in (double[])[0, 1e-8, 1])
        {
            if (MatrixEquations.Riccati(a, b * perCost, q.Plus(floor * size, Matrix.Identity(a.Rows))) is { } p && Polish(perCost * p) is { } k)
            {
                return k;
            }
        }

        return null;

        Matrix? Polish(Matrix next)
        {
            Matrix? stable = null;
            for (int step = 0; step < MostNewtonSteps
                && MatrixEquations.Lyapunov((a - b * next).Transposed(), q + next.Transposed().Congruence(r)) is { } p; step++)
            {
                (stable, next) = (next, perCost * p);
                if ((next - stable).Norm() <= 1e-8 * next.Norm())
                {
                    break;
                }
            }

            return stable;
        }
    }
}
