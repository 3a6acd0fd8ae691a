using System.CommandLine;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Model.Graph;
using Chorus.Protocol.Mqtt;
using Chorus.Protocol.Wire;
using Chorus.Reports.Text;
using Chorus.Sites.Provisioning;

namespace Chorus.Cli.Commands;

internal static class ProvisionCommand
{
    public static Command Create()
    {
        var (plantFile, output) = (CommonOptions.Plant(), CommonOptions.Out("The site's folder. Provisioning it again keeps every edit and key.", "SITE"));
        var broker = new Option<string>("--broker")
        {
            Description =
                "Where the boards reach the broker; with USER@ before the host, one that is there already. [default: "
                + "mqtts://localhost:8883]",
            HelpName = "mqtts://HOST:PORT",
        };
        var wiring = new Option<string>("--wiring") { Description = "A folder with the wiring of each new board, as ID.toml.", HelpName = "FOLDER" };
        var command = new Command("provision",
            "Write a folder for each board, the broker and the operator. Example: chorus provision plant.json --out site --broker mqtts://hub.local")
        {
            plantFile, output, broker, wiring,
        };
        command.SetAction(parsed =>
        {
            var plant = PlantFile.Read(parsed.GetRequiredValue(plantFile));
            string root = parsed.GetRequiredValue(output) is { Length: > 0 } path ? path : throw ChorusException.BadInput("--out: name a folder.");
            var profiles = plant.Subsystems.ToDictionary(
                s => s.Id, s => parsed.GetValue(wiring) is { } folder ? InputFile.ReadText(Path.Combine(folder, $"{NodeName.Of(s.Id)}.toml")) : null);
            var site = Provisioner.Provision(
                plant, root, parsed.GetValue(broker) is { } url ? BrokerAddress.Parse(url) : null, id => profiles[id], ProgressPrinter.Say);
            var hosts = site.Plan.Placement.Hosts;
            return parsed.Finish(
                yes: true,
                json => json.WriteObjects("nodes", hosts, host =>
                {
                    json.WriteString("id", host.Id);
                    json.WriteString("folder", Path.Combine(root, host.Name));
                    json.WriteNumber("workspaceBytes", host.WorkspaceBytes);
                }),
                page =>
                {
                    page.WriteLine($"The site is in {root}, with its broker at {site.Link.Broker}.");
                    page.WriteTable(
                        hosts.Select(host => new[] { $"{host.Name}/", string.Join("; ", host.Roles.Select(role => Describe(role, site.Plan.Graph))) }),
                        most: 20);
                    page.Write("Edit each board.toml and copy its folder to its board. ");
                    page.WriteLine(site.Link.Broker.User is null
                        ? "Run Mosquitto in broker/. Keep operator/ to yourself: it has the authority's key."
                        : "Give each the password, as password_file under [broker]. "
                            + $"The user must be allowed to read and write {new Topics(site.Link.Site).All}.");
                });
        });
        return command;
    }

    private static string Describe(RolePlan role, Decomposition graph) => role switch
    {
        CliquePlan clique => $"clique of {string.Join(", ", graph.Names(clique.Members.Select(member => member.Address - 1)))}",
        EdgePlan edge => $"edge {string.Join("-", graph.Names(graph.EdgeEnds[edge.Address - graph.Edges[0].Address]))}",
        _ => "its subsystem",
    };
}
