using System.Text;
using Chorus.Board;
using Chorus.Hil;
using Chorus.Io.Config;
using Chorus.Model;
using Chorus.Protocol.Mqtt;
using Chorus.Protocol.Wire;

namespace Chorus.Sites.Provisioning;

/// <summary>The text of the files that provisioning writes.</summary>
internal static class SiteTemplates
{
    public const string Identity = "node";

    public static string Site(string name, BrokerAddress broker) => $"""
        format = {SiteFolder.Format}
        on_trip = "stop-all"   # or "stop-board": the others keep running, which no certificate covers
        silence_seconds = 20   # how long a board may stay silent in a design

        # When a board or the broker falls silent. These are the defaults; a change takes effect at the next commission or arm.
        # peer_timeout_seconds = 5   # all boards are safe within this time of the loss
        # on_silent_peer = "stop"    # or "drive": only a peer that is heard not to drive stops the others
        # on_lost_broker = "drive"   # or "stop": no board drives on while it cannot be reached

        {Broker(name, broker)}

        # To give a clique or an overlapping edge a node of its own, name its subsystems here and provision again.
        # [[place]]
        # members = ["a", "b"]
        # node = "solver"

        """;

    /// <param name="wiring">The rest of the file; by default an outline to fill in.</param>
    public static string Board(string id, Subsystem? model, LinkSettings link, string? wiring) => $"""
        format = {BoardFile.Format}
        id = {TomlFile.Quote(id)}
        {(model is null ? "" : $"model = \"{BoardFile.ModelFileName}\"\n")}
        {Broker(link.Site, link.Broker)}

        {wiring ?? (model is null ? "" : Outline(model))}
        """;

    public static string MosquittoSettings(BrokerAddress broker) => $"""
        # Start it in this folder: mosquitto -c mosquitto.conf
        listener {broker.Port}{(broker.IsLoopback ? $" {(broker.Host == "localhost" ? "127.0.0.1" : broker.Host)}" : "")}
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
        var (topics, placement) = (new Topics(site.Link.Site), site.Plan.Placement);
        var text = new StringBuilder($"""
            # Written by 'chorus provision', which writes all but your own rules at the end again.
            user {NodeName.Operator}
            topic read {topics.Packets(NodeName.Operator, Topics.Any)}
            topic write {topics.Packets(Topics.Any, NodeName.Operator)}

            """);
        Bulletin[] bulletins = Enum.GetValues<Bulletin>();
        text.AppendJoin("", bulletins.Select(bulletin => $"topic read {topics.Of(bulletin, Topics.Any)}\n"));
        foreach (var host in placement.Hosts)
        {
            var peers = host.Roles.SelectMany(role => role.Contacts).Select(address => placement.RouteTo(address).Node).Union([NodeName.Operator, host.Name]);
            text.Append($"\nuser {host.Name}\ntopic read {topics.Packets(host.Name, Topics.Any)}\n")
                .Append($"topic read {topics.Of(Bulletin.Presence, host.Name)}\ntopic read {topics.Of(Bulletin.State, Topics.Any)}\n")
                .AppendJoin("", bulletins.Select(bulletin => $"topic write {topics.Of(bulletin, host.Name)}\n"))
                .AppendJoin("", peers.Select(peer => $"topic write {topics.Packets(peer, host.Name)}\n"));
        }

        return text.ToString();
    }

    private static string Broker(string site, BrokerAddress broker)
    {
        var own = new Credentials(Authority.CertificateFile, $"{Identity}.crt", $"{Identity}.key");
        var address = broker with { Credentials = Provisioner.NeedsAuthority(broker) ? own : null, PasswordFile = null };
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
    /// Commented out, so that a board can design before it is wired and can never drive by guessed values.
    /// </summary>
    private static string Outline(Subsystem model)
    {
        var text = new StringBuilder("[loop]\nrate_hz = 100\n\n[[device]]\nname = \"io\"\ntype = \"framed\"\nport = \"/dev/ttyACM0\"\n");
        for (int i = 0; i < model.States; i++)
        {
            text.Append($"\n[[state]]\nname = {TomlFile.Quote(model.State(i).Name)}\ndevice = \"io\"\nchannel = {i}\nscale = 1\noffset = 0\noperating_point = "
                + "0\nmin = -10\nmax = 10\n");
        }

        for (int i = 0; i < model.Inputs; i++)
        {
            text.Append($"\n[[input]]\nname = {TomlFile.Quote(model.Input(i).Name)}\ndevice = \"io\"\nchannel = {i}\nscale = 1\noffset = 0\noperating_point = "
                + "0\nmin = -10\nmax = 10\nsafe = 0\n");
        }

        return "## As it stands this board designs but does not control. Remove the single #s and describe its wiring:\n## value = scale * raw + offset, in the model's units.\n\n"
            + string.Concat(text.ToString().Split('\n').Select(line => line.Length == 0 ? "\n" : $"# {line}\n"));
    }
}
