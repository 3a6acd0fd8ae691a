using Chorus.Methods.Formulation;
using Chorus.Methods.Loops;
using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Methods.Proofs;

/// <summary>
/// What a certificate must add to hold when a board has stopped: on the plant's own states, J ⪯ −(AX + XA').
/// </summary>
internal static class StoppedBoard
{
    /// <param name="rows">The user's J is this times the problem's times its transpose.</param>
    public static void Require(NodeProblem node, Loop loop, Matrix rows)
    {
        int[] physical = loop.PhysicalStates;
        var picked = Matrix.Selecting(physical, rows.Rows) * rows;
        var whiten = picked.Gram().CholeskyFactor()?.Inverse() ?? Matrix.Identity(physical.Length);
        var state = Matrix.Selecting(physical, loop.States) * node.Port.Basis;
        foreach (var model in Stopped(loop))
        {
            node.Problem.Require(physical.Length)
                .AddProduct(-0.5 * whiten * picked, node.J, whiten * picked, 0, 0)
                .AddProduct(-whiten * model.A * state, node.X, whiten * state, 0, 0)
                .WithMargin(0, physical.Length);
        }
    }

    /// <summary>Checks it in the user's units, whatever the rounding.</summary>
    public static bool IsCovered(Loop loop, Matrix x, Matrix j)
    {
        var ownX = Matrix.Selecting(loop.PhysicalStates, x.Rows).Congruence(x);
        var ownJ = Matrix.Selecting(loop.PhysicalStates, j.Rows).Congruence(j);
        var noGain = new Matrix(0, ownX.Rows);
        var claims = Stopped(loop).Select(
            model => Stability.Claim(model, noGain, ownX, Prover.StabilityAlone, Viewpoint.Users(ownX)));
        return claims.All(claim => Rounding.IsSurelyBelow(ownJ, claim.Diagonals[0]));
    }

    /// <summary>The plant's own states without an input, for each variant.</summary>
    private static IEnumerable<Dynamics> Stopped(Loop loop)
    {
        var pick = Matrix.Selecting(loop.PhysicalStates, loop.Subsystem.States);
        var none = new Matrix(pick.Rows, 0);
        var noWeight = new Matrix(pick.Rows, pick.Rows);
        return loop.Subsystem.Own.Cases.Select(
            model => new Dynamics(pick * model.A * pick.Transposed(), none, none, noWeight, new Matrix(0, 0)));
    }
}
