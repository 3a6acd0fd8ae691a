using Chorus.Methods.Formulation;
using Chorus.Model;
using Chorus.Numerics.Algebra;
using Chorus.Numerics.Sdp;

namespace Chorus.Methods.Proofs;

/// <summary>
/// A subsystem's part of the sample-age certificate. With Â = A − BK, the loop is stable when every input uses a state
/// at most h old, on any clocks, if a block-diagonal X ≻ 0 and a diagonal U satisfy <code>
///   [ ÂX + XÂ'   BU   hXÂ'K' ]
///   [    *       −U   hUB'K' ]  ≺ 0.
///   [    *        *     −U   ]
/// </code>
/// This is a small-gain condition on the error that the age causes in u. A coupling enters only as [I; 0; hK_i]·A_ij·X_j,
/// so the cliques treat it exactly as they treat the design. U must be diagonal: a full block would hold only if
/// all of a board's inputs were late by the same time.
/// </summary>
internal static class SampleAge
{
    /// <summary>The subsystem's problem, and how its solution becomes a claim.</summary>
    public static (NodeProblem Node, Func<double[], LocalClaim> Claim) Pose(Dynamics model, Scaling scaling, Matrix k, double age)
    {
        int n = model.States, m = model.Inputs, order = n + 2 * m;
        var port = scaling.Apply(model).Port;

        // Each input is scaled so that it moves the scaled state by one.
        var reach = (port.Left * model.B).Transposed().Gram();
        double[] units = [.. Enumerable.Range(0, m).Select(j => reach[j, j] > 0 ? 1 / Math.Sqrt(reach[j, j]) : Math.Abs(scaling.Input[j, j]))];
        Matrix input = Matrix.Diagonal(units), perInput = Matrix.Diagonal(Array.ConvertAll(units, unit => 1 / unit));
        var left = port.Left.Placed(0, 0, order, n).AddBlock(n + m, 0, age * perInput * k);
        var right = port.Right.Placed(0, 0, order, n);

        var problem = new SdpProblem();
        MatrixVariable[] weights = [.. units.Select(_ => problem.Symmetric(1))];
        var node = NodeProblem.Declare(problem, new Port(left, port.Basis, right));
        var inequality = node.RequireAboveJ();
        inequality.AddProduct(-left * (model.A - model.B * k) * port.Basis, node.X, right, 0, 0);
        var drive = -left * model.B * input;
        for (int j = 0; j < m; j++)
        {
            inequality.AddProduct(drive.Block(0, j, order, 1), weights[j], Matrix.Identity(1), 0, n + j);
            inequality.Add(weights[j], n + j, n + j);
            inequality.Add(weights[j], n + m + j, n + m + j);
        }

        node.RequirePositive(node.X);
        return (node, ClaimOf);

        LocalClaim ClaimOf(double[] solution)
        {
            var x = port.Basis.Congruence(node.X.Read(solution));
            var u = Matrix.Diagonal([.. weights.Select(weight => weight.Read(solution)[0, 0])]);
            return Claim(model, k, age, x, input.Congruence(u));
        }
    }

    private static LocalClaim Claim(Dynamics model, Matrix k, double age, Matrix x, Matrix u)
    {
        int n = model.States, m = model.Inputs, order = n + 2 * m;
        var left = Matrix.Identity(n).Placed(0, 0, order, n).AddBlock(n + m, 0, age * k);
        var drift = ((model.A - model.B * k) * x).Placed(0, 0, n, order).AddBlock(0, n, model.B * u);
        var driftMagnitude = ((model.A.Abs() + model.B.Abs() * k.Abs()) * x.Abs()).Placed(0, 0, n, order).AddBlock(0, n, model.B.Abs() * u.Abs());
        var weights = u.Placed(n, n, order, order).AddBlock(n + m, n + m, u);
        var block = weights - (left * drift).PlusTranspose();
        var magnitude = weights.Abs() + (left.Abs() * driftMagnitude).PlusTranspose();
        double[] sizes = LocalClaim.SizesOf(block);
        return new LocalClaim(
            new ClaimPort(left, x.Placed(0, 0, n, order), sizes),
            [LocalClaim.IsSurelyPositive(x) ? LocalClaim.Lowered(block, magnitude, 2 * (n + m), sizes) : LocalClaim.False(order)]);
    }
}
