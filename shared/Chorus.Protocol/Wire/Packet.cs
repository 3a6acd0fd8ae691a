using Chorus.Protocol.Roles;

namespace Chorus.Protocol.Wire;

internal enum PacketKind
{
    /// <summary>Frames of a run's stream, and an acknowledgement.</summary>
    Stream = 1,

    /// <summary>The sender is not, or no longer, in this run.</summary>
    UnknownRun = 2,

    /// <summary>One JSON frame from the operator.</summary>
    Command = 3,

    /// <summary>One JSON frame in answer to a command.</summary>
    Reply = 4,

    /// <summary>
    /// Part <see cref="Packet.First"/> of the <see cref="Packet.Received"/> parts of a packet that the broker would not
    /// take whole.
    /// </summary>
    Piece = 5,
}

/// <summary>
/// One MQTT message from one node to another. It carries all that the sender has for the receiver at that moment.
/// </summary>
/// <param name="Run">Names the run, or the operator's request.</param>
/// <param name="Received">How many frames the sender has received of the opposite stream.</param>
/// <param name="First">The position in its stream of the first frame.</param>
internal sealed record Packet(PacketKind Kind, ulong Run, int Received, int First, ReadOnlyMemory<byte>[] Frames)
{
    public const int Version = 1;

    /// <summary>Null for anything that is not a packet of this version.</summary>
    public static Packet? TryDecode(ReadOnlyMemory<byte> bytes)
    {
        try
        {
            var wire = new WireReader(bytes);
            return wire.Count() == Version ? new Packet((PacketKind)wire.Count(), wire.Word(), wire.Count(), wire.Count(), wire.List(wire.Bytes)) : null;
        }
        catch (ProtocolException)
        {
            return null;
        }
    }

    public byte[] Encode()
    {
        var wire = new WireWriter().Count(Version).Count((int)Kind).Word(Run).Count(Received).Count(First);
        return wire.List(Frames, frame => wire.Bytes(frame.Span)).ToArray();
    }
}
