using System.CommandLine;
using System.Diagnostics;
using Chorus.Agent.Board;
using Chorus.Analysis;
using Chorus.Cli.Output;
using Chorus.Cli.Runs;
using Chorus.Cli.Sites;
using Chorus.Coordinator.Commissioning;
using Chorus.Coordinator.Network;
using Chorus.Coordinator.Supervision;
using Chorus.Design;
using Chorus.Design.Files;
using Chorus.Design.Graph;
using Chorus.Design.Model;
using Chorus.Hil;
using Chorus.Hil.Agents;
using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Mqtt;
using Chorus.Protocol.Roles;
using Chorus.Protocol.Wire;

namespace Chorus.Cli.Commands;

/// <summary>The main job from end to end: a broker, an agent process for each subsystem, a design, its commissioning, and the mock.</summary>
internal static class DemoCommand
{
    private const string Site = "demo";

    /// <summary>In real time the boards count the PC's own delays against the proven age, so a shorter one runs in lockstep.</summary>
    private const double ShortestRealTimeAge = 0.01;

    public static Command Create()
    {
        var example = new Argument<string>("EXAMPLE") { Description = $"One of {string.Join(", ", Examples.Names)}.", DefaultValueFactory = _ => "pendulums" };
        var lockstep = new Option<bool>("--lockstep") { Description = "Run the plant as fast as it can go." };
        var command = new Command("demo", "Agents design their gains over MQTT, prove them, and hold a mock plant. Example: chorus demo four-nodes") { example, lockstep };
        command.SetAction(async (parsed, cancel) =>
        {
            var plant = Examples.Plant(parsed.GetRequiredValue(example));
            var narrator = new Narrator();
            var (design, run) = await Run(plant, Stage(plant, parsed.GetValue(lockstep), cancel), narrator, cancel);
            return parsed.Finish(run.Verdict == Verdict.Held, () => DesignFile.Write(design, json => RehearsalText.Write(json, run)), page =>
            {
                page.WriteLine();
                DesignText.Write(page, design, null);
                RehearsalText.Write(page, run);
            });
        });
        return command;
    }

    /// <summary>The mock must know its rate, length and scale before the agents start, so a quick design on the PC sizes them. The agents never see it.</summary>
    private static Scenario Stage(Plant plant, bool lockstep, CancellationToken cancel)
    {
        var sketch = Proofs.Design(plant, new DesignOptions(DesignMethod.Interior), cancel);
        var (model, gains) = (new WholeModel(plant), sketch.GainsFor(plant.Subsystems));
        double age = Proofs.ProvenAge(plant, sketch, trustFile: false, null, cancel), settling = Pacing.SettlingSeconds(model, gains);
        lockstep |= age < ShortestRealTimeAge || settling > 2 * Pacing.LongestRealTimeSeconds;
        double rate = Pacing.Rate(age, lockstep);
        return new Scenario(model, gains, Pacing.Spread(model, gains, sketch), rate, Pacing.Seconds(settling, rate, lockstep, noise: false)) { Lockstep = lockstep, Noise = 0 };
    }

    private static async Task<(DesignResult Design, Rehearsal Run)> Run(Plant plant, Scenario scenario, Narrator narrator, CancellationToken cancel)
    {
        await using var broker = await EmbeddedBroker.Start();
        using var testbed = new Testbed(scenario, Program.AgentCommand, tcp: false, $"[broker]\nurl = \"{broker.Address}\"\nsite = \"{Site}\"\ntemporary = true");
        Narrator.Say($"{plant.Name}: a broker on {broker.Address}, and {plant.Subsystems.Count} agent processes, each with only its own model.");

        var graph = new Decomposition(plant.Topology);
        var plan = new SitePlan(graph, new Placement(graph), StopWithPeers: true, RunDirector.DefaultSilence);
        await using var site = await Operator.Connect(plan, new LinkSettings(broker.Address, Site, NodeName.Operator, Lasting: false), cancel);
        await site.Run(client => AwaitBoards(client, plan, () => testbed.RequireAlive(cancel)), cancel);

        Narrator.Say($"They design their gains in {Spelling.Count(graph.Cliques.Count, "clique")}:");
        var clock = Stopwatch.StartNew();
        var design = (await site.Direct(new DesignSupervisor(graph, new DesignOptions { Progress = narrator.Show }), cancel)).Result with { SolveSeconds = clock.Elapsed.TotalSeconds };
        testbed.Expect(design.GainsFor(plant.Subsystems));

        using (var journal = new FolderDisk(Path.Combine(testbed.Folder, NodeName.Operator), "another command"))
        {
            await site.Command(journal, commissioner => commissioner.Commission(design, seconds: 600), cancel);
        }

        Narrator.Say($"The boards try them on the mock plant, released off balance, at {scenario.RateHz} Hz.");
        return (design.WithTrueCost(plant), testbed.Run(time => narrator.Sometimes($"t = {Table.Time(time)}"), cancel));
    }

    private static async Routine<SiteView> AwaitBoards(SiteClient client, SitePlan plan, Action check)
    {
        for (var end = client.Now + TimeSpan.FromSeconds(60); ; await client.Delay(TimeSpan.FromMilliseconds(100)))
        {
            check();
            var view = new SiteView(await client.Ask(plan.Boards, _ => new SiteCommand(Verb.Status), TimeSpan.FromMilliseconds(250)));
            if ((view.Silent.Count > 0 ? $"No answer from {Spelling.List(view.Silent)}" : view.Reasons(reply => reply.Status.NotReady)) is not { } obstacle)
            {
                return view;
            }

            if (client.Now > end)
            {
                throw ChorusException.Failed($"The agents did not come up. {obstacle}.");
            }
        }
    }
}
