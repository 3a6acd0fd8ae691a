using Chorus.Methods.Roles;
using Chorus.Model.Graph;
using Chorus.Numerics.Algebra;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Proofs;

/// <summary>The gains that the subsystems hold, and the first rung of the ladder that they prove.</summary>
/// <param name="Cost">Σ tr((Q + K'RK)X), in the user's units.</param>
internal sealed record Candidate(Matrix?[] K, Matrix?[] X, double Cost, double? Rung)
{
    /// <summary>Covers the rounding of the sum of up to 100,000 costs.</summary>
    private const double RoundUp = 1 + 1e-10;

    public double? CostBound => Rung * Cost * RoundUp;
}

/// <summary>The supervisor's side of the distributed certificate.</summary>
internal sealed class Prover
{
    /// <summary>Values of t, in tL ⪰ MM', for a solution that is nearly feasible.</summary>
    public static readonly double[] NearOne = [0.998, 0.999, 1, 1.0005, 1.001, 1.002, 1.003, 1.005];

    /// <summary>Values of t for a last resort: a loose bound still proves stability.</summary>
    public static readonly double[] Wide = [.. NearOne, 1.01, 1.02, 1.05, 1.1, 1.25, 1.5, 2, 4, 10, 100];

    private readonly RoleChannels roles;
    private readonly int longestRow;

    public Prover(RoleChannels roles)
    {
        this.roles = roles;
        var row = new int[roles.Subsystems.Length + 1];
        foreach (CliquePlan clique in roles.Graph.Cliques)
        {
            // A subsystem has at most n + 2m rows in any claim.
            int order = clique.Members.Sum(member => member.States + 2 * member.Inputs);
            foreach (var member in clique.Members)
            {
                longestRow = Math.Max(longestRow, row[member.Address] += order);
            }
        }
    }

    public async Routine<Candidate> Prove(double[] ladder)
    {
        RoleChannels.Tell(MessageKind.Prove, new ProveCommand(longestRow, ladder).Write(), roles.Subsystems, roles.Cliques);
        var gains = await RoleChannels.Gather(MessageKind.Gain, roles.Subsystems);
        Matrix?[] k = new Matrix?[gains.Length], x = new Matrix?[gains.Length];
        double cost = 0;
        for (int i = 0; i < gains.Length; i++)
        {
            var node = roles.Graph.Nodes[i];
            if (gains[i].HasMore)
            {
                cost += gains[i].Number();
                k[i] = gains[i].Matrix(node.Inputs, node.States);
                x[i] = gains[i].Matrix(node.States, node.States);
            }
        }

        var verdicts = await RoleChannels.Gather(MessageKind.Complement, roles.Roots);
        double? proven = null;
        foreach (double rung in ladder)
        {
            bool holds = double.IsFinite(cost);
            foreach (var root in verdicts)
            {
                holds &= root.OptionalMatrix(0, 0) is not null;
            }

            proven ??= holds ? rung : null;
        }

        return new Candidate(k, x, cost, proven);
    }
}
