using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Roles;
using Chorus.Protocol.Wire;

namespace Chorus.Simulation.Sites;

/// <summary>Plants a <see cref="Bug"/> on the wire.</summary>
internal static class Sabotage
{
    public static void Plant(Bug bug, SimNetwork network)
    {
        network.CarriesStates = bug != Bug.NoGossip;
        network.HidesTwins = bug == Bug.TwinEvicts;
        network.Tamper = bug switch
        {
            Bug.NoSwitchOverProof => ForgetReplacedGains,
            Bug.NoPeerWatch => packet => Rewrite(packet, ForgetPeers),
            Bug.StopNotPassedOn => packet => Rewrite(packet, command => command with { WholeSite = false }),
            _ => network.Tamper,
        };
    }

    private static SiteCommand ForgetPeers(SiteCommand command) =>
        command.Watch is { } watch ? command with { Watch = watch with { Peers = [] } } : command;

    private static Packet Rewrite(Packet packet, Func<SiteCommand, SiteCommand> change) =>
        packet.Kind == PacketKind.Command
        && SiteJson.TryRead(packet.Frames[0].Span, SiteJson.Default.SiteCommand) is { } command
            ? packet with
            {
                Frames = [SiteJson.Write(change(command), SiteJson.Default.SiteCommand)],
            }
            : packet;

    /// <summary>Has the switch-over proven from the new gains to themselves, which always succeeds.</summary>
    private static Packet ForgetReplacedGains(Packet packet)
    {
        return packet.Kind == PacketKind.Stream
            ? packet with { Frames = Array.ConvertAll(packet.Frames, Forget) }
            : packet;

        static ReadOnlyMemory<byte> Forget(ReadOnlyMemory<byte> bytes) =>
            Frame.Decode(bytes)
                is MessageFrame { Message: { Kind: MessageKind.Adopt, Values: { Length: 11 } values } message }
                ? new MessageFrame(message with { Values = [.. values[..^1], values[2]] }).Encode()
                : bytes;
    }
}
