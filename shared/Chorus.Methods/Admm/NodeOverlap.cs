using Chorus.Methods.Formulation;
using Chorus.Methods.Roles;
using Chorus.Model.Graph;
using Chorus.Numerics.Sdp;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Admm;

/// <summary>
/// The coordinator of an overlapping subsystem, on that subsystem's own board. A clique's slot holds X_i,k and J_ii,k.
/// </summary>
internal sealed class NodeOverlap : Overlap
{
    private const int KindX = 0;
    private const int KindJ = 1;

    private readonly Role role;
    private readonly ScaledModel model;
    private readonly NodeProblem node;
    private readonly SubsystemTerms terms;
    private readonly ProximalSolver solver;

    public NodeOverlap(SubsystemRole role, ScaledModel model, AdmmCommand command, WarmState warm)
        : base(role, Decomposition.Key([role.Plan.Id]), role.Plan.Cliques, Parts(role.Plan.States), command, warm)
    {
        this.role = role;
        this.model = model;
        (node, terms) = NodeProblem.Design(model, asLeaf: false);
        role.RequireRoomFor(node.Problem);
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

    /// <summary>
    /// The paper's y-update for a node: minimize the subsystem's own cost + (ρ/2)‖y − v‖², with every X_i,k equal to
    /// X_i and Σ_k J_ii,k ⪯ F_ii. Only that sum is constrained, so it is the same small SDP however many cliques there
    /// are, and its change is then shared equally among them.
    /// </summary>
    protected override async Routine<double[]> UpdateY(double[] v, RoundCommand command, RoundReport report)
    {
        int entries = node.X.Count;
        var meanX = new double[entries];
        var sumJ = new double[entries];
        for (int slot = 0; slot < v.Length; slot += SlotLength)
        {
            for (int i = 0; i < entries; i++)
            {
                meanX[i] += v[slot + i] / Slots;
                sumJ[i] += v[slot + entries + i];
            }
        }

        // N slots each pull X with ρ. A change of the sum is shared by N slots, so its square costs only ρ/N.
        solver.Pull(node.X, Penalties[KindX] * Slots, meanX);
        solver.Pull(node.J, Penalties[KindJ] / Slots, sumJ);
        await solver.Solve(role, command, report);

        var x = solver.Value(node.X);
        var j = solver.Value(node.J);
        var y = new double[v.Length];
        for (int slot = 0; slot < v.Length; slot += SlotLength)
        {
            for (int i = 0; i < entries; i++)
            {
                y[slot + i] = x[i];
                y[slot + entries + i] = v[slot + entries + i] + (j[i] - sumJ[i]) / Slots;
            }
        }

        return y;
    }

    protected override double DualShortfall(double[] errors)
    {
        var x = node.X with { Offset = 0 };
        var j = node.J with { Offset = x.Count };
        double[][] slots = [.. errors.Chunk(SlotLength)];
        var ofX = Array.ConvertAll(slots, slot => x.Read(slot));
        var ofJ = Array.ConvertAll(slots, slot => j.Read(slot));
        return DualCheck.Shortfall(model, Solution, ofX, ofJ);
    }

    private static int[] Parts(int states) => [MatrixVariable.Triangle(states), MatrixVariable.Triangle(states)];
}
