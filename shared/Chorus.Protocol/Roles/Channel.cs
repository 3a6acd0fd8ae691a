using System.Runtime.CompilerServices;

namespace Chorus.Protocol.Roles;

/// <summary>
/// A role's end of the ordered, lossless stream to and from one peer. Awaiting it gives the next message.
/// </summary>
public sealed class Channel(Role owner, int peer) : INotifyCompletion
{
    /// <summary>The oldest unread message. A second is rare, so only that one gets a queue.</summary>
    private Message first;

    private Queue<Message>? later;
    private int unread;
    private Action? waiting;
    private MessageKind? expected;

    /// <summary>The peer's end, if the same host runs both roles.</summary>
    private Channel? localEnd;

    public bool IsCompleted => unread > 0;

    /// <summary>The peer, if the same host runs it.</summary>
    public Role? LocalPeer => owner.Host.Find(peer);

    /// <summary>Sends one message to every channel of every group, in that order.</summary>
    public static void SendAll<T>(T body, params ReadOnlySpan<Channel[]> groups)
        where T : IMessageBody
    {
        double[] values = body.Write();
        foreach (var group in groups)
        {
            foreach (var channel in group)
            {
                channel.Send(body.Kind, values);
            }
        }
    }

    /// <summary>
    /// One message from each, in the group's order, so that totals are the same bits whenever they arrive.
    /// </summary>
    public static async Routine<Message[]> ReceiveAll(MessageKind kind, Channel[] group)
    {
        var messages = new Message[group.Length];
        for (int i = 0; i < group.Length; i++)
        {
            messages[i] = await group[i].Receive(kind);
        }

        return messages;
    }

    public void Send<T>(T body)
        where T : IMessageBody => Send(body.Kind, body.Write());

    /// <summary>Passes on, unchanged, a message that came from another peer.</summary>
    public void Forward(Message message) => Send(message.Kind, message.Values);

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
        if (unread == 0)
        {
            first = message;
        }
        else
        {
            later ??= new Queue<Message>(1);
            later.Enqueue(message);
        }

        unread++;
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
        var message = first;
        unread--;
        first = unread > 0 && later is not null ? later.Dequeue() : default;
        owner.Round = Math.Max(owner.Round, message.Round);
        if (expected is not null && message.Kind != expected)
        {
            throw new ProtocolException(
                $"Role {peer} sent {message.Kind} in round {message.Round}, where {expected} was due.");
        }

        return message;
    }

    private void Send(MessageKind kind, double[] values)
    {
        var message = new Message(owner.Address, peer, kind, owner.Round, values);
        localEnd ??= LocalPeer?.Peer(owner.Address);
        if (localEnd is null)
        {
            owner.Host.SendAway(message);
        }
        else
        {
            localEnd.Deliver(message);
        }
    }
}
