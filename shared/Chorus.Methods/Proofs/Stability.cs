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
    public static LocalClaim Claim(Dynamics model, Matrix k, Matrix x, double[] costFactors)
    {
        var l = Decay(model, k, x);
        var magnitude = ((model.A.Abs() + model.B.Abs() * k.Abs()) * x.Abs()).PlusTranspose();
        var noise = model.M.Gram();
        var noiseMagnitude = model.M.Abs().Gram();
        double[] sizes = Rounding.SizesOf(l);
        int operations = model.States + model.Inputs + model.M.Columns;
        bool isPositive = Rounding.IsSurelyPositive(x);

        var port = new ClaimPort(Matrix.Identity(model.States), x, sizes);
        return new LocalClaim(port, Array.ConvertAll(costFactors, Diagonal));

        Matrix Diagonal(double t) => isPositive
            ? Rounding.Lowered(l.Plus(-1 / t, noise), magnitude.Plus(1 / t, noiseMagnitude), operations, sizes)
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
        var noise = model.M.Gram();
        var noiseMagnitude = model.M.Abs().Gram();
        var guess = row.Congruence(scaledJ) + noise;
        var claims = Array.ConvertAll(model.Cases, one => Claim(one, k, x));
        var perRow = row.Inverse() ?? row;
        double[] slacks =
            [.. claims.SelectMany(claim => perRow.Congruence(claim.Diagonals[0] - guess).Eigen()?.Values ?? [0])];
        double shift = slacks.Min() - Room * (slacks.Max(Math.Abs) + perRow.Congruence(guess).MaxAbs());

        var common = LocalClaim.Common(guess.Plus(shift, row.Gram()), claims);
        var l = common.Diagonals[0];
        return common with { Diagonals = Array.ConvertAll(costFactors, Diagonal) };

        Matrix Diagonal(double t) => Rounding.Lowered(
            l.Plus(-1 / t, noise), l.Abs().Plus(1 / t, noiseMagnitude), model.M.Columns, common.Port.Sizes);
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
}
