using System.Text.Json;
using Chorus.Coordinator.Commissioning;
using Chorus.Coordinator.Network;
using Chorus.Model.Files;
using Chorus.Model.Graph;
using Chorus.Protocol.Mqtt;

namespace Chorus.Reports.Text;

/// <summary>A site that has just been provisioned, for a person and for a script.</summary>
public static class ProvisionText
{
    private const int ShownNodes = 20;

    public static void Write(TextWriter page, string root, SitePlan plan, LinkSettings link, bool hasModels)
    {
        page.WriteLine($"The site is in {root}, with its broker at {link.Broker}.");
        page.WriteTable(plan.Placement.Hosts.Select(host => Row(host, plan.Graph)), ShownNodes);
        if (!hasModels)
        {
            page.WriteLine(
                "Give each owner their folder. They write its model.json, or make it with 'chorus import --board', "
                + "and try it with 'chorus check model.json'.");
        }

        page.Write("Edit each board.toml and copy its folder to its board. ");
        if (link.Broker.User is null)
        {
            page.WriteLine("Run Mosquitto in broker/. Keep operator/ to yourself: it has the authority's key.");
        }
        else
        {
            page.WriteLine(
                "Give each the password, as password_file under [broker]. "
                + $"The user must be allowed to read and write {new Topics(link.Site).All}.");
        }
    }

    public static void Write(Utf8JsonWriter json, string root, SitePlan plan)
    {
        json.WriteObjects("nodes", plan.Placement.Hosts, host =>
        {
            json.WriteString("id", host.Id);
            json.WriteString("folder", Path.Combine(root, host.Name));
            json.WriteNumber("workspaceBytes", host.WorkspaceBytes);
        });
    }

    private static string[] Row(Host host, Decomposition graph)
    {
        var roles = host.Roles.Select(role => Describe(role, graph));
        return [$"{host.Name}/", string.Join("; ", roles)];
    }

    private static string Describe(RolePlan role, Decomposition graph)
    {
        switch (role)
        {
            case CliquePlan clique:
                var members = Array.ConvertAll(clique.Members, member => member.Address - 1);
                return $"clique of {string.Join(", ", graph.Names(members))}";
            case EdgePlan edge:
                int[] ends = graph.EdgeEnds[edge.Address - graph.Edges[0].Address];
                return $"edge {string.Join("-", graph.Names(ends))}";
            default:
                return "its subsystem";
        }
    }
}
