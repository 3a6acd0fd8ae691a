using System.CommandLine;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Protocol.Mqtt;
using Chorus.Reports.Text;
using Chorus.Sites.Provisioning;

namespace Chorus.Cli.Commands;

/// <summary>chorus provision: writes the folders of a site.</summary>
internal sealed class ProvisionCommand
{
    private const string Description =
        "Write a folder for each board, the broker and the operator. "
        + "Example: chorus provision plant.json --out site --broker mqtts://hub.local";

    private readonly Argument<string> plantFile = new("PLANT")
    {
        Description = "The plant file; or a graph of only ids, sizes and edges, where the owners keep their models.",
    };

    private readonly Option<string> output =
        CommonOptions.Out("The site's folder. Provisioning it again keeps every edit and key.", "SITE");

    private readonly Option<string> broker = new("--broker")
    {
        Description =
            "Where the boards reach the broker; with USER@ before the host, one that is there already. "
            + $"[default: {Provisioner.DefaultBroker}]",
        HelpName = "mqtts://HOST:PORT",
    };

    private readonly Option<string> wiring = new("--wiring")
    {
        Description = "A folder with the wiring of each new board, as ID.toml.",
        HelpName = "FOLDER",
    };

    public static Command Create()
    {
        var c = new ProvisionCommand();
        var command = new Command("provision", Description) { c.plantFile, c.output, c.broker, c.wiring };
        command.SetAction(c.Run);
        return command;
    }

    private int Run(ParseResult parsed)
    {
        string path = parsed.GetRequiredValue(plantFile);
        var plant = GraphFile.Recognizes(path) ? null : PlantFile.Read(path);
        var graph = plant?.Topology ?? GraphFile.Read(path);
        string root = parsed.GetRequiredValue(output);
        if (root.Length == 0)
        {
            throw ChorusException.BadInput("--out: name a folder.");
        }

        var wirings = parsed.GetValue(wiring) is { } folder ? Provisioner.ReadWirings(graph, folder) : null;
        var address = parsed.GetValue(broker) is { } url ? BrokerAddress.Parse(url) : null;

        var site = Provisioner.Provision(
            graph, plant?.Subsystems ?? [], root, address, id => wirings?[id], ProgressPrinter.Say);

        // On a broker that is there already, the next step is its ACL, whose topics stand on the last line.
        string? given = NextStep.Given(parsed, "--out");
        string start = $"in {given}/broker, mosquitto -c mosquitto.conf; start the boards, or 'chorus mock'; "
            + $"then chorus status --site {given}";
        return parsed.Finish(
            yes: true,
            json => ProvisionText.Write(json, root, site.Plan),
            page => ProvisionText.Write(page, root, site.Plan, site.Link, hasModels: plant is not null),
            site.Link.Broker.User is null ? start : null);
    }
}
