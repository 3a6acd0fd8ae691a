using Chorus.Methods.Roles;
using Chorus.Model;
using Chorus.Model.Graph;
using Chorus.Protocol.Wire;

namespace Chorus.Coordinator.Network;

/// <summary>
/// A clique or an overlapping edge, named by its subsystems, that is put on a node of the user's choice.
/// </summary>
public sealed record Assignment(IReadOnlyList<string> Members, string Node)
{
    public ulong Key => Decomposition.Key([.. Members.Order(StringComparer.Ordinal)]);
}

/// <summary>One node, and the roles that it hosts.</summary>
/// <param name="Id">The subsystem's id, or the name that the user gave a node without one.</param>
public sealed record Host(string Id, List<RolePlan> Roles)
{
    public string Name { get; } = NodeName.Of(Id);

    public long WorkspaceBytes => Roles.Sum(Footprint.Bytes);
}

/// <summary>
/// Which node hosts which role. By default a clique goes to a member whose home it is, preferably one that no other
/// clique has, so each board hosts at most one clique; an edge goes with the first of its cliques.
/// </summary>
public sealed class Placement
{
    private readonly Decomposition graph;
    private readonly Dictionary<string, Host> byId = [];
    private readonly Host[] hostOf;

    public Placement(Decomposition graph, IReadOnlyList<Assignment>? assignments = null)
    {
        this.graph = graph;
        hostOf = new Host[graph.RoleCount];
        hostOf[RolePlan.SupervisorAddress] = new Host(NodeName.Operator, []);
        var unused = new Dictionary<ulong, Assignment>();
        foreach (var assignment in assignments ?? [])
        {
            unused[assignment.Key] = assignment;
        }

        foreach (var plan in graph.Subsystems)
        {
            Put(plan, plan.Id);
        }

        foreach (var clique in graph.Tree)
        {
            var plan = graph.Cliques[clique.Index];
            var resident = Array.Find(plan.Members, member => !member.IsOverlapping) ?? plan.Members[plan.Residents[0]];
            Put(plan, TakeAssignedNode(unused, graph.KeyOf(clique)) ?? hostOf[resident.Address].Id);
        }

        foreach (var plan in graph.Edges)
        {
            Put(plan, TakeAssignedNode(unused, plan.Key) ?? hostOf[plan.Cliques[0].Address].Id);
        }

        // Merged cliques have no edges to place.
        if (!graph.IsMerged && unused.Values.FirstOrDefault() is { } stray)
        {
            throw ChorusException.BadInput(
                $"{Wording.List(stray.Members)} is neither a clique nor an overlapping edge, "
                + $"so it cannot be placed on {Wording.Quote(stray.Node)}. 'chorus check' lists them.");
        }
    }

    public Decomposition Graph => graph;

    public IReadOnlyCollection<Host> Hosts => byId.Values;

    public Route RouteTo(int address) =>
        new(address, address == RolePlan.SupervisorAddress ? NodeName.Operator : hostOf[address].Name);

    /// <summary>The names of the nodes that a node's roles talk to.</summary>
    public IEnumerable<string> PeersOf(string id) =>
        from role in byId.GetValueOrDefault(id)?.Roles ?? []
        from address in role.Contacts
        select RouteTo(address).Node;

    /// <summary>Refuses a run that some node has no memory for, and names the role that needs the most.</summary>
    public void RequireWithin(int mebibytes, string remedy = "--memory-mb raises it. ")
    {
        var host = Hosts.FirstOrDefault(host => host.WorkspaceBytes > mebibytes * Limits.Mebibyte);
        if (host is null)
        {
            return;
        }

        int address = HeaviestClique(host);
        var clique = graph.Tree[graph.Cliques.FindIndex(plan => plan.Address == address)];
        int states = clique.Members.Sum(member => graph.Nodes[member].DesignStates);
        long neededMebibytes = host.WorkspaceBytes / Limits.Mebibyte + 1;
        throw ChorusException.BadInput(
            $"The clique of {Wording.List(graph.Names(clique.Members))} ({states} states) needs "
            + $"{neededMebibytes} MiB on {Wording.Quote(host.Id)}, and a board's budget is {mebibytes} MiB. "
            + $"{remedy}Split large subsystems, or drop weak couplings.");
    }

    private static string? TakeAssignedNode(Dictionary<ulong, Assignment> unused, ulong key) =>
        unused.Remove(key, out var assignment) ? assignment.Node : null;

    private static int HeaviestClique(Host host) => host.Roles.MaxBy(Footprint.Bytes) switch
    {
        SubsystemPlan subsystem => subsystem.Cliques[0].Address,
        var role => role?.Address ?? 0,
    };

    private void Put(RolePlan plan, string id)
    {
        if (!byId.TryGetValue(id, out var host))
        {
            host = new Host(id, []);
            byId[id] = host;
        }

        host.Roles.Add(plan);
        hostOf[plan.Address] = host;
    }
}
