using Chorus.Model;
using Chorus.Model.Graph;
using Chorus.Protocol.Roles;

namespace Chorus.Protocol.Wire;

/// <summary>The first byte of a frame. The numbers are part of the protocol.</summary>
public enum FrameTag
{
    Start = 1,
    Message = 2,
    Fault = 3,
    End = 4,
    Busy = 5,
}

/// <summary>One item of a run's stream between two nodes: a tag, and then the fields of its kind.</summary>
public abstract record Frame(FrameTag Tag)
{
    public static Frame Decode(ReadOnlyMemory<byte> bytes)
    {
        var wire = new WireReader(bytes);
        return (FrameTag)wire.Count() switch
        {
            FrameTag.Start => StartFrame.ReadFields(wire),
            FrameTag.Message => MessageFrame.ReadFields(wire),
            FrameTag.Fault => FaultFrame.ReadFields(wire),
            FrameTag.End => new EndFrame(),
            FrameTag.Busy => new BusyFrame(),
            _ => throw new ProtocolException("A frame is of an unknown kind."),
        };
    }

    public byte[] Encode()
    {
        var wire = new WireWriter();
        wire.Count((int)Tag);
        WriteFields(wire);
        return wire.ToArray();
    }

    protected virtual void WriteFields(WireWriter wire)
    {
    }
}

/// <summary>The node that hosts a role.</summary>
public sealed record Route(int Address, string Node);

/// <summary>The supervisor's first frame to a node: the roles to host, and where their contacts are.</summary>
/// <param name="Silence">How long a peer may stay silent.</param>
public sealed record StartFrame(TimeSpan Silence, RolePlan[] Roles, Route[] Routes) : Frame(FrameTag.Start)
{
    internal static StartFrame ReadFields(WireReader wire)
    {
        var silence = TimeSpan.FromMilliseconds(wire.Count());
        var roles = wire.List(() => PlanFormat.Read(wire));
        var routes = wire.List(() => new Route(Address: wire.Count(), Node: wire.Text()));

        // It comes last, where release 0.1 does not look.
        if (wire.HasMore && wire.Flag())
        {
            roles = Array.ConvertAll(roles, plan => plan is CliquePlan clique ? clique with { IsMerged = true } : plan);
        }

        return new StartFrame(silence, roles, routes);
    }

    protected override void WriteFields(WireWriter wire)
    {
        wire.Count((int)Silence.TotalMilliseconds);
        wire.List(Roles, plan => PlanFormat.Write(wire, plan));
        wire.List(Routes, route => wire.Count(route.Address).Text(route.Node));
        if (Array.Exists(Roles, plan => plan is CliquePlan { IsMerged: true }))
        {
            wire.Flag(true);
        }
    }
}

/// <summary>A message from a role on one node to a role on another.</summary>
internal sealed record MessageFrame(Message Message) : Frame(FrameTag.Message)
{
    public static MessageFrame ReadFields(WireReader wire)
    {
        int from = wire.Count();
        int to = wire.Count();
        var kind = (MessageKind)wire.Count(byte.MaxValue);
        int round = wire.Count();
        double[] values = wire.Doubles();
        return new MessageFrame(new Message(from, to, kind, round, values));
    }

    protected override void WriteFields(WireWriter wire)
    {
        wire.Count(Message.From);
        wire.Count(Message.To);
        wire.Count((int)Message.Kind);
        wire.Count(Message.Round);
        wire.Doubles(Message.Values);
    }
}

/// <summary>
/// A node cannot go on: because of <paramref name="SilentPeer"/>, or else for <paramref name="Cause"/>.
/// </summary>
public sealed record FaultFrame(ExitCode Code, string SilentPeer, string Cause) : Frame(FrameTag.Fault)
{
    /// <summary>
    /// By their numbers on the wire. Only a proof as wired, which release 0.1 never asks for, refuses.
    /// </summary>
    private static readonly ExitCode[] Codes = [ExitCode.Failed, ExitCode.BadInput, ExitCode.No];

    internal static FaultFrame ReadFields(WireReader wire)
    {
        var code = Codes[wire.Count(Codes.Length - 1)];
        string silentPeer = wire.Text();
        string cause = wire.Text();
        return new FaultFrame(code, silentPeer, cause);
    }

    protected override void WriteFields(WireWriter wire)
    {
        wire.Count(Math.Max(0, Array.IndexOf(Codes, Code)));
        wire.Text(SilentPeer);
        wire.Text(Cause);
    }
}

/// <summary>The operator releases a node from the run.</summary>
public sealed record EndFrame() : Frame(FrameTag.End);

/// <summary>
/// A node's roles have been working. Without any such news, nodes that answer may still all be waiting for each other.
/// </summary>
public sealed record BusyFrame() : Frame(FrameTag.Busy);
