using System.CommandLine;
using Chorus.CommandLine;
using Chorus.Hil;
using Chorus.Hil.Simulators;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Reports.Text;
using Chorus.Sites;
using Chorus.Sites.Local;

namespace Chorus.Cli.Commands;

/// <summary>chorus mock: plays a whole site on this PC, for practising the site commands.</summary>
internal sealed class MockCommand
{
    private const string Description =
        "Play a site's boards on the mock plant until Ctrl-C, to practise commissioning. "
        + "Example: chorus mock plant.json --site site";

    private readonly Argument<string> plantFile = CommonOptions.Plant();
    private readonly Option<string> folder = CommonOptions.Site(required: true);

    private readonly Option<double?> rate = CommandOptions.Number(
        "--rate",
        "HZ",
        "The boards' rate. [default: several samples within the proven age]",
        least: 1,
        most: RehearsalDefaults.FastestRealTimeHz);

    private readonly Option<double?> amplitude = CommandOptions.Number(
        "--amplitude", "A", "Scales the noise; 20 trips a board within seconds. [default: 1]", least: 0, most: 1e3);

    private readonly Option<double?> seed = CommonOptions.Seed();
    private readonly Option<string> fmu = CommonOptions.Fmu();

    public static Command Create()
    {
        var c = new MockCommand();
        var command = new Command("mock", Description) { c.plantFile, c.folder, c.rate, c.amplitude, c.seed, c.fmu };
        command.SetAction((parsed, cancel) => CommandRunner.UntilInterrupted(() => c.Run(parsed, cancel), cancel));
        return command;
    }

    private async Task<int> Run(ParseResult parsed, CancellationToken cancel)
    {
        var plant = PlantFile.Read(parsed.GetRequiredValue(plantFile));
        var site = SiteFolder.Open(parsed.GetRequiredValue(folder));
        using var simulator = CommonOptions.AsFmu(parsed.GetValue(fmu)) is { } file
            ? new FmuPlant(file, plant, wirings: [], ProgressPrinter.Log, cancel)
            : null;
        var mock = new MockSite(plant, site)
        {
            Simulator = simulator,
            RateHz = parsed.GetValue(rate),
            Noise = parsed.GetValue(amplitude) ?? 1,
            Seed = (int)(parsed.GetValue(seed) ?? 1),
        };

        using var testbed = await mock.Start(Program.AgentCommand, ProgressPrinter.Log, cancel);
        string motion =
            simulator is null ? "A subsystem moves while its board drives." : "The FMU runs while any drives.";
        ProgressPrinter.Say(
            $"{Wording.Count(plant.Subsystems.Count, "board")} are ready for the site commands. "
            + $"{motion} Ctrl-C ends the mock.");
        var run = testbed.Run(_ => { }, cancel);

        return parsed.Finish(
            yes: false,
            json => RehearsalText.Write(json, run),
            page => page.WriteLine($"Mock plant: {RehearsalText.Headline(run)}"));
    }
}
