using Chorus.Methods.Design;
using Chorus.Model.Graph;

namespace Chorus.Coordinator.Network;

/// <summary>
/// The messages of a design between nodes, and the longest chain of them. The counts of rounds and steps are typical
/// ones, since the real ones depend on the model.
/// </summary>
public sealed record NetworkCost(double Messages, double Hops)
{
    /// <summary>From board to board through the broker, on Wi-Fi.</summary>
    public const double HopSeconds = 5e-3;

    /// <summary>Shared Wi-Fi carries about 5,000 frames a second, and a message takes two.</summary>
    public const double AirSeconds = 4e-4;

    private const int NewtonSteps = 14;
    private const int CrossingsPerStep = 6;
    private const int RoundsOnTree = 40;

    /// <summary>Where cliques share edges.</summary>
    private const int RoundsOnMesh = 100;

    /// <summary>The interior method is more exact and shares less, so ADMM must save this much.</summary>
    private const double LeastSavingSeconds = 5;

    public double Seconds => Messages * AirSeconds + Hops * HopSeconds;

    /// <summary>What auto means on a site, and how ADMM's rounds are to travel.</summary>
    /// <param name="forAdmm">The paper's cliques.</param>
    /// <param name="forInterior">The same, or merged ones.</param>
    public static DesignOptions Choose(DesignOptions options, Placement forAdmm, Placement forInterior)
    {
        double direct = OfDirectAdmm(forAdmm).Seconds;
        double relayed = OfRelayedAdmm(forAdmm).Seconds;
        double saving = OfInterior(forInterior).Seconds - Math.Min(direct, relayed);
        return options with
        {
            PrefersAdmm = options.PrefersAdmm || saving > LeastSavingSeconds,
            RelaysRounds = relayed < direct,
        };
    }

    public static NetworkCost OfInterior(Placement placement) =>
        OfCrossing(placement).Times(NewtonSteps * CrossingsPerStep);

    public static NetworkCost OfRelayedAdmm(Placement placement) => OfCrossing(placement).Times(2 * Rounds(placement));

    /// <summary>A round is the command, the targets, the copies and the reports.</summary>
    public static NetworkCost OfDirectAdmm(Placement placement)
    {
        var graph = placement.Graph;
        var overlaps = graph.Subsystems.Where(plan => plan.IsOverlapping).Concat<RolePlan>(graph.Edges);
        int pairs = overlaps
            .SelectMany(overlap => overlap.Contacts.Select(clique => (Node(overlap.Address), Node(clique))))
            .Distinct()
            .Count(pair => pair.Item1 != pair.Item2);
        int perRound = 2 * pairs + 2 * graph.Cliques.Count + overlaps.Count();
        return new NetworkCost(perRound, Hops: 4).Times(Rounds(placement));

        string Node(int address) => placement.RouteTo(address).Node;
    }

    /// <summary>One pass from the supervisor to every subsystem, or back.</summary>
    private static NetworkCost OfCrossing(Placement placement)
    {
        var depth = new int[placement.Graph.RoleCount];
        int messages = 0;
        foreach (var clique in placement.Graph.Cliques)
        {
            Descend(clique.Parent, clique.Address);
            foreach (int resident in clique.Residents)
            {
                Descend(clique.Address, clique.Members[resident].Address);
            }
        }

        return new NetworkCost(messages, depth.Max());

        void Descend(int from, int to)
        {
            int hop = placement.RouteTo(from).Node == placement.RouteTo(to).Node ? 0 : 1;
            messages += hop;
            depth[to] = depth[from] + hop;
        }
    }

    private static int Rounds(Placement placement) => placement.Graph.Edges.Count == 0 ? RoundsOnTree : RoundsOnMesh;

    private NetworkCost Times(int count) => new(count * Messages, count * Hops);
}
