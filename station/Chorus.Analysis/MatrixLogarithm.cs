using System.Numerics;
using Chorus.Numerics.Algebra;

namespace Chorus.Analysis;

/// <summary>
/// The principal logarithm by inverse scaling and squaring (Higham, Functions of Matrices, chapters 6 and 11): square
/// roots bring the matrix near to the identity, where a series converges fast.
/// </summary>
public static class MatrixLogarithm
{
    /// <summary>Roots are taken until every eigenvalue's logarithm is this small.</summary>
    private const double SeriesRadius = 0.5;

    /// <summary>An eigenvalue below this, or within this angle of the negative axis, has lost its logarithm.</summary>
    private const double Lost = 1e-9;

    private const int MostSteps = 60;

    /// <summary>Null if an eigenvalue is zero or negative.</summary>
    public static Matrix? Of(Matrix a, Complex[] eigenvalues)
    {
        if (Array.Exists(eigenvalues, value => value.Magnitude < Lost || Math.Abs(value.Phase) > Math.PI - Lost))
        {
            return null;
        }

        double radius = eigenvalues.Max(value => Complex.Log(value).Magnitude);
        int roots = (int)Math.Max(0, Math.Ceiling(Math.Log2(radius / SeriesRadius)));
        Matrix? near = a;
        for (int i = 0; i < roots && near is not null; i++)
        {
            near = SquareRoot(near);
        }

        return near is not null && Series(near) is { IsFinite: true } log ? Math.ScaleB(1, roots) * log : null;
    }

    /// <summary>The iteration of Denman and Beavers, in which Y tends to the root and Z to its inverse.</summary>
    private static Matrix? SquareRoot(Matrix a)
    {
        var y = a;
        var z = Matrix.Identity(a.Rows);
        for (int step = 0; step < MostSteps; step++)
        {
            if (y.Inverse() is not { } yInverse || z.Inverse() is not { } zInverse)
            {
                return null;
            }

            var next = 0.5 * (y + zInverse);

            // The error is squared in each step, so the next would be below the rounding.
            if ((next - y).Norm() <= 1e-10 * next.Norm())
            {
                return next;
            }

            y = next;
            z = 0.5 * (z + yInverse);
        }

        return null;
    }

    /// <summary>log X = 2(Z + Z³/3 + Z⁵/5 + …), with Z = (X + I)⁻¹(X − I).</summary>
    private static Matrix? Series(Matrix x)
    {
        var identity = Matrix.Identity(x.Rows);
        if ((x + identity).Solve(x - identity) is not { } z)
        {
            return null;
        }

        var square = z * z;
        var power = z;
        var sum = z;
        for (int k = 1; k < MostSteps && power.Norm() > 1e-20 * sum.Norm(); k++)
        {
            power *= square;
            sum = sum.Plus(1.0 / (2 * k + 1), power);
        }

        return 2 * sum;
    }
}
