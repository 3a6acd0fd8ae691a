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
    /// <summary>What <see cref="Right"/> adds to the operations in a bound on rounding.</summary>
    public const int Operations = 2;

    public static Viewpoint Users(Matrix x) => new(Matrix.Identity(x.Rows), x);

    public static Viewpoint For(Matrix x) => x.IsSkewed() && x.CholeskyFactor()?.Inverse() is { } whiten
        ? new Viewpoint(whiten, ExactProduct.Of(x, whiten.Transposed()))
        : Users(x);
}
