using Chorus.Methods.Formulation;
using Chorus.Methods.Interior;
using Chorus.Methods.Loops;
using Chorus.Model;
using Chorus.Numerics.Algebra;
using Chorus.Numerics.Sdp;

namespace Chorus.Methods.Proofs;

/// <summary>
/// The switch-over certificate. A law enters only the diagonal block L_ii = −(ÂX + XÂ'), so one block-diagonal X with
/// J_ii ⪯ L_ii for both the old and the new law, in every variant, covers every mixture of the two, and any switching
/// among them. A law with states takes over those of the other.
/// </summary>
internal sealed class SwitchOver : Certificate
{
    public override Question Question => Question.SwitchOver;

    public override int Order(int states, int signals) => states;

    public override PosedCertificate Pose(Loop loop, Loop? replaced, Scaling scaling, double parameter)
    {
        Loop[] both = [loop, replaced ?? loop];
        (Dynamics Model, Matrix K)[] cases = [.. from one in both from model in one.Open.Cases select (model, one.K)];
        var port = scaling.Apply(loop.Open).Port;
        var node = NodeProblem.Declare(new SdpProblem(), port);
        foreach (var (model, k) in cases)
        {
            var closedLoop = model.A - model.B * k;
            node.RequireAboveJ().AddProduct(-port.Left * closedLoop * port.Basis, node.X, port.Right, 0, 0);
        }

        node.RequirePositive(node.X);
        return new PosedCertificate(node, ClaimOf);

        LocalClaim ClaimOf(double[] solution)
        {
            var x = port.Basis.Congruence(node.X.Read(solution));
            var claims = Array.ConvertAll(cases, one => Stability.Claim(one.Model, one.K, x));
            var rows = claims[0].Port.Left * scaling.Row;
            return LocalClaim.Common(rows.Congruence(node.J.Read(solution)), claims);
        }
    }
}
