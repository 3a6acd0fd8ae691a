using System.Text;
using Chorus.Board;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Numerics.Algebra;
using Chorus.Protocol.Mqtt;
using Chorus.Protocol.Wire;

namespace Chorus.Sites.Provisioning;

/// <summary>Writes a site's folders.</summary>
/// <remarks>
/// What comes from the plant is written again each time; what the user may edit, and every key, only where it is
/// missing.
/// </remarks>
public static class Provisioner
{
    public const string DefaultBroker = "mqtts://localhost:8883";

    private const string OwnRules = "# Your own rules go below this line.\n";

    /// <param name="broker">Null to keep the site's own, or for a new site TLS on this machine.</param>
    /// <param name="profile">The wiring of a board, by its subsystem's id.</param>
    /// <param name="models">None where each owner makes their own.</param>
    public static SiteFolder Provision(
        Topology graph,
        IReadOnlyList<Subsystem> models,
        string root,
        BrokerAddress? broker,
        Func<string, string?> profile,
        Action<string> say)
    {
        RequireDistinctFolders(graph);
        CheckExposure(broker, say);

        string operatorFolder = CreateFolder(root, NodeName.Operator);
        var site = WriteOperator(operatorFolder, graph, broker);
        using var authority = NeedsAuthority(site.Link.Broker)
            ? new Authority(operatorFolder, NodeName.Of(site.Link.Site))
            : null;
        authority?.Issue(operatorFolder, SiteTemplates.Identity, NodeName.Operator);

        var modelOf = models.ToDictionary(s => s.Id);
        var outlineOf = graph.Subsystems.ToDictionary(s => s.Id);
        foreach (var host in site.Plan.Placement.Hosts)
        {
            string folder = CreateFolder(root, host.Name);
            var outline = outlineOf.GetValueOrDefault(host.Id);
            var model = modelOf.GetValueOrDefault(host.Id);
            string? wiring = outline is null ? null : profile(host.Id) ?? SiteTemplates.Wiring(model ?? Blank(outline));
            WriteIfMissing(Path.Combine(folder, BoardFile.FileName), SiteTemplates.Board(host.Id, site.Link, wiring));
            authority?.Issue(folder, SiteTemplates.Identity, host.Name);
            string graphPath = Path.Combine(folder, GraphFile.Name);
            if (outline is not null && (model is null || File.Exists(graphPath)))
            {
                var neighbourhood = new Neighbourhood(outline, [.. outline.DrivenBy.Select(id => outlineOf[id])]);
                OutputFile.Write(graphPath, neighbourhood.Write(graph.Name));
            }

            if (model is not null)
            {
                OutputFile.Replace(Path.Combine(folder, BoardFile.ModelFileName), PlantFile.WriteModel(model), say);
            }
        }

        if (site.Link.Broker.User is null)
        {
            WriteBroker(CreateFolder(root, NodeName.Broker), site, authority);
        }

        return site;
    }

    /// <summary>The text of each subsystem's ID.toml in a folder, by its id.</summary>
    public static Dictionary<string, string> ReadWirings(Topology graph, string folder) =>
        graph.Subsystems.ToDictionary(
            s => s.Id,
            s => InputFile.ReadText(Path.Combine(folder, $"{NodeName.Of(s.Id)}.toml")));

    /// <summary>
    /// A broker that is reached as a user is someone else's, and has its own certificate and configuration.
    /// </summary>
    public static bool NeedsAuthority(BrokerAddress broker) => broker is { UsesTls: true, User: null };

    /// <summary>A model of the right sizes, by which to outline a board file.</summary>
    private static Subsystem Blank(Outline outline)
    {
        var square = new Matrix(outline.States, outline.States);
        var tall = new Matrix(outline.States, outline.Inputs);
        return new Subsystem(outline.Id, new Dynamics(square, tall, tall, square, Matrix.Identity(outline.Inputs)), []);
    }

    private static void RequireDistinctFolders(Topology graph)
    {
        var twins = graph.Subsystems
            .Select(s => s.Id)
            .GroupBy(NodeName.Of, StringComparer.OrdinalIgnoreCase)
            .FirstOrDefault(group => group.Count() > 1);
        if (twins is not null)
        {
            throw ChorusException.BadInput(
                $"The ids {Wording.List([.. twins])} differ only in letter case, "
                + "and would share a folder on some systems.");
        }
    }

    /// <summary>On a network without TLS, refuses a broker that is open and warns of one with a password.</summary>
    private static void CheckExposure(BrokerAddress? broker, Action<string> say)
    {
        if (broker is not { UsesTls: false, IsLoopback: false })
        {
            return;
        }

        if (broker.User is null)
        {
            throw ChorusException.BadInput(
                $"Anyone who can reach {broker} could drive the plant. Use mqtts://; "
                + "plain mqtt:// is for loopback only, or with a user and a password.");
        }

        say("Without TLS, anyone who can listen on this network can read the password, and then drive the plant. "
            + "Prefer mqtts://.");
    }

    private static SiteFolder WriteOperator(string folder, Topology graph, BrokerAddress? broker)
    {
        string siteFile = SiteTemplates.Site(NodeName.Of(graph.Name), broker ?? BrokerAddress.Parse(DefaultBroker));
        WriteIfMissing(Path.Combine(folder, SiteFolder.SiteFile), siteFile);
        var site = SiteFolder.Open(folder, graph);
        if (broker is not null && broker.ToString() != site.Link.Broker.ToString())
        {
            throw ChorusException.BadInput(
                $"This site's broker is {site.Link.Broker}. To move it, change url in site.toml and in each board "
                + "file, and provision again without --broker.");
        }

        OutputFile.Write(Path.Combine(folder, GraphFile.Name), GraphFile.Write(graph));
        return site;
    }

    private static void WriteBroker(string folder, SiteFolder site, Authority? authority)
    {
        var address = site.Link.Broker;
        string settingsPath = Path.Combine(folder, "mosquitto.conf");
        if (authority is null)
        {
            WriteIfMissing(settingsPath, SiteTemplates.PlainMosquittoSettings(address));
            return;
        }

        authority.Issue(folder, NodeName.Broker, NodeName.Broker, address.Host);
        WriteIfMissing(settingsPath, SiteTemplates.MosquittoSettings(address));

        string aclPath = Path.Combine(folder, "acl");
        string usersRules = ReadUsersRules(aclPath);
        string acl = $"{SiteTemplates.Acl(site)}\n{OwnRules}{usersRules}";
        OutputFile.Replace(aclPath, Encoding.UTF8.GetBytes(acl), _ => { });
    }

    private static string ReadUsersRules(string aclPath)
    {
        if (!File.Exists(aclPath))
        {
            return "";
        }

        string[] parts = InputFile.ReadText(aclPath).ReplaceLineEndings("\n").Split(OwnRules);
        return parts.Length > 1 ? parts[^1] : "";
    }

    private static string CreateFolder(string root, string name) =>
        Directory.CreateDirectory(Path.Combine(root, name)).FullName;

    private static void WriteIfMissing(string path, string text)
    {
        if (!File.Exists(path))
        {
            OutputFile.Write(path, text);
        }
    }
}
