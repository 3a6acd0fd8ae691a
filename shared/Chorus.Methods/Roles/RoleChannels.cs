using Chorus.Model.Graph;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Roles;

/// <summary>The supervisor's channels to all the other roles of a run.</summary>
internal sealed class RoleChannels
{
    public RoleChannels(Role supervisor, Decomposition graph)
    {
        Supervisor = supervisor;
        Graph = graph;
        Subsystems = Channels(graph.Subsystems);
        Cliques = Channels(graph.Cliques);
        Roots = Channels(graph.Cliques.Where(clique => clique.Parent == RolePlan.SupervisorAddress));
        Overlaps = Channels([.. graph.Subsystems.Where(plan => plan.IsOverlapping), .. graph.Edges]);
        Edges = Channels(graph.Edges);

        Channel[] Channels(IEnumerable<RolePlan> plans) => [.. plans.Select(plan => supervisor.Peer(plan.Address))];
    }

    public Role Supervisor { get; }

    public Decomposition Graph { get; }

    public Channel[] Subsystems { get; }

    public Channel[] Cliques { get; }

    /// <summary>The root clique of each connected component.</summary>
    public Channel[] Roots { get; }

    /// <summary>The overlapping subsystems and edges.</summary>
    public Channel[] Overlaps { get; }

    public Channel[] Edges { get; }
}
