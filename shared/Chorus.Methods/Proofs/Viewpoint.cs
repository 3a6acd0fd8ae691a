using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Methods.Proofs;

/// <summary>
/// The coordinates in which a subsystem states its rows of a claim: T·L·T' in place of L, which is positive definite
/// only if L is. In skewed coordinates the rounding of L itself would outweigh its smallest direction.
/// </summary>
/// <param name="T">The identity, unless X is skewed.</param>
/// <param name="Right">XT', to within two roundings of each entry.</param>
internal sealed record Viewpoint(Matrix T, Matrix Right)
{
    /// <summary>What exact products, each rounded at its end, add to the operations in a bound on rounding.</summary>
    public const int Operations = 6;

    public static Viewpoint Users(Matrix x) => new(Matrix.Identity(x.Rows), x);

    public static Viewpoint For(Matrix x) => x.IsSkewed() && x.CholeskyFactor()?.Inverse() is { } whiten
        ? new Viewpoint(whiten, ExactProduct.Of(x, whiten.Transposed()))
        : Users(x);

    /// <summary>Whether X itself is symmetric and positive definite, whatever the rounding.</summary>
    public bool ShowsPositive(Matrix x)
    {
        if (Rounding.IsSurelyPositive(x))
        {
            return true;
        }

        var twice = (T * Right).PlusTranspose();
        var magnitude = (T.Abs() * Right.Abs()).PlusTranspose();
        var lowered = Rounding.Lowered(twice, magnitude, x.Rows + Operations, Rounding.SizesOf(twice));
        return (x - x.Transposed()).IsZero && Rounding.IsSurelyPositive(lowered);
    }

    /// <summary>left·(A − BK)·XT', and the magnitudes that its rounding is relative to.</summary>
    public (Matrix Value, Matrix Magnitude) Drift(Matrix left, Dynamics model, Matrix k)
    {
        var a = ExactProduct.WhereNeeded(left, model.A);
        var b = ExactProduct.WhereNeeded(left, model.B);
        return ((a.Value - b.Value * k) * Right, (a.Magnitude + b.Magnitude * k.Abs()) * Right.Abs());
    }
}
