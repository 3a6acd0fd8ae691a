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

    public static void Tell(MessageKind kind, double[] values, params ReadOnlySpan<Channel[]> groups)
    {
        foreach (var group in groups)
        {
            foreach (var channel in group)
            {
                channel.Send(kind, values);
            }
        }
    }

    /// <summary>One message from each, in the group's order, so that totals are the same bits whenever they arrive.</summary>
    public static async Routine<PayloadReader[]> Gather(MessageKind kind, Channel[] group)
    {
        var answers = new PayloadReader[group.Length];
        for (int i = 0; i < group.Length; i++)
        {
            answers[i] = (await group[i].Receive(kind)).Read();
        }

        return answers;
    }
}
