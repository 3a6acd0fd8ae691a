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
        Roots = Channels(graph.Cliques.FindAll(clique => clique.IsRoot));
        Overlaps = Channels([.. Array.FindAll(graph.Subsystems, plan => plan.IsOverlapping), .. graph.Edges]);
        Edges = Channels(graph.Edges);

        Channel[] Channels(IReadOnlyList<RolePlan> plans)
        {
            var channels = new Channel[plans.Count];
            for (int i = 0; i < channels.Length; i++)
            {
                channels[i] = supervisor.Peer(plans[i].Address);
            }

            return channels;
        }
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
