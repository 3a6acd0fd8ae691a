using Chorus.Coordinator.Commissioning;
using Chorus.Coordinator.Network;
using Chorus.Hil;
using Chorus.Hil.Agents;
using Chorus.Methods.Design;
using Chorus.Model;
using Chorus.Model.Graph;
using Chorus.Protocol.Mqtt;
using Chorus.Protocol.Wire;

namespace Chorus.Sites.Local;

/// <summary>
/// A site that needs no files and leaves none: an embedded broker, an agent process for each subsystem, and the mock.
/// </summary>
public sealed class DemoSite : IAsyncDisposable
{
    private const string SiteName = "demo";

    /// <summary>The demo's gains need no confirmation, so their trial must outlast it.</summary>
    private const double TrialSeconds = 600;

    private readonly EmbeddedBroker broker;
    private readonly Log log;
    private DesignResult? design;

    private DemoSite(EmbeddedBroker broker, Testbed testbed, SiteFolder files, Log log)
    {
        this.broker = broker;
        this.log = log;
        Testbed = testbed;
        Files = files;
    }

    public Testbed Testbed { get; }

    public SiteFolder Files { get; }

    /// <summary>Returns once every board answers.</summary>
    /// <param name="agentCommand">The program, and the arguments that start it as an agent.</param>
    public static async Task<DemoSite> Start(
        Scenario scenario, IReadOnlyList<string> agentCommand, Log log, CancellationToken cancel)
    {
        var plant = scenario.Model.Plant;
        var graph = new Decomposition(plant.Topology);
        var plan = new SitePlan(graph, new Placement(graph), StopWithPeers: true, RunDirector.DefaultSilence);
        var broker = await EmbeddedBroker.Start();
        Testbed? testbed = null;
        try
        {
            var link = new LinkSettings(broker.Address, SiteName, NodeName.Operator, Lasting: false);
            testbed = new Testbed(scenario, agentCommand, tcp: false, _ => (link, null));
            log.Information(
                $"{plant.Name}: a broker on {broker.Address}, "
                + $"and {plant.Subsystems.Count} agent processes, each with only its own model.");
            await using var site = await Operator.Connect(plan, link, log, cancel);
            await site.AwaitBoards(() => testbed.RequireAlive(cancel), cancel);
            var files = new SiteFolder(Path.Combine(testbed.Folder, NodeName.Operator), link, plan);
            return new DemoSite(broker, testbed, files, log);
        }
        catch
        {
            testbed?.Dispose();
            await broker.DisposeAsync();
            throw;
        }
    }

    /// <summary>Has the boards design their gains.</summary>
    public async Task<DesignResult> Design(Action<Progress> progress, CancellationToken cancel)
    {
        log.Information($"They design their gains in {Wording.Count(Files.Plan.Graph.Cliques.Count, "clique")}:");
        await using var site = await Operator.Connect(Files.Plan, Files.Link, log, cancel);
        design = await site.Design(new DesignOptions { PrefersAdmm = true, Progress = progress }, cancel);
        return design;
    }

    /// <summary>Puts those gains on trial.</summary>
    public async Task Try(CancellationToken cancel)
    {
        var gains = design ?? throw ChorusException.Refused("The boards are still designing their gains.");
        await using var site = await Operator.Connect(Files.Plan, Files.Link, log, cancel);
        using var journal = Files.OpenJournal();
        await site.Command(journal, commissioner => commissioner.Commission(gains, TrialSeconds), cancel);
    }

    public async ValueTask DisposeAsync()
    {
        Testbed.Dispose();
        await broker.DisposeAsync();
    }
}
