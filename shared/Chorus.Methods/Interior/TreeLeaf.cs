using Chorus.Methods.Formulation;
using Chorus.Methods.Roles;
using Chorus.Numerics.Algebra;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Interior;

/// <summary>The best iterate of a subsystem's own problem: its unknowns, and each inequality's multiplier.</summary>
internal sealed record LeafIterate(double[] Unknowns, Matrix[] Multipliers)
{
    /// <summary>In a design or its test of feasibility: the multiplier of F ⪰ 0 for each variant.</summary>
    public Matrix[] OfLyapunov => [Multipliers[0], .. Multipliers.AsSpan(2)];
}

/// <summary>A subsystem's place in the interior method, whatever the question: a leaf below its home clique.</summary>
internal static class TreeLeaf
{
    public static async Routine<LeafIterate> Solve(SubsystemRole role, NodeProblem node, double margin)
    {
        role.Running = null;
        Channel.SendAll(new PortMessage(role.CouplingMap?.Apply(node.Port) ?? node.Port), role.Cliques);

        var problem = node.Problem;
        role.RequireRoomFor(problem);
        var multipliers = new Matrix[problem.Inequalities.Count];
        for (int i = 0; i < multipliers.Length; i++)
        {
            multipliers[i] = new Matrix(problem.Inequalities[i].Order, problem.Inequalities[i].Order);
        }

        var best = new LeafIterate(new double[problem.Unknowns], multipliers);
        var front = new TreeFront(role, problem, children: []) { Best = best };
        await front.Solve(role.Home, margin);
        return best;
    }
}
