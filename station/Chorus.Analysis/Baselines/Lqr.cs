using Chorus.Numerics.Algebra;

namespace Chorus.Analysis.Baselines;

/// <summary>
/// Linear-quadratic regulators, as gains of the <see cref="WholeModel"/>. Each is null where no stabilizing one was
/// found.
/// </summary>
public static class Lqr
{
    private const int MostNewtonSteps = 25;

    /// <summary>Newton's method ends when a step changes the gain by this share.</summary>
    private const double NewtonTolerance = 1e-8;

    /// <summary>The multiples of I that are added to Q in turn, relative to its size.</summary>
    private static readonly double[] WeightFloors = [0, 1e-8, 1];

    public static Matrix? Centralized(WholeModel model) => Solve(model.A, model.B, model.Q, model.R);

    public static double? CentralizedCost(WholeModel model) => Centralized(model) is { } best ? model.Cost(best) : null;

    /// <summary>
    /// Each subsystem's own regulator, with the couplings ignored. One that cannot be stabilized alone gets no
    /// feedback.
    /// </summary>
    public static Matrix Localized(WholeModel model)
    {
        var gains = new List<Matrix>();
        foreach (var (i, subsystem) in model.Plant.Subsystems.Index())
        {
            int stateAt = model.StateAt[i];
            int inputAt = model.InputAt[i];
            int n = subsystem.States;
            int m = subsystem.Inputs;
            var gain = Solve(
                model.A.Block(stateAt, stateAt, n, n),
                model.B.Block(stateAt, inputAt, n, m),
                model.Q.Block(stateAt, stateAt, n, n),
                model.R.Block(inputAt, inputAt, m, m));
            gains.Add(gain ?? new Matrix(m, n));
        }

        return WholeModel.BlockDiagonal(gains);
    }

    /// <summary>The diagonal blocks of a centralized gain.</summary>
    public static Matrix Truncated(WholeModel model, Matrix centralized) => model.Gain(model.LocalLaws(centralized));

    /// <summary>
    /// K = R⁻¹B'P, where A'P + PA − PBR⁻¹B'P + Q = 0. The sign iteration gives a stabilizing gain, if need be for a
    /// slightly larger Q that sees every undamped mode. Newton's method then takes it to full accuracy for the true Q.
    /// </summary>
    public static Matrix? Solve(Matrix a, Matrix b, Matrix q, Matrix r)
    {
        var gainPerP = r.Solve(b.Transposed());
        if (gainPerP is null)
        {
            return null;
        }

        double size = q.IsZero ? 1 : q.MaxAbs();
        foreach (double floor in WeightFloors)
        {
            var raisedQ = q.Plus(floor * size, Matrix.Identity(a.Rows));
            var p = MatrixEquations.Riccati(a, b * gainPerP, raisedQ);
            if (p is not null && Polish(a, b, q, r, gainPerP, gainPerP * p) is { } k)
            {
                return k;
            }
        }

        return null;
    }

    /// <summary>Newton's method (Kleinman, 1968). Returns the last gain that was seen to stabilize, if any.</summary>
    /// <param name="gainPerP">R⁻¹B'.</param>
    private static Matrix? Polish(Matrix a, Matrix b, Matrix q, Matrix r, Matrix gainPerP, Matrix start)
    {
        Matrix? stable = null;
        var next = start;
        for (int step = 0; step < MostNewtonSteps; step++)
        {
            var weight = q + next.Transposed().Congruence(r);
            var p = MatrixEquations.Lyapunov((a - b * next).Transposed(), weight);
            if (p is null)
            {
                break;
            }

            stable = next;
            next = gainPerP * p;
            if ((next - stable).Norm() <= NewtonTolerance * next.Norm())
            {
                break;
            }
        }

        return stable;
    }
}
