namespace Chorus.Numerics.Algebra;

/// <summary>
/// Lyapunov and Riccati equations, by Newton's iteration for the matrix sign function (Roberts, 1980).
/// It needs only inverses and products; MathNet has neither these equations nor a Schur form.
/// </summary>
internal static class MatrixEquations
{
    private const int MaxSteps = 80;

    /// <summary>Convergence is quadratic, so the step after a change this small is exact to about its square.</summary>
    private const double Settled = 1e-5;

    /// <summary>The X with AX + XA' + N = 0; null unless A is stable.</summary>
    public static Matrix? Lyapunov(Matrix a, Matrix noise) => Gramians(a, noise, null)?.X;

    /// <summary>That X, and from the same inverses the P with A'P + PA + W = 0.</summary>
    public static (Matrix X, Matrix? P)? Gramians(Matrix a, Matrix noise, Matrix? weight)
    {
        for (int step = 0; step < MaxSteps && a.Inverse() is { } inverse; step++)
        {
            double scale = Math.Sqrt(inverse.Norm() / a.Norm());
            var next = (0.5 * scale * a).Plus(0.5 / scale, inverse);
            noise = (0.5 * scale * noise).Plus(0.5 / scale, inverse.Congruence(noise));
            weight = weight is null ? null : (0.5 * scale * weight).Plus(0.5 / scale, inverse.Transposed().Congruence(weight));
            if ((next + Matrix.Identity(a.Rows)).Norm() < Settled * Settled)
            {
                return (0.5 * noise, weight is null ? null : 0.5 * weight);
            }

            // The sign has settled, and it has an eigenvalue of +1.
            if (next.Trace() > 1 - a.Rows && (next - a).Norm() < Settled * Settled * next.Norm())
            {
                break;
            }

            a = next;
        }

        return null;
    }

    /// <summary>The stabilizing P with A'P + PA − PGP + Q = 0; null where none was found.</summary>
    public static Matrix? Riccati(Matrix a, Matrix g, Matrix q)
    {
        int n = a.Rows;
        var sign = new Matrix(2 * n, 2 * n).AddBlock(0, 0, a).AddBlock(0, n, -g).AddBlock(n, 0, -q).AddBlock(n, n, -a.Transposed());
        for (int step = 0; step < MaxSteps && sign.Inverse() is { } inverse; step++)
        {
            double scale = Math.Sqrt(inverse.Norm() / sign.Norm());
            var next = (0.5 * scale * sign).Plus(0.5 / scale, inverse);
            if ((next - sign).Norm() < Settled * next.Norm())
            {
                // [I; P] spans the null space of sign + I.
                var shifted = next + Matrix.Identity(2 * n);
                var right = shifted.Block(0, n, 2 * n, n).Transposed();
                return right.Gram().Solve(right * shifted.Block(0, 0, 2 * n, n)) is { } p ? -0.5 * p.PlusTranspose() : null;
            }

            sign = next;
        }

        return null;
    }
}
