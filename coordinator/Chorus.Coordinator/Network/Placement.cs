using Chorus.Methods.Roles;
using Chorus.Model;
using Chorus.Model.Graph;
using Chorus.Protocol.Wire;

namespace Chorus.Coordinator.Network;

/// <summary>A clique or an overlapping edge, named by its subsystems, that is put on a node of the user's choice.</summary>
internal sealed record Assignment(IReadOnlyList<string> Members, string Node);

/// <summary>One node, and the roles that it hosts.</summary>
/// <param name="Id">The subsystem's id, or the name that the user gave a node without one.</param>
internal sealed record Host(string Id, List<RolePlan> Roles)
{
    public string Name { get; } = NodeName.Of(Id);

    public long WorkspaceBytes => Roles.Sum(Footprint.Bytes);
}

/// <summary>
/// Which node hosts which role. By default a clique goes to a member whose home it is, preferably one that no other clique has,
/// so each board hosts at most one clique; an edge goes with the first of its cliques.
/// </summary>
internal sealed class Placement
{
    private readonly Decomposition graph;
    private readonly Dictionary<string, Host> byId = [];
    private readonly Host[] hostOf;

    public Placement(Decomposition graph, IReadOnlyList<Assignment>? assignments = null)
    {
        this.graph = graph;
        hostOf = new Host[graph.RoleCount];
        hostOf[RolePlan.SupervisorAddress] = new Host(NodeName.Operator, []);
        var chosen = new Dictionary<ulong, Assignment>();
        foreach (var assignment in assignments ?? [])
        {
            chosen[Decomposition.Key([.. assignment.Members.Order(StringComparer.Ordinal)])] = assignment;
        }

        Array.ForEach(graph.Subsystems, plan => Put(plan, plan.Id));
        foreach (var (plan, clique) in graph.Cliques.Zip(graph.Tree))
        {
            var resident = Array.Find(plan.Members, m => !m.IsOverlapping) ?? plan.Members[plan.Residents[0]];
            Put(plan, Chosen(Decomposition.Key(graph.Names(clique.Members))) ?? hostOf[resident.Address].Id);
        }

        graph.Edges.ForEach(plan => Put(plan, Chosen(plan.Key) ?? hostOf[plan.Cliques[0].Address].Id));
        if (chosen.Values.FirstOrDefault() is { } stray)
        {
            throw ChorusException.BadInput(
                $"{Wording.List(stray.Members)} is neither a clique nor an overlapping edge, so it cannot be placed on {Wording.Quote(stray.Node)}. "
                + "'chorus check' lists them.");
        }

        string? Chosen(ulong key) => chosen.Remove(key, out var assignment) ? assignment.Node : null;
    }

    public IReadOnlyCollection<Host> Hosts => byId.Values;

    public Route RouteTo(int address) => new(address, address == RolePlan.SupervisorAddress ? NodeName.Operator : hostOf[address].Name);

    /// <summary>Refuses a run that some node has no memory for, and names the role that needs the most.</summary>
    public void RequireWithin(int mebibytes, string remedy = "--memory-mb raises it. ")
    {
        if (Hosts.FirstOrDefault(host => host.WorkspaceBytes > mebibytes * Limits.Mebibyte) is { } host)
        {
            var clique = graph.Tree[graph.Cliques.FindIndex(plan => plan.Address == HeaviestClique(host))];
            throw ChorusException.BadInput(
                $"The clique of {Wording.List(graph.Names(clique.Members))} ({clique.Members.Sum(i => graph.Nodes[i].States)} states) needs "
                + $"{host.WorkspaceBytes / Limits.Mebibyte + 1} MiB on {Wording.Quote(host.Id)}, and a board's budget is {mebibytes} MiB. "
                + $"{remedy}Split large subsystems, or drop weak couplings.");
        }
    }

    private static int HeaviestClique(Host host) => host.Roles.MaxBy(Footprint.Bytes) switch
    {
        SubsystemPlan subsystem => subsystem.Cliques[0].Address,
        var role => role?.Address ?? 0,
    };

    private void Put(RolePlan plan, string id)
    {
        if (!byId.TryGetValue(id, out var host))
        {
            byId[id] = host = new Host(id, []);
        }

        host.Roles.Add(plan);
        hostOf[plan.Address] = host;
    }
}
