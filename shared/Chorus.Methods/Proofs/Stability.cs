using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Methods.Proofs;

/// <summary>
/// The design's own certificate, which needs no search, since the design has found X. With
/// L = −((A − BK)X + X(A − BK)'), if X ≻ 0 and L − MM'/t ≻ 0 then the loop is stable, and costs at most
/// t·Σ tr((Q + K'RK)X). So t is a factor on the cost; t = ∞ claims stability alone.
/// </summary>
internal static class Stability
{
    /// <summary>The subsystem's part of the claim, with one attempt for each t.</summary>
    public static LocalClaim Claim(Dynamics model, Matrix k, Matrix x, double[] costFactors, Viewpoint? view = null)
    {
        var (t, right) = view ?? Viewpoint.For(x);
        var l = -(t * (model.A - model.B * k) * right).PlusTranspose();
        var magnitude = (t.Abs() * (model.A.Abs() + model.B.Abs() * k.Abs()) * right.Abs()).PlusTranspose();
        var noise = (t * model.M).Gram();
        var noiseMagnitude = (t.Abs() * model.M.Abs()).Gram();
        double[] sizes = Rounding.SizesOf(l);
        int operations = Operations(model);
        bool isPositive = Rounding.IsSurelyPositive(x);
        var port = new ClaimPort(t, right, sizes);
        return new LocalClaim(port, Array.ConvertAll(costFactors, Diagonal));

        Matrix Diagonal(double factor) => isPositive
            ? Rounding.Lowered(l.Plus(-1 / factor, noise), magnitude.Plus(1 / factor, noiseMagnitude), operations, sizes)
            : LocalClaim.FailingBlock(x.Rows);
    }

    /// <summary>The claim for t = ∞, whose block is L_ii itself, less its rounding.</summary>
    public static LocalClaim Claim(Dynamics model, Matrix k, Matrix x) => Claim(model, k, x, Prover.StabilityAlone);

    /// <summary>The same claims for every mixture of variants, with one block that lies below L_ii in all.</summary>
    /// <param name="scaledJ">The solver's guess at that block less MM', which is then moved up or down to fit.</param>
    /// <param name="row">Its coordinates; see <see cref="Formulation.Scaling"/>.</param>
    public static LocalClaim ClaimForVariants(
        Dynamics model, Matrix k, Matrix x, double[] costFactors, Matrix scaledJ, Matrix row)
    {
        // Far above rounding, and far below the solver's margin.
        const double Room = 1e-9;
        var claims = Array.ConvertAll(model.Cases, one => Claim(one, k, x));
        var view = claims[0].Port.Left;
        var noise = (view * model.M).Gram();
        var noiseMagnitude = (view.Abs() * model.M.Abs()).Gram();
        row = view * row;
        var guess = row.Congruence(scaledJ) + noise;
        var perRow = row.Inverse() ?? row;
        double[] slacks =
            [.. claims.SelectMany(claim => perRow.Congruence(claim.Diagonals[0] - guess).Eigen()?.Values ?? [0])];
        double shift = slacks.Min() - Room * (slacks.Max(Math.Abs) + perRow.Congruence(guess).MaxAbs());

        var common = LocalClaim.Common(guess.Plus(shift, row.Gram()), claims);
        var l = common.Diagonals[0];
        return common with { Diagonals = Array.ConvertAll(costFactors, Diagonal) };

        Matrix Diagonal(double t) => Rounding.Lowered(
            l.Plus(-1 / t, noise), l.Abs().Plus(1 / t, noiseMagnitude), Operations(model), common.Port.Sizes);
    }

    /// <summary>L_ii, the subsystem's diagonal block of L.</summary>
    public static Matrix Decay(Dynamics model, Matrix k, Matrix x) => -((model.A - model.B * k) * x).PlusTranspose();

    /// <summary>tr((Q + K'RK)X), rounded up.</summary>
    public static double Cost(Dynamics model, Matrix k, Matrix x)
    {
        var weight = model.Q + k.Transposed().Congruence(model.R);
        var magnitude = model.Q.Abs() + k.Transposed().Abs().Congruence(model.R.Abs());
        int operations = x.Values.Length + 2 * k.Rows + 2;
        return weight.Inner(x) + Rounding.Roundoff * operations * magnitude.Inner(x.Abs());
    }

    /// <summary>The most roundings in one term of T·L·T', or of T·MM'·T'.</summary>
    private static int Operations(Dynamics model) =>
        2 * model.States + model.Inputs + model.M.Columns + Viewpoint.Operations;
}
