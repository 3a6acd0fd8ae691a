using Chorus.Protocol.Roles;

namespace Chorus.Protocol.Wire;

/// <summary>The kinds of packet, each with a record of the same name. The numbers are part of the protocol.</summary>
public enum PacketKind
{
    Stream = 1,
    UnknownRun = 2,
    Command = 3,
    Reply = 4,
    Piece = 5,
    Progress = 6,
}

/// <summary>
/// The envelope of one MQTT message from one node to another. What its fields mean depends on its kind, so a node packs
/// and unpacks it through that kind's record, such as <see cref="StreamPacket"/>.
/// </summary>
public sealed record Packet(PacketKind Kind, ulong Run, int Received, int First, ReadOnlyMemory<byte>[] Frames)
{
    public const int Version = 1;

    /// <summary>Null for anything that is not a packet of this version.</summary>
    public static Packet? TryDecode(ReadOnlyMemory<byte> bytes)
    {
        try
        {
            var wire = new WireReader(bytes);
            if (wire.Count() != Version)
            {
                return null;
            }

            var kind = (PacketKind)wire.Count();
            ulong run = wire.Word();
            int received = wire.Count();
            int first = wire.Count();
            var frames = wire.List(wire.Bytes);
            return new Packet(kind, run, received, first, frames);
        }
        catch (ProtocolException)
        {
            return null;
        }
    }

    public byte[] Encode()
    {
        var wire = new WireWriter();
        wire.Count(Version);
        wire.Count((int)Kind);
        wire.Word(Run);
        wire.Count(Received);
        wire.Count(First);
        wire.List(Frames, frame => wire.Bytes(frame.Span));
        return wire.ToArray();
    }
}
