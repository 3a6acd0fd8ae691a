using Chorus.Protocol.Roles;

namespace Chorus.Protocol.Wire;

/// <summary>One node's share of one run: its roles, and a stream to each node that they talk to.</summary>
public sealed class RunSession
{
    private static readonly TimeSpan SweepPeriod = TimeSpan.FromMilliseconds(40);

    private readonly ulong run;
    private readonly IOutbox outbox;
    private readonly bool isOperator;
    private readonly Dictionary<int, string> routes = [];
    private readonly Dictionary<string, ReliableStream> streams = [];
    private bool hasNews;
    private TimeSpan nextSweep = TimeSpan.MinValue;

    public RunSession(ulong run, IEnumerable<Route> routes, bool isOperator, IOutbox outbox, TimeSpan now)
    {
        this.run = run;
        this.outbox = outbox;
        this.isOperator = isOperator;
        Open(NodeName.Operator, now);
        foreach (var (address, node) in routes)
        {
            this.routes[address] = node;
            Open(node, now);
        }

        Roles = new RoleHost(Forward);
    }

    public RoleHost Roles { get; }

    public IReadOnlyDictionary<string, ReliableStream> Streams => streams;

    public void Send(string node, Frame frame)
    {
        streams[node].Enqueue(frame);
        hasNews = true;
    }

    /// <summary>Hands the packet's new messages to their roles, and returns its other frames.</summary>
    public List<Frame> Accept(string from, Packet packet, TimeSpan now)
    {
        var others = new List<Frame>();
        if (StreamPacket.TryUnpack(packet) is not { } content || !streams.TryGetValue(from, out var stream))
        {
            return others;
        }

        foreach (var bytes in stream.Accept(content, now))
        {
            var frame = Frame.Decode(bytes);
            if (frame is MessageFrame { Message: var message })
            {
                Deliver(from, message);
            }
            else
            {
                others.Add(frame);
            }
        }

        return others;
    }

    /// <summary>
    /// Sends what is due. Called after the roles have run, it puts all messages for one node into one packet.
    /// </summary>
    /// <returns>True if the timers were looked at, which with many peers is too dear to do for every packet.</returns>
    public bool Flush(TimeSpan now)
    {
        bool isSweepDue = now >= nextSweep;
        if (isSweepDue || hasNews)
        {
            foreach (var (node, stream) in streams)
            {
                while (stream.Poll(now) is { } packet)
                {
                    outbox.Send(node, packet.Pack());
                }
            }
        }

        hasNews = false;
        if (isSweepDue)
        {
            nextSweep = now + SweepPeriod;
        }

        return isSweepDue;
    }

    /// <summary>While this node cannot reach the broker, its peers' silence is not their fault.</summary>
    public void Excuse(TimeSpan now)
    {
        foreach (var stream in streams.Values)
        {
            stream.SilentSince = now;
        }
    }

    private void Open(string node, TimeSpan now)
    {
        bool leadsToOperator = node == NodeName.Operator;
        if (isOperator && leadsToOperator)
        {
            return;
        }

        streams.TryAdd(node, new ReliableStream(run, now) { KeepAlive = isOperator || leadsToOperator });
    }

    /// <summary>Sends a message of one of this node's roles to the node that hosts its receiver.</summary>
    private void Forward(Message message)
    {
        if (!routes.TryGetValue(message.To, out string? node))
        {
            throw new ProtocolException($"There is no route to role {message.To}.");
        }

        Send(node, new MessageFrame(message));
    }

    private void Deliver(string from, Message message)
    {
        if (routes.GetValueOrDefault(message.From) != from)
        {
            throw new ProtocolException($"Node {from} spoke for a role that it does not host.");
        }

        Roles.Deliver(message);
    }
}
