using Chorus.Methods.Formulation;
using Chorus.Methods.Roles;
using Chorus.Numerics.Algebra;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Interior;

/// <summary>The best iterate of a subsystem's own problem: its unknowns, and each inequality's multiplier.</summary>
internal sealed record LeafIterate(double[] Unknowns, Matrix[] Multipliers)
{
    /// <summary>In a design or its test of feasibility: the multiplier of F ⪰ 0, summed over the variants.</summary>
    public Matrix OfLyapunov => Multipliers.Skip(2).Aggregate(Multipliers[0], (sum, next) => sum + next);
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
        Matrix[] multipliers = [.. problem.Inequalities.Select(block => new Matrix(block.Order, block.Order))];
        var best = new LeafIterate(new double[problem.Unknowns], multipliers);
        var sweeps = new FrontSweeps(role, problem, role.Home, children: [], maps: []);
        await sweeps.Run(margin, keep: () => sweeps.Front.ReadIterate(best.Unknowns, best.Multipliers));
        return best;
    }
}
