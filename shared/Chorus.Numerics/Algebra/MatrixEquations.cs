namespace Chorus.Numerics.Algebra;

/// <summary>
/// Lyapunov and Riccati equations, by Newton's iteration for the matrix sign function (Roberts, 1980).
/// It needs only inverses and products; MathNet has neither these equations nor a Schur form.
/// </summary>
public static class MatrixEquations
{
    private const int MaxSteps = 80;

    /// <summary>Convergence is quadratic, so the step after a change this small is exact to about its square.</summary>
    private const double Settled = 1e-5;

    /// <summary>The X with AX + XA' + N = 0; null unless A is stable.</summary>
    public static Matrix? Lyapunov(Matrix a, Matrix noise) => Gramians(a, noise, null)?.X;

    /// <summary>That X, and from the same inverses the P with A'P + PA + W = 0.</summary>
    public static (Matrix X, Matrix? P)? Gramians(Matrix a, Matrix noise, Matrix? weight)
    {
        var sign = new SignIteration(a.Copy());
        var x = 0.5 * noise;
        var p = weight is null ? null : 0.5 * weight;
        for (int step = 0; step < MaxSteps && sign.TryStep(); step++)
        {
            sign.Carry(x, transposed: false);
            if (p is not null)
            {
                sign.Carry(p, transposed: true);
            }

            // The sign of a stable matrix is −I.
            if (sign.DistanceFromMinusIdentity() < Settled * Settled)
            {
                return (x, p);
            }

            // The sign has settled, and it has an eigenvalue of +1.
            if (sign.Value.Trace() > 1 - a.Rows && sign.Change < Settled * Settled)
            {
                return null;
            }
        }

        return null;
    }

    /// <summary>The stabilizing P with A'P + PA − PGP + Q = 0; null where none was found.</summary>
    public static Matrix? Riccati(Matrix a, Matrix g, Matrix q)
    {
        int n = a.Rows;

        var hamiltonian = new Matrix(2 * n, 2 * n);
        for (int i = 0; i < n; i++)
        {
            for (int j = 0; j < n; j++)
            {
                hamiltonian[i, j] = a[i, j];
                hamiltonian[i, n + j] = -g[i, j];
                hamiltonian[n + i, j] = -q[i, j];
                hamiltonian[n + i, n + j] = -a[j, i];
            }
        }

        var sign = new SignIteration(hamiltonian);
        for (int step = 0; step < MaxSteps && sign.TryStep(); step++)
        {
            if (sign.Change < Settled)
            {
                return SolutionFromSign(sign.Value, n);
            }
        }

        return null;
    }

    /// <summary>[I; P] spans the null space of sign + I, which gives P by least squares.</summary>
    private static Matrix? SolutionFromSign(Matrix sign, int n)
    {
        var shifted = sign.PlusIdentity(1);
        var left = shifted.Block(0, 0, 2 * n, n);
        var rightTransposed = shifted.Block(0, n, 2 * n, n).Transposed();
        var minusP = rightTransposed.Gram().Solve(rightTransposed * left);
        return minusP is null ? null : -0.5 * minusP.PlusTranspose();
    }
}
