using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Methods.Proofs;

/// <summary>
/// One subsystem's part of the claim that a matrix with the plant's pattern is positive definite, in the user's units.
/// Block (i, j) is −Left_i·A_ij·Right_j plus the transpose of its opposite.
/// </summary>
/// <param name="Sizes">A typical magnitude of each row, which spreads the room for rounding whatever the units.</param>
internal sealed record ClaimPort(Matrix Left, Matrix Right, double[] Sizes);

/// <summary>A subsystem's part of a ladder of claims, each weaker than the last.</summary>
/// <param name="Diagonals">Its diagonal block for each rung, already lowered by the most that rounding can have raised it.</param>
internal sealed record LocalClaim(ClaimPort Port, Matrix[] Diagonals)
{
    /// <summary>Twice the unit roundoff, which leaves a factor of two for the bounds' own rounding.</summary>
    public const double Roundoff = 2.3e-16;

    /// <summary>
    /// The design's certificate. With L = −((A − BK)X + X(A − BK)'), if X ≻ 0 and L − MM'/t ≻ 0 then the loop is stable
    /// and costs at most t·Σ tr((Q + K'RK)X). There is one rung for each t.
    /// </summary>
    public static LocalClaim Stability(Dynamics model, Matrix k, Matrix x, double[] ladder)
    {
        var l = -((model.A - model.B * k) * x).PlusTranspose();
        var magnitude = ((model.A.Abs() + model.B.Abs() * k.Abs()) * x.Abs()).PlusTranspose();
        Matrix noise = model.M.Gram(), noiseMagnitude = model.M.Abs().Gram();
        double[] sizes = SizesOf(l);
        int operations = model.States + model.Inputs + model.M.Columns;
        bool positive = IsSurelyPositive(x);
        return new LocalClaim(
            new ClaimPort(Matrix.Identity(model.States), x, sizes),
            Array.ConvertAll(ladder, t => positive ? Lowered(l.Plus(-1 / t, noise), magnitude.Plus(1 / t, noiseMagnitude), operations, sizes) : False(x.Rows)));
    }

    /// <summary>tr((Q + K'RK)X), rounded up.</summary>
    public static double Cost(Dynamics model, Matrix k, Matrix x)
    {
        var magnitude = model.Q.Abs() + k.Transposed().Abs().Congruence(model.R.Abs());
        return (model.Q + k.Transposed().Congruence(model.R)).Inner(x) + Roundoff * (x.Values.Length + 2 * k.Rows + 2) * magnitude.Inner(x.Abs());
    }

    /// <summary>A claim that fails, from a subsystem that has no solution.</summary>
    public static LocalClaim Failing(int states, int order, int rungs) =>
        new(new ClaimPort(new Matrix(order, states), new Matrix(states, order), SizesOf(False(order))), [.. Enumerable.Repeat(False(order), rungs)]);

    public static Matrix False(int order) => Matrix.Identity(order, -1);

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
    /// <paramref name="operations"/> products whose absolute values total <paramref name="magnitude"/> (Gershgorin's theorem).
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

    /// <summary>Symmetric, and positive definite by more than a factorization's rounding can fake.</summary>
    public static bool IsSurelyPositive(Matrix block)
    {
        double[] sizes = SizesOf(block);
        return (block - block.Transposed()).IsZero
            && Lowered(block, new Matrix(sizes.Length, 1, sizes).Gram(), block.Rows, sizes).TryEliminate(block.Rows);
    }
}
