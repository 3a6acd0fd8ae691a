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
        for (int step = 0; step < MaxSteps; step++)
        {
            if (a.Inverse() is not { } inverse)
            {
                return null;
            }

            double scale = Math.Sqrt(inverse.Norm() / a.Norm());
            var next = NewtonStep(a, inverse, scale);
            noise = NewtonStep(noise, inverse.Congruence(noise), scale);
            if (weight is not null)
            {
                weight = NewtonStep(weight, inverse.Transposed().Congruence(weight), scale);
            }

            // The sign of a stable matrix is −I.
            if ((next + Matrix.Identity(a.Rows)).Norm() < Settled * Settled)
            {
                var p = weight is null ? null : 0.5 * weight;
                return (0.5 * noise, p);
            }

            // The sign has settled, and it has an eigenvalue of +1.
            if (next.Trace() > 1 - a.Rows && (next - a).Norm() < Settled * Settled * next.Norm())
            {
                return null;
            }

            a = next;
        }

        return null;
    }

    /// <summary>The stabilizing P with A'P + PA − PGP + Q = 0; null where none was found.</summary>
    public static Matrix? Riccati(Matrix a, Matrix g, Matrix q)
    {
        int n = a.Rows;

        // The iteration starts from the Hamiltonian matrix.
        var sign = new Matrix(2 * n, 2 * n)
            .AddBlock(0, 0, a)
            .AddBlock(0, n, -g)
            .AddBlock(n, 0, -q)
            .AddBlock(n, n, -a.Transposed());
        for (int step = 0; step < MaxSteps; step++)
        {
            if (sign.Inverse() is not { } inverse)
            {
                return null;
            }

            double scale = Math.Sqrt(inverse.Norm() / sign.Norm());
            var next = NewtonStep(sign, inverse, scale);
            if ((next - sign).Norm() < Settled * next.Norm())
            {
                return SolutionFromSign(next, n);
            }

            sign = next;
        }

        return null;
    }

    /// <summary>½(cS + S⁻¹/c), for S or for one of its blocks with the same block of S⁻¹.</summary>
    private static Matrix NewtonStep(Matrix block, Matrix ofInverse, double scale) =>
        (0.5 * scale * block).Plus(0.5 / scale, ofInverse);

    /// <summary>[I; P] spans the null space of sign + I, which gives P by least squares.</summary>
    private static Matrix? SolutionFromSign(Matrix sign, int n)
    {
        var shifted = sign + Matrix.Identity(2 * n);
        var left = shifted.Block(0, 0, 2 * n, n);
        var rightTransposed = shifted.Block(0, n, 2 * n, n).Transposed();
        var minusP = rightTransposed.Gram().Solve(rightTransposed * left);
        return minusP is null ? null : -0.5 * minusP.PlusTranspose();
    }
}
