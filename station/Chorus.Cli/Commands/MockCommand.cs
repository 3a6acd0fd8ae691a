using System.CommandLine;
using Chorus.Board;
using Chorus.CommandLine;
using Chorus.Coordinator.Commissioning;
using Chorus.Hil;
using Chorus.Hil.Agents;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Protocol.Wire;
using Chorus.Reports.Text;
using Chorus.Sites;

namespace Chorus.Cli.Commands;

/// <summary>A whole site on this PC, for practising the site commands.</summary>
internal static class MockCommand
{
    private const double Ticks = 2e8;

    /// <summary>In standard deviations under unit noise, which that noise never reaches.</summary>
    private const double Envelope = 8;

    public static Command Create()
    {
        var (plantFile, folder) = (CommonOptions.Plant(), CommonOptions.Site(required: true));
        var rate = CommandOptions.Number("--rate", "HZ", "The boards' rate. [default: several samples within the proven age]", 1, RehearsalDefaults.FastestRealTimeHz);
        var amplitude = CommandOptions.Number("--amplitude", "A", "Scales the noise; 20 trips a board within seconds. [default: 1]", 0, 1e3);
        var seed = CommonOptions.Seed();
        const string Description =
            "Play a site's boards on the mock plant until Ctrl-C, to practise commissioning. Example: "
            + "chorus mock plant.json --site site";
        var command = new Command("mock", Description) { plantFile, folder, rate, amplitude, seed };
        command.SetAction((parsed, cancel) => CommandRunner.UntilInterrupted(() => Run(parsed, cancel), cancel));
        return command;

        async Task<int> Run(ParseResult parsed, CancellationToken cancel)
        {
            var plant = PlantFile.Read(parsed.GetRequiredValue(plantFile));
            var site = SiteFolder.Open(parsed.GetRequiredValue(folder));
            double noise = parsed.GetValue(amplitude) ?? 1;
            using var testbed = await Start(
                plant,
                site,
                parsed.GetValue(rate),
                noise,
                (int)(parsed.GetValue(seed) ?? 1),
                Program.AgentCommand,
                cancel);
            ProgressPrinter.Say(
                $"{Wording.Count(plant.Subsystems.Count, "board")} are ready for the site commands. The plant moves while all of them drive. "
                + "Ctrl-C ends the mock.");
            var run = testbed.Run(_ => { }, cancel);
            return parsed.Finish(yes: false, json => RehearsalText.Write(json, run), page => page.WriteLine($"Mock plant: {RehearsalText.Headline(run)}"));
        }
    }

    /// <summary>
    /// The boards have their own certificates and model files, ideal I/O, and stores that end with the mock.
    /// </summary>
    public static async Task<Testbed> Start(
        Plant plant, SiteFolder site, double? hertz, double noise, int seed, string[] agent, CancellationToken cancel)
    {
        if (!site.Link.Broker.IsLoopback)
        {
            throw ChorusException.BadInput(
                $"This site's broker is {site.Link.Broker}, where the mock would be taken for the real boards. Provision another site, without --broker.");
        }

        if (!site.Plan.Boards.Order().SequenceEqual(site.Plan.Placement.Hosts.Select(host => host.Id).Order())
            || !site.Plan.Boards.SequenceEqual(plant.Subsystems.Select(s => s.Id))
            || plant.Subsystems.Count > Testbed.MostProcesses)
        {
            throw ChorusException.BadInput(
                $"The mock plays a site that has one board for each of this plant's subsystems, no other node, and at most {Testbed.MostProcesses} boards.");
        }

        await using var link = await Operator.Connect(site.Plan, site.Link, ProgressPrinter.Log, cancel);
        var sketch = RehearsalDefaults.Sketch(plant, lockstep: false, cancel);
        double rate = hertz ?? Math.Clamp(2 * sketch.RateHz, 20, RehearsalDefaults.FastestRealTimeHz);
        var boards = plant.Subsystems.ToDictionary(s => s.Id, s => BoardFile.Read(Path.Combine(site.Folder, "..", NodeName.Of(s.Id), BoardFile.FileName)));
        if (plant.Subsystems.FirstOrDefault(
            s => Subsystem.DynamicsOf(s.Fingerprint()) != Subsystem.DynamicsOf(boards[s.Id].Model?.Fingerprint() ?? 0)) is { } other)
        {
            ProgressPrinter.Warn($"The plant differs from the site's model of {Wording.Quote(other.Id)}, so no proof covers it.");
        }

        if (sketch.ProvenAge < RehearsalDefaults.ShortestRealTimeAge)
        {
            ProgressPrinter.Warn(
                $"This plant needs samples under {Wording.Time(sketch.ProvenAge)} old, which a PC may not manage; the boards then refuse the gains.");
        }

        var scenario = sketch with
        {
            RateHz = rate,
            Seconds = Ticks / rate,
            Lockstep = false,
            Pauses = true,
            Noise = noise,
            Seed = seed,
            Envelope = Envelope,
        };
        var testbed = new Testbed(scenario, agent, tcp: false, s => (boards[s.Id].Link, boards[s.Id].ModelPath));
        try
        {
            await link.AwaitBoards(() => testbed.RequireAlive(cancel), cancel);
            return testbed;
        }
        catch
        {
            testbed.Dispose();
            throw;
        }
    }
}
