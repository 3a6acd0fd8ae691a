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
        view ??= Viewpoint.For(x);
        var drift = view.Drift(view.T, model, k);
        var l = -drift.Value.PlusTranspose();
        var magnitude = drift.Magnitude.PlusTranspose();
        var (noise, noiseMagnitude) = Noise(view.T, model);
        double[] sizes = Rounding.SizesOf(l);
        int operations = Operations(model);
        bool isPositive = view.ShowsPositive(x);
        var port = new ClaimPort(view.T, view.Right, sizes);
        return new LocalClaim(port, Array.ConvertAll(costFactors, Diagonal));

        Matrix Diagonal(double factor) => isPositive
            ? Rounding.Lowered(
                l.Plus(-1 / factor, noise), magnitude.Plus(1 / factor, noiseMagnitude), operations, sizes)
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
        var (noise, noiseMagnitude) = Noise(view, model);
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
        var ofStates = ExactProduct.WhereNeeded(
            new Matrix(1, x.Values.Length, model.Q.Values), new Matrix(x.Values.Length, 1, x.Values));
        var kx = ExactProduct.WhereNeeded(k, x);
        double cost = ofStates.Value[0, 0] + (model.R * k).Inner(kx.Value);
        double magnitude = ofStates.Magnitude[0, 0] + (model.R.Abs() * k.Abs()).Inner(kx.Magnitude);
        int operations = x.Values.Length + k.Values.Length + k.Rows + x.Rows + Viewpoint.Operations;
        return cost + Rounding.Roundoff * operations * magnitude;
    }

    /// <summary>T·MM'·T', and the magnitudes that its rounding is relative to.</summary>
    private static (Matrix Value, Matrix Magnitude) Noise(Matrix t, Dynamics model)
    {
        var (value, magnitude) = ExactProduct.WhereNeeded(t, model.M);
        return (value.Gram(), magnitude.Gram());
    }

    /// <summary>The most roundings in one term of T·L·T', or of T·MM'·T'.</summary>
    private static int Operations(Dynamics model) =>
        2 * model.States + model.Inputs + model.M.Columns + Viewpoint.Operations;
}
