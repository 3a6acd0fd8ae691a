using Chorus.Methods.Formulation;
using Chorus.Model;
using Chorus.Numerics.Algebra;
using Chorus.Numerics.Sdp;

namespace Chorus.Methods.Proofs;

/// <summary>
/// A subsystem's part of the switch-over certificate. K_i enters only the diagonal block L_ii = −((A − BK)X + X(A − BK)'), so one
/// block-diagonal X with J_ii ⪯ L_ii for both the old and the new gain covers every mixture of the two, and any switching among them.
/// </summary>
internal static class SwitchOver
{
    /// <summary>The subsystem's problem, and how its solution becomes a claim.</summary>
    public static (NodeProblem Node, Func<double[], LocalClaim> Claim) Pose(Dynamics model, Scaling scaling, params Matrix[] gains)
    {
        var port = scaling.Apply(model).Port;
        var node = NodeProblem.Declare(new SdpProblem(), port);
        foreach (var k in gains)
        {
            node.RequireAboveJ().AddProduct(-port.Left * (model.A - model.B * k) * port.Basis, node.X, port.Right, 0, 0);
        }

        node.RequirePositive(node.X);
        return (node, solution => Claim(model, gains, port.Basis.Congruence(node.X.Read(solution)), scaling.Row.Congruence(node.J.Read(solution))));
    }

    private static LocalClaim Claim(Dynamics model, Matrix[] gains, Matrix x, Matrix j)
    {
        bool below = Array.TrueForAll(gains, k =>
        {
            // The rung t = ∞ is L_ii itself, less its rounding.
            var l = LocalClaim.Stability(model, k, x, [double.PositiveInfinity]).Diagonals[0];
            return LocalClaim.IsSurelyPositive(LocalClaim.Lowered(l - j, l.Abs() + j.Abs(), 0, LocalClaim.SizesOf(l - j)));
        });

        return new LocalClaim(
            new ClaimPort(Matrix.Identity(x.Rows), x, LocalClaim.SizesOf(j)), [below && LocalClaim.IsSurelyPositive(x) ? j : LocalClaim.False(x.Rows)]);
    }
}
