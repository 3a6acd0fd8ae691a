using Chorus.Board;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Protocol.Mqtt;
using Chorus.Protocol.Wire;

namespace Chorus.Sites.Provisioning;

/// <summary>
/// Writes a site. What comes from the plant is written again each time; what the user may edit, and every key, only
/// where it is missing.
/// </summary>
internal static class Provisioner
{
    private const string OwnRules = "# Your own rules go below this line.\n";

    /// <param name="broker">Null to keep the site's own, or for a new site TLS on this machine.</param>
    /// <param name="profile">The wiring of a board, by its subsystem's id.</param>
    public static SiteFolder Provision(Plant plant, string root, BrokerAddress? broker, Func<string, string?> profile, Action<string> say)
    {
        if (plant.Subsystems.GroupBy(s => NodeName.Of(s.Id), StringComparer.OrdinalIgnoreCase).FirstOrDefault(group => group.Count() > 1) is { } twins)
        {
            throw ChorusException.BadInput(
                $"The ids {Wording.List([.. twins.Select(s => s.Id)])} differ only in letter case, and would share a folder on some systems.");
        }

        if (broker is { UsesTls: false, IsLoopback: false, User: null })
        {
            throw ChorusException.BadInput(
                $"Anyone who can reach {broker} could drive the plant. Use mqtts://; "
                + "plain mqtt:// is for loopback only, or with a user and a password.");
        }

        if (broker is { UsesTls: false, IsLoopback: false })
        {
            say("Without TLS, anyone who can listen on this network can read the password, and then drive the plant. "
                + "Prefer mqtts://.");
        }

        string own = Folder(root, NodeName.Operator);
        Keep(Path.Combine(own, SiteFolder.SiteFile), SiteTemplates.Site(NodeName.Of(plant.Name), broker ?? BrokerAddress.Parse("mqtts://localhost:8883")));
        var site = SiteFolder.Open(own, plant.Topology);
        if (broker is not null && broker.ToString() != site.Link.Broker.ToString())
        {
            throw ChorusException.BadInput(
                $"This site's broker is {site.Link.Broker}. To move it, change url in site.toml and in each board file, and provision again without --broker.");
        }

        OutputFile.Write(Path.Combine(own, SiteFolder.GraphFile), SiteFolder.WriteGraph(plant.Topology));
        using var authority = NeedsAuthority(site.Link.Broker) ? new Authority(own, NodeName.Of(site.Link.Site)) : null;
        authority?.Issue(own, SiteTemplates.Identity, NodeName.Operator);
        var models = plant.Subsystems.ToDictionary(s => s.Id);
        foreach (var host in site.Plan.Placement.Hosts)
        {
            string folder = Folder(root, host.Name);
            var model = models.GetValueOrDefault(host.Id);
            Keep(Path.Combine(folder, BoardFile.FileName), SiteTemplates.Board(host.Id, model, site.Link, model is null ? null : profile(host.Id)));
            authority?.Issue(folder, SiteTemplates.Identity, host.Name);
            if (model is not null)
            {
                OutputFile.Replace(Path.Combine(folder, BoardFile.ModelFileName), PlantFile.WriteModel(model), say);
            }
        }

        if (site.Link.Broker.User is null)
        {
            WriteBroker(Folder(root, NodeName.Broker), site, authority);
        }

        return site;
    }

    /// <summary>
    /// A broker that is reached as a user is someone else's, and has its own certificate and configuration.
    /// </summary>
    public static bool NeedsAuthority(BrokerAddress broker) => broker is { UsesTls: true, User: null };

    private static void WriteBroker(string folder, SiteFolder site, Authority? authority)
    {
        var address = site.Link.Broker;
        string settings = Path.Combine(folder, "mosquitto.conf"), acl = Path.Combine(folder, "acl");
        if (authority is null)
        {
            Keep(settings, $"listener {address.Port} {address.Host}\nallow_anonymous true\nset_tcp_nodelay true\n");
            return;
        }

        authority.Issue(folder, NodeName.Broker, NodeName.Broker, address.Host);
        Keep(settings, SiteTemplates.MosquittoSettings(address));
        string added = File.Exists(acl) && InputFile.ReadText(acl).ReplaceLineEndings("\n").Split(OwnRules) is [_, .., var rules] ? rules : "";
        OutputFile.Replace(acl, System.Text.Encoding.UTF8.GetBytes($"{SiteTemplates.Acl(site)}\n{OwnRules}{added}"), _ => { });
    }

    private static string Folder(string root, string name) => Directory.CreateDirectory(Path.Combine(root, name)).FullName;

    private static void Keep(string path, string text)
    {
        if (!File.Exists(path))
        {
            OutputFile.Write(path, text);
        }
    }
}
