using Chorus.Numerics.Algebra;

namespace Chorus.Methods.Proofs;

/// <summary>Bounds on floating-point error, so that what a factorization accepts is true in exact arithmetic.</summary>
public static class Rounding
{
    /// <summary>Twice the unit roundoff, which leaves a factor of two for the bounds' own rounding.</summary>
    public const double Roundoff = 2.3e-16;

    /// <summary>A typical magnitude of each row: the root of its diagonal entry.</summary>
    public static double[] SizesOf(Matrix block)
    {
        var sizes = new double[block.Rows];
        for (int i = 0; i < sizes.Length; i++)
        {
            sizes[i] = block[i, i] > 0 ? Math.Sqrt(block[i, i]) : 1;
        }

        return sizes;
    }

    /// <summary>
    /// Lowers the diagonal so that the result is below the exact block, when each entry is a sum of up to
    /// <paramref name="operations"/> products whose absolute values total <paramref name="magnitude"/> (Gershgorin's
    /// theorem).
    /// </summary>
    public static Matrix Lowered(Matrix block, Matrix magnitude, int operations, double[] sizes)
    {
        var result = block.Copy();
        for (int r = 0; r < block.Rows; r++)
        {
            for (int c = 0; c < block.Columns; c++)
            {
                result[r, r] -= Roundoff * (operations + 4) * magnitude[r, c] * sizes[r] / sizes[c];
            }
        }

        return result;
    }

    /// <summary>J ≺ L, whatever the rounding of their difference.</summary>
    public static bool IsSurelyBelow(Matrix j, Matrix l)
    {
        var room = l - j;
        return IsSurelyPositive(Lowered(room, l.Abs() + j.Abs(), operations: 0, SizesOf(room)));
    }

    /// <summary>Symmetric, and positive definite by more than a factorization's rounding can fake.</summary>
    public static bool IsSurelyPositive(Matrix block)
    {
        if (!(block - block.Transposed()).IsZero)
        {
            return false;
        }

        double[] sizes = SizesOf(block);
        var magnitude = new Matrix(sizes.Length, 1, sizes).Gram();
        return Lowered(block, magnitude, block.Rows, sizes).TryEliminate(block.Rows);
    }
}
