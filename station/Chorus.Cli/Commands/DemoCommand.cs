using System.CommandLine;
using System.Diagnostics;
using Chorus.Analysis.Runs;
using Chorus.Coordinator.Commissioning;
using Chorus.Coordinator.Network;
using Chorus.Hil;
using Chorus.Hil.Agents;
using Chorus.Methods.Design;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Model.Graph;
using Chorus.Protocol.Mqtt;
using Chorus.Protocol.Wire;
using Chorus.Reports.Pages;
using Chorus.Reports.Text;
using Chorus.Sites.Local;
using Chorus.Storage;

namespace Chorus.Cli.Commands;

/// <summary>The main job from end to end: a broker, an agent process for each subsystem, a design, its commissioning, and the mock.</summary>
internal static class DemoCommand
{
    private const string Site = "demo";

    public static Command Create()
    {
        var example = new Argument<string>("EXAMPLE") { Description = $"One of {string.Join(", ", Examples.Names)}.", DefaultValueFactory = _ => "pendulums" };
        var lockstep = new Option<bool>("--lockstep") { Description = "Run the plant as fast as it can go." };
        var report = CommonOptions.Report();
        var command = new Command(
            "demo", "Agents design their gains over MQTT, prove them, and hold a mock plant. Example: chorus demo four-nodes") { example, lockstep, report };
        command.SetAction(async (parsed, cancel) =>
        {
            var plant = Examples.Plant(parsed.GetRequiredValue(example));
            using var reportFile = CommonOptions.Open(parsed.GetValue(report));
            var printer = new ProgressPrinter();
            var (design, run) = await Run(plant, RehearsalDefaults.Sketch(plant, parsed.GetValue(lockstep), cancel), printer, cancel);
            reportFile?.CommitReport(new Report(plant.Topology, design) { Plant = plant, Steps = printer.Steps, Run = run });
            return parsed.Finish(run.Verdict == Verdict.Held, () => DesignFile.Write(design, json => RehearsalText.Write(json, run)), page =>
            {
                page.WriteLine();
                DesignText.Write(page, design, null);
                RehearsalText.Write(page, run);
                page.WriteLine(parsed.GetValue(report) is { } path ? $"The report is in {path}."
                    : "Add --report demo.html for plots; 'chorus init' starts a plant of your own.");
            });
        });
        return command;
    }

    private static async Task<(DesignResult Design, Rehearsal Run)> Run(Plant plant, Scenario scenario, ProgressPrinter printer, CancellationToken cancel)
    {
        await using var broker = await EmbeddedBroker.Start();
        var link = new LinkSettings(broker.Address, Site, NodeName.Operator, Lasting: false);
        using var testbed = new Testbed(scenario, Program.AgentCommand, tcp: false, _ => (link, null));
        ProgressPrinter.Say($"{plant.Name}: a broker on {broker.Address}, and {plant.Subsystems.Count} agent processes, each with only its own model.");

        var graph = new Decomposition(plant.Topology);
        var plan = new SitePlan(graph, new Placement(graph), StopWithPeers: true, RunDirector.DefaultSilence);
        await using var site = await Operator.Connect(plan, link, ProgressPrinter.Log, cancel);
        await site.AwaitBoards(() => testbed.RequireAlive(cancel), cancel);

        ProgressPrinter.Say($"They design their gains in {Wording.Count(graph.Cliques.Count, "clique")}:");
        var clock = Stopwatch.StartNew();
        var design = (await site.Direct(new DesignSupervisor(graph, new DesignOptions { Progress = printer.Show }), cancel)).Result with
        {
            SolveSeconds = clock.Elapsed.TotalSeconds,
        };
        testbed.Expect(design.LawsFor(plant.Subsystems));

        using (var journal = new FolderDisk(Path.Combine(testbed.Folder, NodeName.Operator), "another command"))
        {
            await site.Command(journal, commissioner => commissioner.Commission(design, seconds: 600), cancel);
        }

        ProgressPrinter.Say($"The boards try them on the mock plant, released off balance, at {scenario.RateHz} Hz.");
        return (design.WithTrueCost(plant), testbed.Run(time => printer.Sometimes($"t = {Wording.Time(time)}"), cancel));
    }
}
