using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Measuring;

namespace Chorus.Protocol.Wire;

/// <summary>All the frames of a run that the sender has for the receiver, and an acknowledgement.</summary>
/// <param name="Received">How many frames the sender has received of the opposite stream.</param>
/// <param name="First">The position in its stream of the first frame.</param>
/// <param name="Frames">Each an encoded <see cref="Frame"/>; a repeated one is never decoded.</param>
internal readonly record struct StreamPacket(ulong Run, int Received, int First, ReadOnlyMemory<byte>[] Frames)
{
    public static StreamPacket? TryUnpack(Packet packet) =>
        packet.Kind == PacketKind.Stream
            ? new StreamPacket(packet.Run, packet.Received, packet.First, packet.Frames)
            : null;

    public Packet Pack() => new(PacketKind.Stream, Run, Received, First, Frames);
}

/// <summary>The sender is not, or no longer, in this run.</summary>
public readonly record struct UnknownRunPacket(ulong Run)
{
    public static UnknownRunPacket? TryUnpack(Packet packet) =>
        packet.Kind == PacketKind.UnknownRun ? new UnknownRunPacket(packet.Run) : null;

    public Packet Pack() => new(PacketKind.UnknownRun, Run, Received: 0, First: 0, []);
}

/// <summary>A command from the operator, as one frame of JSON.</summary>
/// <param name="Request">The same in every repeat of the command.</param>
public readonly record struct CommandPacket(ulong Request, SiteCommand Command)
{
    public static CommandPacket? TryUnpack(Packet packet)
    {
        if (packet is not { Kind: PacketKind.Command, Frames: [var json] })
        {
            return null;
        }

        var command = SiteJson.TryRead(json.Span, SiteJson.Default.SiteCommand);
        return command is null ? null : new CommandPacket(packet.Run, command);
    }

    public Packet Pack()
    {
        byte[] json = SiteJson.Write(Command, SiteJson.Default.SiteCommand);
        return new Packet(PacketKind.Command, Request, Received: 0, First: 0, [json]);
    }
}

/// <summary>A board's answer to a command, as one frame of JSON.</summary>
/// <param name="Request">That of the command.</param>
public readonly record struct ReplyPacket(ulong Request, SiteReply Reply)
{
    public static ReplyPacket? TryUnpack(Packet packet)
    {
        if (packet is not { Kind: PacketKind.Reply, Frames: [var json] })
        {
            return null;
        }

        var reply = SiteJson.TryRead(json.Span, SiteJson.Default.SiteReply);
        return reply is null ? null : new ReplyPacket(packet.Run, reply);
    }

    public Packet Pack()
    {
        byte[] json = SiteJson.Write(Reply, SiteJson.Default.SiteReply);
        return new Packet(PacketKind.Reply, Request, Received: 0, First: 0, [json]);
    }
}

/// <summary>From a program of the operator that runs a design to the others, as one frame of JSON.</summary>
/// <param name="Design">The same in all steps of one design.</param>
public readonly record struct ProgressPacket(ulong Design, DesignStep Step)
{
    public static ProgressPacket? TryUnpack(Packet packet)
    {
        if (packet is not { Kind: PacketKind.Progress, Frames: [var json] })
        {
            return null;
        }

        var step = SiteJson.TryRead(json.Span, SiteJson.Default.DesignStep);
        return step is null ? null : new ProgressPacket(packet.Run, step);
    }

    public Packet Pack()
    {
        byte[] json = SiteJson.Write(Step, SiteJson.Default.DesignStep);
        return new Packet(PacketKind.Progress, Design, Received: 0, First: 0, [json]);
    }
}

/// <summary>One of the parts of a packet that the broker would not take whole.</summary>
/// <param name="Id">The same in all parts of one packet.</param>
/// <param name="Count">How many parts there are.</param>
internal readonly record struct PiecePacket(ulong Id, int Count, int Index, ReadOnlyMemory<byte> Part)
{
    public static PiecePacket? TryUnpack(Packet packet) =>
        packet is { Kind: PacketKind.Piece, Frames: [var part] }
            ? new PiecePacket(packet.Run, Count: packet.Received, Index: packet.First, part)
            : null;

    public Packet Pack() => new(PacketKind.Piece, Id, Received: Count, First: Index, [Part]);
}
