using Chorus.Methods.Roles;
using Chorus.Model.Graph;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Proofs;

/// <summary>The gains that the subsystems hold, and what has been proven of them.</summary>
/// <param name="Gains">Null for a subsystem that has designed none.</param>
/// <param name="Cost">Σ tr((Q + K'RK)X), in the user's units.</param>
/// <param name="CostFactor">The first t for which the claim holds; null if it holds for none.</param>
internal sealed record Candidate(DesignedGain?[] Gains, double Cost, double? CostFactor)
{
    /// <summary>Covers the rounding of the sum of up to 100,000 costs.</summary>
    private const double RoundUp = 1 + 1e-10;

    public bool IsProven => CostFactor is not null;

    public double? CostBound => CostFactor * Cost * RoundUp;

    public static Candidate None(int subsystems) => new(new DesignedGain?[subsystems], Cost: 0, CostFactor: null);
}

/// <summary>The supervisor's party in a proof: it has the roles check whatever they last solved or adopted.</summary>
/// <param name="sizes">Of each subsystem's loop, where that is more than the subsystem.</param>
internal sealed class Prover(RoleChannels roles, LoopSize?[]? sizes = null)
{
    /// <summary>The value of t, in <see cref="Stability"/>, for a solution that is feasible.</summary>
    public static readonly double[] Exact = [1];

    /// <summary>Values of t for a solution that is nearly feasible.</summary>
    public static readonly double[] NearOne = [0.998, 0.999, 1, 1.0005, 1.001, 1.002, 1.003, 1.005];

    /// <summary>Values of t for a last resort: a loose bound still proves stability.</summary>
    public static readonly double[] Wide = [.. NearOne, 1.01, 1.02, 1.05, 1.1, 1.25, 1.5, 2, 4, 10, 100];

    /// <summary>The value of t that says nothing of the cost.</summary>
    public static readonly double[] StabilityAlone = [double.PositiveInfinity];

    private readonly int longestRow = LongestRow(roles.Graph, sizes);

    /// <param name="costFactors">Rising, so that the first that holds gives the tightest bound.</param>
    public async Routine<Candidate> Prove(double[] costFactors)
    {
        Channel.SendAll(new ProveCommand(longestRow, costFactors), roles.Subsystems, roles.Cliques);

        var answers = await Channel.ReceiveAll(MessageKind.Gain, roles.Subsystems);
        var gains = new DesignedGain?[answers.Length];
        double cost = 0;
        for (int i = 0; i < answers.Length; i++)
        {
            gains[i] = GainAnswer.Read(answers[i]).Gain;
            cost += gains[i]?.Cost ?? 0;
        }

        var roots = Array.ConvertAll(
            await Channel.ReceiveAll(MessageKind.Complement, roles.Roots),
            message => ComplementMessage.Read(message, costFactors.Length, order: 0));
        double? proven = double.IsFinite(cost) ? FirstThatHolds(costFactors, roots) : null;
        return new Candidate(gains, cost, proven);
    }

    private static double? FirstThatHolds(double[] costFactors, ComplementMessage[] roots)
    {
        for (int attempt = 0; attempt < costFactors.Length; attempt++)
        {
            if (Array.TrueForAll(roots, root => root.Complements[attempt] is not null))
            {
                return costFactors[attempt];
            }
        }

        return null;
    }

    /// <summary>Bounds the entries in a row of the chordal pattern, in the claim of any certificate.</summary>
    private static int LongestRow(Decomposition graph, LoopSize?[]? sizes)
    {
        var entriesInRow = new int[graph.RoleCount];
        foreach (var clique in graph.Cliques)
        {
            int order = clique.Members.Sum(member => LargestOrder(SizeOf(member)));
            foreach (var member in clique.Members)
            {
                entriesInRow[member.Address] += order;
            }
        }

        return entriesInRow.Max();

        LoopSize SizeOf(Member member) => sizes?[member.Address - 1] ?? new LoopSize(member.States, member.Inputs);
    }

    private static int LargestOrder(LoopSize loop)
    {
        // The design's own claim has a row for each state.
        int order = loop.States;
        for (int i = 0; i < Certificate.All.Count; i++)
        {
            order = Math.Max(order, Certificate.All[i].Order(loop.States, loop.Signals));
        }

        return order;
    }
}
