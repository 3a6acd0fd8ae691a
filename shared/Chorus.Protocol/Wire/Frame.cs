using Chorus.Model;
using Chorus.Model.Graph;
using Chorus.Protocol.Roles;

namespace Chorus.Protocol.Wire;

/// <summary>One item of a run's stream between two nodes.</summary>
internal abstract record Frame
{
    private enum Tag
    {
        Start = 1,
        Message = 2,
        Fault = 3,
        End = 4,
        Busy = 5,
    }

    public static Frame Decode(ReadOnlyMemory<byte> bytes)
    {
        var wire = new WireReader(bytes);
        return (Tag)wire.Count() switch
        {
            Tag.Start =>
                new StartFrame(
                    TimeSpan.FromMilliseconds(wire.Count()), wire.List(() => PlanFormat.Read(wire)), wire.List(() => new Route(wire.Count(), wire.Text()))),
            Tag.Message => new MessageFrame(new Message(wire.Count(), wire.Count(), (MessageKind)wire.Count(byte.MaxValue), wire.Count(), wire.Doubles())),
            Tag.Fault => new FaultFrame(wire.Flag() ? ExitCode.BadInput : ExitCode.Failed, wire.Text(), wire.Text()),
            Tag.End => new EndFrame(),
            Tag.Busy => new BusyFrame(),
            _ => throw new ProtocolException("A frame is of an unknown kind."),
        };
    }

    public byte[] Encode()
    {
        var wire = new WireWriter();
        return (this switch
        {
            StartFrame start => wire.Count((int)Tag.Start).Count((int)start.Silence.TotalMilliseconds)
                .List(start.Roles, plan => PlanFormat.Write(wire, plan)).List(start.Routes, route => wire.Count(route.Address).Text(route.Node)),
            MessageFrame { Message: var m } => wire.Count((int)Tag.Message).Count(m.From).Count(m.To).Count((int)m.Kind).Count(m.Round).Doubles(m.Values),
            FaultFrame fault => wire.Count((int)Tag.Fault).Flag(fault.Code == ExitCode.BadInput).Text(fault.SilentPeer).Text(fault.Cause),
            BusyFrame => wire.Count((int)Tag.Busy),
            _ => wire.Count((int)Tag.End),
        }).ToArray();
    }
}

/// <summary>The node that hosts a role.</summary>
internal sealed record Route(int Address, string Node);

/// <summary>The supervisor's first frame to a node: the roles to host, and where their contacts are.</summary>
/// <param name="Silence">How long a peer may stay silent.</param>
internal sealed record StartFrame(TimeSpan Silence, RolePlan[] Roles, Route[] Routes) : Frame;

internal sealed record MessageFrame(Message Message) : Frame;

/// <summary>A node cannot go on: because of <paramref name="SilentPeer"/>, or else for <paramref name="Cause"/>.</summary>
internal sealed record FaultFrame(ExitCode Code, string SilentPeer, string Cause) : Frame;

internal sealed record EndFrame : Frame;

/// <summary>A node's roles have been working. Without any such news, nodes that answer may still all be waiting for each other.</summary>
internal sealed record BusyFrame : Frame;
