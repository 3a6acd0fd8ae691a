using Chorus.Methods.Formulation;
using Chorus.Methods.Interior;
using Chorus.Model;
using Chorus.Numerics.Algebra;
using Chorus.Numerics.Sdp;

namespace Chorus.Methods.Proofs;

/// <summary>
/// The switch-over certificate. K_i enters only the diagonal block L_ii = −((A − BK)X + X(A − BK)'), so one
/// block-diagonal X with J_ii ⪯ L_ii for both the old and the new gain covers every mixture of the two, and any
/// switching among them.
/// </summary>
internal sealed class SwitchOver : Certificate
{
    public override Question Question => Question.SwitchOver;

    public override int Order(int states, int inputs) => states;

    public override PosedCertificate Pose(Dynamics model, Scaling scaling, AdoptCommand gains, double parameter)
    {
        Matrix[] bothGains = [gains.K, gains.Replaced ?? gains.K];
        var port = scaling.Apply(model).Port;
        var node = NodeProblem.Declare(new SdpProblem(), port);
        foreach (var k in bothGains)
        {
            var closedLoop = model.A - model.B * k;
            node.RequireAboveJ().AddProduct(-port.Left * closedLoop * port.Basis, node.X, port.Right, 0, 0);
        }

        node.RequirePositive(node.X);
        return new PosedCertificate(node, ClaimOf);

        LocalClaim ClaimOf(double[] solution)
        {
            var x = port.Basis.Congruence(node.X.Read(solution));
            var j = scaling.Row.Congruence(node.J.Read(solution));
            bool holds = Array.TrueForAll(bothGains, k => IsBelowDecay(j, model, k, x)) && Rounding.IsSurelyPositive(x);
            var claimPort = new ClaimPort(Matrix.Identity(x.Rows), x, Rounding.SizesOf(j));
            return new LocalClaim(claimPort, [holds ? j : LocalClaim.FailingBlock(x.Rows)]);
        }
    }

    /// <summary>J_ii ≺ L_ii, whatever the rounding.</summary>
    private static bool IsBelowDecay(Matrix j, Dynamics model, Matrix k, Matrix x)
    {
        // The claim for t = ∞ is L_ii itself, less its rounding.
        var l = Stability.Claim(model, k, x, Prover.StabilityAlone).Diagonals[0];
        var room = l - j;
        var lowered = Rounding.Lowered(room, l.Abs() + j.Abs(), operations: 0, Rounding.SizesOf(room));
        return Rounding.IsSurelyPositive(lowered);
    }
}
