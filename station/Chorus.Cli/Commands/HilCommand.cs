using System.CommandLine;
using Chorus.CommandLine;
using Chorus.Hil;
using Chorus.Model.Files;
using Chorus.Reports.Pages;
using Chorus.Reports.Text;
using Chorus.Sites;

namespace Chorus.Cli.Commands;

/// <summary>chorus hil: rehearses a design against the mock plant.</summary>
internal sealed class HilCommand
{
    private const string Description =
        "Rehearse a design against the mock plant. "
        + "Example: chorus hil plant.json --design design.json --lockstep --trace run.csv";

    private readonly Argument<string> plantFile = CommonOptions.Plant();
    private readonly Option<string> designFile = CommonOptions.Design();

    private readonly Option<double?> rate = CommandOptions.Number(
        "--rate", "HZ", "The boards' rate. [default: five samples within the proven age]", least: 1e-6, most: 1e9);

    private readonly Option<double?> seconds = CommandOptions.Number(
        "--seconds",
        "S",
        "The plant's time to run for. [default: from its slowest mode; in real time 10 at most]",
        least: 1e-9,
        most: 1e12);

    private readonly Option<bool> lockstep = new("--lockstep")
    {
        Description = "Deterministic, and as fast as it can go.",
    };

    private readonly Option<double?> seed = CommonOptions.Seed();

    private readonly Option<string> disturbance =
        CommonOptions.Choice("--disturbance", "White noise through M, or none, as on an FMU.", "noise", "none");

    private readonly Option<double?> amplitude = CommandOptions.Number(
        "--amplitude",
        "A",
        "Scales the noise and the initial state. [default: 1, or what the boards' ranges allow]",
        least: 1e-12,
        most: 1e6);

    private readonly Option<string> trace = new("--trace")
    {
        Description = "Write the states and inputs.",
        HelpName = "FILE.csv",
    };

    private readonly Option<string> report = CommonOptions.Report();

    private readonly Option<bool> force = new("--force")
    {
        Description = "Go ahead with gains or a rate that are not proven.",
    };

    private readonly Option<string> boards = new("--boards")
    {
        Description = "Run a site's board files on emulated chips, in place of ideal I/O.",
        HelpName = "SITE",
    };

    private readonly Option<string[]> faults = new("--fault")
    {
        Description =
            "stuck, dropped, garbled, delayed, noisy, unplugged, dead, estop or mismatch; may be repeated. "
            + "Example: stuck:cart1.angle@2",
        HelpName = "KIND:BOARD[.TARGET][=VALUE][@S]",
    };

    private readonly Option<string> fmu = CommonOptions.Fmu();
    private readonly Option<bool> tcp = new("--tcp") { Description = "Use loopback TCP in place of pseudo-terminals." };

    public static Command Create()
    {
        var c = new HilCommand();
        var command = new Command("hil", Description)
        {
            c.plantFile, c.designFile, c.rate, c.seconds, c.lockstep, c.seed, c.disturbance, c.amplitude,
            c.trace, c.report, c.force, c.boards, c.faults, c.fmu, c.tcp,
        };
        command.SetAction((parsed, cancel) => Task.FromResult(c.Run(parsed, cancel)));
        return command;
    }

    private int Run(ParseResult parsed, CancellationToken cancel)
    {
        string plantPath = parsed.GetRequiredValue(plantFile);
        string designPath = parsed.GetRequiredValue(designFile);
        string? tracePath = parsed.GetValue(trace);
        var plant = PlantFile.Read(plantPath);
        var design = DesignFile.Read(designPath);
        string?[] inputs = [plantPath, designPath, parsed.GetValue(fmu)];
        using var traceFile = CommonOptions.Open(tracePath, inputs);
        using var reportFile = CommonOptions.Open(parsed.GetValue(report), [.. inputs, tracePath]);
        var options = ReadOptions(parsed, traceFile?.Text);

        var plan = new RehearsalPlan(plant, design, options, ProgressPrinter.Log, cancel);
        var run = plan.Run(Program.AgentCommand, new ProgressPrinter().ShowPlantTime, cancel);

        traceFile?.Commit();
        reportFile?.CommitReport(new Report(plant.Topology, plan.ProvenDesign) { Plant = plant, Run = run });
        return parsed.Finish(
            run.Verdict == Verdict.Held,
            json => RehearsalText.Write(json, run),
            page => RehearsalText.Write(page, run));
    }

    private RehearsalOptions ReadOptions(ParseResult parsed, TextWriter? traceText) => new()
    {
        RateHz = parsed.GetValue(rate),
        Seconds = parsed.GetValue(seconds),
        Amplitude = parsed.GetValue(amplitude),
        Lockstep = parsed.GetValue(lockstep),
        WithNoise = parsed.GetValue(disturbance) != "none",
        Seed = (int)(parsed.GetValue(seed) ?? 1),
        Force = parsed.GetValue(force),
        SiteFolder = parsed.GetValue(boards),
        RequiresWiredProof = parsed.GetValue(boards) is { } site && SiteFolder.RequiresWiredProof(site),
        Faults = parsed.GetValue(faults) ?? [],
        UseTcp = parsed.GetValue(tcp),
        Fmu = CommonOptions.AsFmu(parsed.GetValue(fmu)),
        Trace = traceText,
    };
}
