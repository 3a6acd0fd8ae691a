using Chorus.Model.Graph;

namespace Chorus.Protocol.Roles;

/// <summary>
/// A state machine with no I/O, thread or clock: messages go in and messages come out. A role always waits for one
/// named peer, so what it computes cannot depend on the order in which messages from different peers arrive.
/// </summary>
public abstract class Role(int address)
{
    private readonly Dictionary<int, Channel> channels = [];
    private RoleHost? host;

    public int Address => address;

    /// <summary>The ADMM round or Newton step, with which outgoing messages are tagged.</summary>
    public int Round { get; set; }

    public RoleHost Host
    {
        get => host ?? throw new InvalidOperationException("The role has no host.");
        set => host = value;
    }

    public Channel Supervisor => Peer(RolePlan.SupervisorAddress);

    public Channel Peer(int peer)
    {
        if (!channels.TryGetValue(peer, out var channel))
        {
            channel = new Channel(this, peer);
            channels.Add(peer, channel);
        }

        return channel;
    }

    public abstract Routine Run();
}
