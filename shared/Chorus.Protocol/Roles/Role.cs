using System.Runtime.CompilerServices;
using Chorus.Model.Graph;

namespace Chorus.Protocol.Roles;

/// <summary>
/// A state machine with no I/O, thread or clock: messages go in and messages come out. A role always waits for one named peer,
/// so what it computes cannot depend on the order in which messages from different peers arrive.
/// </summary>
internal abstract class Role(int address)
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

    public Channel Peer(int peer) => channels.TryGetValue(peer, out var channel) ? channel : channels[peer] = new Channel(this, peer);

    public abstract Routine Run();
}

/// <summary>A role's end of the ordered, lossless stream to and from one peer. Awaiting it gives the next message.</summary>
internal sealed class Channel(Role owner, int peer) : INotifyCompletion
{
    private readonly Queue<Message> inbox = new();
    private Action? waiting;
    private MessageKind? expected;
    private Channel? localEnd;

    public bool IsCompleted => inbox.Count > 0;

    public void Send(MessageKind kind, double[] values)
    {
        var message = new Message(owner.Address, peer, kind, owner.Round, values);
        if ((localEnd ??= owner.Host.Find(peer)?.Peer(owner.Address)) is { } end)
        {
            end.Deliver(message);
        }
        else
        {
            owner.Host.SendAway(message);
        }
    }

    /// <summary>The next message, which must be of this kind.</summary>
    public Channel Receive(MessageKind kind)
    {
        expected = kind;
        return this;
    }

    /// <summary>The next message, of any kind.</summary>
    public Channel Next()
    {
        expected = null;
        return this;
    }

    public void Deliver(Message message)
    {
        inbox.Enqueue(message);
        if (waiting is { } resume)
        {
            waiting = null;
            owner.Host.Schedule(resume);
        }
    }

    public Channel GetAwaiter() => this;

    public void OnCompleted(Action continuation) => waiting = continuation;

    public Message GetResult()
    {
        var message = inbox.Dequeue();
        owner.Round = Math.Max(owner.Round, message.Round);
        return message.Kind == (expected ?? message.Kind)
            ? message
            : throw new ProtocolException($"Role {peer} sent {message.Kind} in round {message.Round}, where {expected} was due.");
    }
}
