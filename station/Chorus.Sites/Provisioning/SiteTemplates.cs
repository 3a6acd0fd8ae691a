using System.Text;
using Chorus.Board;
using Chorus.Coordinator.Commissioning;
using Chorus.Coordinator.Network;
using Chorus.Hil;
using Chorus.Io.Config;
using Chorus.Model;
using Chorus.Protocol.Mqtt;
using Chorus.Protocol.Wire;

namespace Chorus.Sites.Provisioning;

/// <summary>The text of the files that provisioning writes.</summary>
internal static class SiteTemplates
{
    /// <summary>The name of a node's certificate and key, without the extension.</summary>
    public const string Identity = "node";

    private const string LossHeading =
        "# When a board or the broker falls silent. "
        + "These are the defaults; a change takes effect at the next commission or arm.";

    private const string OutlineHeading = """
        ## As it stands this board designs but does not control. Remove the single #s and describe its wiring:
        ## value = scale * raw + offset, in the model's units.


        """;

    public static string Site(string name, BrokerAddress broker) => $"""
        format = {SiteFolder.Format}
        on_trip = "stop-all"   # or "stop-board": the others keep running; commission says whether that is proven
        silence_seconds = 20   # how long a board may stay silent in a design
        # on_unproven_wiring = "warn"   # or "refuse": no gains drive without a proof as wired
        # share_closed_loops = true     # or false: no true cost and no --refine, which show them to cliques' hosts

        # Merged cliques make designs and proofs faster, and show their hosts more couplings: see 'chorus check --site'.
        # merge_cliques_mb = 16   # the most memory for one; provision again after a change, for the broker's ACL

        {LossHeading}
        # peer_timeout_seconds = 5   # all boards are safe within this time of the loss
        # on_silent_peer = "stop"    # or "drive": only a peer that is heard not to drive stops the others
        # on_lost_broker = "drive"   # or "stop": no board drives on while it cannot be reached

        {Broker(name, broker)}

        # To give a clique or an overlapping edge a node of its own, name its subsystems here and provision again.
        # [[place]]
        # members = ["a", "b"]
        # node = "solver"

        """;

    /// <param name="wiring">The rest of the file; null for a node that has no subsystem.</param>
    public static string Board(string id, LinkSettings link, string? wiring)
    {
        string modelLine = wiring is null ? "" : $"model = \"{BoardFile.ModelFileName}\"\n";
        return $"""
            format = {BoardFile.Format}
            id = {TomlFile.Quote(id)}
            {modelLine}
            {Broker(link.Site, link.Broker)}

            {wiring}
            """;
    }

    /// <summary>For a broker without TLS, which is on loopback.</summary>
    public static string PlainMosquittoSettings(BrokerAddress broker) =>
        $"listener {broker.Port} {broker.Host}\nallow_anonymous true\nset_tcp_nodelay true\n";

    public static string MosquittoSettings(BrokerAddress broker) => $"""
        # Start it in this folder: mosquitto -c mosquitto.conf
        listener {Listener(broker)}
        # Without this, every exchange stalls for 40 ms or more.
        set_tcp_nodelay true
        # Started as root, Mosquitto becomes this user, who must be able to read broker.key.
        user {Environment.UserName}
        cafile {Authority.CertificateFile}
        certfile broker.crt
        keyfile broker.key
        allow_anonymous false
        require_certificate true
        use_identity_as_username true
        acl_file acl

        """;

    /// <summary>
    /// A node reads only what is addressed to it, and writes only under its own name, to the nodes that its roles talk
    /// to.
    /// </summary>
    public static string Acl(SiteFolder site)
    {
        var topics = new Topics(site.Link.Site);
        var text = new StringBuilder($"""
            # Written by 'chorus provision', which writes all but your own rules at the end again.
            user {NodeName.Operator}
            topic read {topics.Packets(NodeName.Operator, Topics.Any)}
            topic write {topics.Packets(Topics.Any, NodeName.Operator)}

            """);
        foreach (var bulletin in Enum.GetValues<Bulletin>())
        {
            text.Append($"topic read {topics.Of(bulletin, Topics.Any)}\n");
        }

        foreach (var host in site.Plan.Placement.Hosts)
        {
            AppendRules(text, host, site.Plan, topics);
        }

        return text.ToString();
    }

    private static void AppendRules(StringBuilder text, Host host, SitePlan plan, Topics topics)
    {
        text.Append($"\nuser {host.Name}\n");
        text.Append($"topic read {topics.Packets(host.Name, Topics.Any)}\n");
        text.Append($"topic read {topics.Of(Bulletin.Presence, host.Name)}\n");
        text.Append($"topic read {topics.Of(Bulletin.State, Topics.Any)}\n");
        foreach (var bulletin in Enum.GetValues<Bulletin>())
        {
            text.Append($"topic write {topics.Of(bulletin, host.Name)}\n");
        }

        var peers = plan.Placement.PeersOf(host.Id)
            .Union([NodeName.Operator, host.Name])
            .Union(plan.ForSweeps.PeersOf(host.Id));
        foreach (string peer in peers)
        {
            text.Append($"topic write {topics.Packets(peer, host.Name)}\n");
        }
    }

    /// <summary>The port, and for a broker on loopback the one address to listen on.</summary>
    private static string Listener(BrokerAddress broker)
    {
        if (!broker.IsLoopback)
        {
            return $"{broker.Port}";
        }

        string address = broker.Host == "localhost" ? "127.0.0.1" : broker.Host;
        return $"{broker.Port} {address}";
    }

    private static string Broker(string site, BrokerAddress broker)
    {
        var own = new Credentials(Authority.CertificateFile, $"{Identity}.crt", $"{Identity}.key");
        var credentials = Provisioner.NeedsAuthority(broker) ? own : null;
        var address = broker with { Credentials = credentials, PasswordFile = null };
        string table = BoardTemplate.BrokerTable(new LinkSettings(address, site, "", Lasting: true));
        if (broker.User is null)
        {
            return table;
        }

        string trust = broker.UsesTls
            ? "\n# authority = \"authority.crt\"   # if this machine does not trust the broker's certificate"
            : "";
        return $"{table}\n# password_file = \"password\"   # in place of {BrokerAddress.PasswordVariable}{trust}";
    }

    /// <summary>
    /// An outline, commented out, so that a board can design before it is wired and can never drive by guessed values.
    /// </summary>
    public static string Wiring(Subsystem model)
    {
        var text = new StringBuilder("""
            [loop]
            rate_hz = 100

            [[device]]
            name = "io"
            type = "framed"
            port = "/dev/ttyACM0"

            """);
        for (int i = 0; i < model.Readings; i++)
        {
            text.Append(SignalTable(model.Outputs is null ? "state" : "output", model.Reading(i), i));
        }

        for (int i = 0; i < model.Inputs; i++)
        {
            text.Append(SignalTable("input", model.Input(i), i));
            text.Append("safe = 0\n");
        }

        var commented = text.ToString().Split('\n').Select(line => line.Length == 0 ? "\n" : $"# {line}\n");
        return OutlineHeading + string.Concat(commented);
    }

    private static string SignalTable(string kind, Signal signal, int channel) => $"""

        [[{kind}]]
        name = {TomlFile.Quote(signal.Name)}
        device = "io"
        channel = {channel}
        scale = 1
        offset = 0
        operating_point = {signal.OperatingPoint:0.0###########}
        min = {Math.Min(0, signal.OperatingPoint) - 10:0.0###########}
        max = {Math.Max(0, signal.OperatingPoint) + 10:0.0###########}
        lag_seconds = 0

        """;
}
