namespace Chorus.Numerics.Algebra;

/// <summary>The linear-quadratic regulator of one model, and by duality its Kalman filter.</summary>
public static class Regulator
{
    private const int MostNewtonSteps = 25;

    /// <summary>Newton's method ends when a step changes the gain by this share.</summary>
    private const double NewtonTolerance = 1e-8;

    /// <summary>The multiples of I that are added to Q in turn, relative to its size.</summary>
    private static readonly double[] WeightFloors = [0, 1e-8, 1];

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
            var raisedQ = q.PlusIdentity(floor * size);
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
