using Chorus.Methods.Formulation;
using Chorus.Methods.Roles;
using Chorus.Model.Graph;
using Chorus.Numerics.Sdp;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Admm;

/// <summary>
/// The coordinator of an overlapping subsystem, on that subsystem's own board. A clique's slot holds X_i,k and J_ii,k.
/// Only Σ_k J_ii,k is constrained, so the y-update is the same small SDP however many cliques there are.
/// </summary>
internal sealed class NodeOverlap : Overlap
{
    private readonly Role role;
    private readonly NodeProblem node;
    private readonly SubsystemTerms terms;
    private readonly ProximalSolver solver;

    public NodeOverlap(Role role, SubsystemPlan plan, ScaledModel model, bool plain)
        : base(role, Decomposition.Key([plan.Id]), plan.Cliques, [MatrixVariable.Triangle(plan.States), MatrixVariable.Triangle(plan.States)], plain)
    {
        this.role = role;
        (node, terms) = NodeProblem.Design(model, asLeaf: false);
        solver = new ProximalSolver(node.Problem);
    }

    public LocalSolution Solution => terms.Read(node.X, solver.Solution);

    /// <summary>X̃ = I as the start of a slot.</summary>
    public double[] Identity()
    {
        var slot = new double[node.X.Count];
        for (int i = 0; i < node.X.Rows; i++)
        {
            slot[node.X.Locate(i, i).Index - node.X.Offset] = 1;
        }

        return slot;
    }

    protected override async Routine<double[]> UpdateY(double[] v, RoundCommand command, RoundReport report)
    {
        int half = node.X.Count;
        double[] meanX = new double[half], sumJ = new double[half];
        for (int at = 0; at < v.Length; at += SlotLength)
        {
            for (int i = 0; i < half; i++)
            {
                meanX[i] += v[at + i] / Slots;
                sumJ[i] += v[at + half + i];
            }
        }

        solver.Pull(node.X, Penalties[0] * Slots, meanX);
        solver.Pull(node.J, Penalties[1] / Slots, sumJ);
        await solver.Solve(role, command, report);

        var y = new double[v.Length];
        for (int at = 0; at < v.Length; at += SlotLength)
        {
            for (int i = 0; i < half; i++)
            {
                y[at + i] = solver.Value(node.X)[i];
                y[at + half + i] = v[at + half + i] + (solver.Value(node.J)[i] - sumJ[i]) / Slots;
            }
        }

        return y;
    }
}
