using System.Diagnostics;
using Chorus.Analysis.Runs;
using Chorus.Coordinator.Commissioning;
using Chorus.Coordinator.Network;
using Chorus.Hil;
using Chorus.Hil.Agents;
using Chorus.Methods.Design;
using Chorus.Model;
using Chorus.Model.Graph;
using Chorus.Protocol.Mqtt;
using Chorus.Protocol.Wire;
using Chorus.Storage;

namespace Chorus.Sites.Local;

/// <summary>The design that the demo's boards made, and how it did on the mock.</summary>
public sealed record DemoResult(DesignResult Design, Rehearsal Rehearsal);

/// <summary>
/// The main job from end to end: a broker, an agent process for each subsystem, a design, its commissioning, and the
/// mock.
/// </summary>
/// <param name="agentCommand">The program, and the arguments that start it as an agent.</param>
/// <param name="designProgress">Hears each step of the design.</param>
/// <param name="plantProgress">Hears the plant's time now and then.</param>
public sealed class DemoRun(
    IReadOnlyList<string> agentCommand, Log log, Action<Progress> designProgress, Action<double> plantProgress)
{
    private const string SiteName = "demo";

    /// <summary>Nobody confirms the demo's gains, so their trial must outlast it.</summary>
    private const double TrialSeconds = 600;

    public async Task<DemoResult> Run(Plant plant, bool lockstep, CancellationToken cancel)
    {
        var scenario = RehearsalDefaults.Sketch(plant, lockstep, cancel);
        await using var broker = await EmbeddedBroker.Start();
        var link = new LinkSettings(broker.Address, SiteName, NodeName.Operator, Lasting: false);
        using var testbed = new Testbed(scenario, agentCommand, tcp: false, _ => (link, null));
        log.Information(
            $"{plant.Name}: a broker on {broker.Address}, "
            + $"and {plant.Subsystems.Count} agent processes, each with only its own model.");

        var graph = new Decomposition(plant.Topology);
        var plan = new SitePlan(graph, new Placement(graph), StopWithPeers: true, RunDirector.DefaultSilence);
        await using var site = await Operator.Connect(plan, link, log, cancel);
        await site.AwaitBoards(() => testbed.RequireAlive(cancel), cancel);

        log.Information($"They design their gains in {Wording.Count(graph.Cliques.Count, "clique")}:");
        var design = await Design(site, cancel);
        testbed.Expect(design.LawsFor(plant.Subsystems));

        using (var journal = new FolderDisk(Path.Combine(testbed.Folder, NodeName.Operator), "another command"))
        {
            await site.Command(journal, commissioner => commissioner.Commission(design, TrialSeconds), cancel);
        }

        log.Information($"The boards try them on the mock plant, released off balance, at {scenario.RateHz} Hz.");
        var evaluated = design.WithTrueCost(plant);
        var rehearsal = testbed.Run(plantProgress, cancel);
        return new DemoResult(evaluated, rehearsal);
    }

    private async Task<DesignResult> Design(Operator site, CancellationToken cancel)
    {
        var clock = Stopwatch.StartNew();
        var supervisor = new DesignSupervisor(site.Plan.Graph, new DesignOptions { Progress = designProgress });
        await site.Direct(supervisor, cancel);
        return supervisor.Result with { SolveSeconds = clock.Elapsed.TotalSeconds };
    }
}
