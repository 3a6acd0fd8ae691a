namespace Chorus.Protocol.Wire;

/// <summary>
/// A board or the operator, as a state machine: events and the time go in, and messages come out through its
/// <see cref="IOutbox"/>. The same node runs on MQTT and in a simulator. Time is monotonic, from any origin.
/// </summary>
public interface INode
{
    void Handle(LinkEvent happened, TimeSpan now);

    /// <summary>Does a bounded slice of work. True if there is more to do at once.</summary>
    bool Step(TimeSpan now);
}

/// <summary>Where a node's messages go. Any of them may be lost.</summary>
public interface IOutbox
{
    void Send(string to, Packet packet);

    /// <summary>Publishes JSON for whoever listens.</summary>
    void Announce(Bulletin bulletin, byte[] json);

    /// <summary>
    /// Chooses the nodes whose states arrive, in place of those chosen before; null is for all of them.
    /// </summary>
    void Follow(IReadOnlyCollection<string>? nodes);
}

/// <summary>What a board publishes about itself.</summary>
public enum Bulletin
{
    /// <summary>Retained, and replaced by the board's last will.</summary>
    Presence,

    /// <summary>Retained: what its peers need to know. The broker acknowledges it.</summary>
    State,
    Telemetry,
}

/// <summary>Something that the network tells a node.</summary>
public abstract record LinkEvent;

/// <summary>Another node has sent this one a packet.</summary>
public sealed record PacketArrived(string From, Packet Packet) : LinkEvent;

/// <summary>A board has connected to the broker, or has left it.</summary>
public sealed record PresenceChanged(string Node, bool Online) : LinkEvent;

/// <summary>A node that this one follows has published its state.</summary>
/// <param name="IsRetained">The broker had kept it, so it may be of any age.</param>
public sealed record StateArrived(string From, byte[] Json, bool IsRetained = false) : LinkEvent;

/// <summary>The broker has taken this node's state, so the link works both ways.</summary>
public sealed record StateAcknowledged : LinkEvent;

/// <summary>The broker is there, and does not let this node take part.</summary>
public sealed record AccessDenied : LinkEvent;

/// <summary>This node's connection to the broker has been made, or lost.</summary>
public sealed record LinkChanged(bool Up) : LinkEvent;
