using System.CommandLine;
using Chorus.CommandLine;
using Chorus.Hil;
using Chorus.Hil.Simulators;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Reports.Pages;
using Chorus.Reports.Text;
using Chorus.Sites.Local;

namespace Chorus.Cli.Commands;

/// <summary>chorus demo: does the main job from end to end, on an example.</summary>
internal sealed class DemoCommand
{
    private const string Description =
        "Agents design their gains over MQTT, prove them, and hold a mock plant. Example: chorus demo four-nodes";

    private readonly Argument<string> example = CommonOptions.Example();
    private readonly Option<bool> lockstep = new("--lockstep") { Description = "Run the plant as fast as it can go." };
    private readonly Option<string> report = CommonOptions.Report();
    private readonly Option<bool> watch = new("--watch") { Description = "Show it on the live page, until Ctrl-C." };
    private readonly Option<double?> port = WatchCommand.Port();

    private readonly Option<bool> nonlinear = new("--nonlinear")
    {
        Description = "Run the pendulums or the tanks on their nonlinear equations.",
    };

    public static Command Create()
    {
        var c = new DemoCommand();
        var command =
            new Command("demo", Description) { c.example, c.nonlinear, c.lockstep, c.report, c.watch, c.port };
        command.SetAction((parsed, cancel) => parsed.GetValue(c.watch)
            ? CommandRunner.UntilInterrupted(() => c.RunLive(parsed, cancel), cancel)
            : c.Run(parsed, cancel));
        return command;
    }

    private DemoRun Demo(ParseResult parsed, ProgressPrinter printer)
    {
        var equations = parsed.GetValue(nonlinear)
            ? NonlinearExamples.Of(parsed.GetRequiredValue(example))
                ?? throw ChorusException.BadInput("--nonlinear: only the pendulums and the tanks have such equations.")
            : null;
        return new DemoRun(Program.AgentCommand, ProgressPrinter.Log, printer.Show, printer.ShowPlantTime)
        {
            Simulator = equations,
        };
    }

    private async Task<int> RunLive(ParseResult parsed, CancellationToken cancel)
    {
        if (parsed.GetValue(lockstep) || parsed.GetValue(report) is not null)
        {
            throw ChorusException.BadInput(
                "--watch runs in real time until Ctrl-C, so it takes neither --lockstep nor --report.");
        }

        var plant = Examples.Plant(parsed.GetRequiredValue(example));
        var run = await Demo(parsed, new ProgressPrinter()).RunLive(plant, Show, cancel);
        throw ChorusException.Refused($"Mock plant: {RehearsalText.Headline(run)}.");

        async Task<IAsyncDisposable> Show(DemoSite site)
        {
            var page = await WatchCommand.Open(parsed, site.Files, parsed.GetValue(port), site.Try, cancel);
            Browser.TryOpen(page.Address);
            return page;
        }
    }

    private async Task<int> Run(ParseResult parsed, CancellationToken cancel)
    {
        if (parsed.GetValue(port) is not null)
        {
            throw ChorusException.BadInput("--port goes with --watch.");
        }

        var plant = Examples.Plant(parsed.GetRequiredValue(example));
        string? reportPath = parsed.GetValue(report);
        using var reportFile = CommonOptions.Open(reportPath);
        var printer = new ProgressPrinter();

        var (design, run) = await Demo(parsed, printer).Run(plant, parsed.GetValue(lockstep), cancel);

        reportFile?.CommitReport(
            new Report(plant.Topology, design) { Plant = plant, Steps = printer.Steps, Run = run });
        return parsed.Finish(
            run.Verdict == Verdict.Held,
            () => DesignFile.Write(design, json => RehearsalText.Write(json, run)),
            page =>
            {
                page.WriteLine();
                DesignText.Write(page, design, file: null);
                RehearsalText.Write(page, run);
                page.WriteLine(reportPath is null
                    ? "Add --watch to see it live, or --report demo.html for plots."
                    : $"The report is in {reportPath}.");
            });
    }
}
