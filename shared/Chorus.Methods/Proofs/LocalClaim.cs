using Chorus.Numerics.Algebra;

namespace Chorus.Methods.Proofs;

/// <summary>
/// How a subsystem's couplings enter a claim: block (i, j) is −Left_i·A_ij·Right_j plus the
/// transpose of its opposite.
/// </summary>
/// <param name="Sizes">A typical magnitude of each row, which spreads the room for rounding whatever the units.</param>
internal sealed record ClaimPort(Matrix Left, Matrix Right, double[] Sizes)
{
    /// <summary>The subsystem's rows in the claim.</summary>
    public int Order => Sizes.Length;

    /// <summary>The claim takes it that no coupling reads these states, and is false if one does.</summary>
    public int[] Unread { get; init; } = [];
}

/// <summary>One subsystem's part of the claim that a matrix with the plant's pattern is positive definite.</summary>
/// <param name="Diagonals">
/// Its diagonal block for each attempt, already lowered by the most that rounding can have raised it.
/// </param>
internal sealed record LocalClaim(ClaimPort Port, Matrix[] Diagonals)
{
    /// <summary>A claim that fails, from a subsystem that has no solution.</summary>
    public static LocalClaim Failing(int states, int attempts)
    {
        var block = FailingBlock(states);
        var port = new ClaimPort(new Matrix(states, states), new Matrix(states, states), Rounding.SizesOf(block));
        return new LocalClaim(port, [.. Enumerable.Repeat(block, attempts)]);
    }

    /// <summary>
    /// One claim that implies several with the same port, provided that J lies below each one's block.
    /// </summary>
    public static LocalClaim Common(Matrix j, LocalClaim[] claims)
    {
        bool holds = Array.TrueForAll(claims, claim => Rounding.IsSurelyBelow(j, claim.Diagonals[0]));
        return new LocalClaim(claims[0].Port with { Sizes = Rounding.SizesOf(j) }, [holds ? j : FailingBlock(j.Rows)]);
    }

    /// <summary>−I, which no factorization accepts.</summary>
    public static Matrix FailingBlock(int order) => Matrix.Identity(order, -1);
}
