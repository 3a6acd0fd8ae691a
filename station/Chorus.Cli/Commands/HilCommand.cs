using System.CommandLine;
using Chorus.Analysis;
using Chorus.Analysis.Runs;
using Chorus.Board;
using Chorus.CommandLine;
using Chorus.Hil;
using Chorus.Hil.Agents;
using Chorus.Hil.Emulation;
using Chorus.Io.Config;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Protocol.Wire;
using Chorus.Reports.Pages;
using Chorus.Reports.Text;

namespace Chorus.Cli.Commands;

internal sealed class HilCommand
{
    private const string GoAhead = " Add --force to rehearse it anyway.";

    private readonly Argument<string> plantFile = CommonOptions.Plant();
    private readonly Option<string> designFile = CommonOptions.Design();
    private readonly Option<double?> rate = CommandOptions.Number("--rate", "HZ", "The boards' rate. [default: five samples within the proven age]", 1e-6, 1e9);
    private readonly Option<double?> seconds = CommandOptions.Number(
        "--seconds", "S", "The plant's time to run for. [default: from its slowest mode; in real time 10 at most]", 1e-9, 1e12);
    private readonly Option<bool> lockstep = new("--lockstep") { Description = "Deterministic, and as fast as it can go." };
    private readonly Option<double?> seed = CommonOptions.Seed();
    private readonly Option<string> disturbance = CommonOptions.Choice("--disturbance", "White noise through M, or none.", "noise", "none");
    private readonly Option<double?> amplitude = CommandOptions.Number(
        "--amplitude", "A", "Scales the noise and the initial state. [default: 1, or what the boards' ranges allow]", 1e-12, 1e6);
    private readonly Option<string> trace = new("--trace") { Description = "Write the states and inputs.", HelpName = "FILE.csv" };
    private readonly Option<string> report = CommonOptions.Report();
    private readonly Option<bool> force = new("--force") { Description = "Go ahead with gains or a rate that are not proven." };
    private readonly Option<string> boards = new("--boards")
    {
        Description = "Run a site's board files on emulated chips, in place of ideal I/O.",
        HelpName = "SITE",
    };
    private readonly Option<string[]> faults = new("--fault")
    {
        Description = "stuck, dropped, garbled, delayed, noisy, unplugged, dead, estop or mismatch; may be repeated. Example: stuck:cart1.angle@2",
        HelpName = "KIND:BOARD[.TARGET][=VALUE][@S]",
    };

    private readonly Option<bool> tcp = new("--tcp") { Description = "Use loopback TCP in place of pseudo-terminals." };

    public static Command Create()
    {
        var c = new HilCommand();
        var command = new Command(
            "hil", "Rehearse a design against the mock plant. Example: chorus hil plant.json --design design.json --lockstep --trace run.csv")
        {
            c.plantFile, c.designFile, c.rate, c.seconds, c.lockstep, c.seed, c.disturbance, c.amplitude, c.trace, c.report, c.force, c.boards, c.faults, c.tcp,
        };
        command.SetAction((parsed, cancel) => Task.FromResult(c.Run(parsed, cancel)));
        return command;
    }

    private int Run(ParseResult parsed, CancellationToken cancel)
    {
        var plant = PlantFile.Read(parsed.GetRequiredValue(plantFile));
        var design = DesignFile.Read(parsed.GetRequiredValue(designFile));
        using var traceFile = CommonOptions.Open(parsed.GetValue(trace), parsed.GetValue(plantFile), parsed.GetValue(designFile));
        using var reportFile = CommonOptions.Open(parsed.GetValue(report), parsed.GetValue(plantFile), parsed.GetValue(designFile), parsed.GetValue(trace));
        design.LawsFor(plant.Subsystems);
        Fault[] injected = [.. (parsed.GetValue(faults) ?? []).Select(text => Fault.Parse(text, plant))];
        var files = parsed.GetValue(boards) is { } site ? ReadBoards(site, plant, parsed.GetValue(rate)) : null;
        double? age = ProvenAge(parsed, plant, design, cancel);
        var scenario = Plan(parsed, plant, design, age, files) with { Trace = traceFile?.Text };
        scenario = injected.Length == 0 ? scenario : scenario with { Model = new WholeModel(Fault.Distort(plant, injected)) };

        var printer = new ProgressPrinter();
        Rehearsal run;
        if (files is null && injected.Length == 0 && plant.Subsystems.Count <= Testbed.MostProcesses)
        {
            ProgressPrinter.Say(
                $"Starting {Wording.Count(plant.Subsystems.Count, "agent")} on the mock, for {Wording.Time(scenario.Seconds)} at {scenario.RateHz:G6} Hz.");
            using var testbed = new Testbed(scenario, Program.AgentCommand, parsed.GetValue(tcp));
            run = testbed.Run(Tell, cancel);
        }
        else
        {
            using var rig = new EmulatedRig(
                scenario, files ?? [.. plant.Subsystems.Select(s => BoardTemplate.Emulated(s, scenario.RateHz))], injected, ideal: files is null);
            RequireProven(parsed, $"On board {Wording.Quote(rig.SampleAge.Board)}, with its buses,", rig.SampleAge.Seconds, age);
            ProgressPrinter.Say(
                $"Running {Wording.Count(plant.Subsystems.Count, "board")} on emulated I/O, "
                + $"for {Wording.Time(scenario.Seconds)} at an amplitude of {scenario.Initial:G3}.");
            run = rig.Run(Tell, cancel);
        }

        traceFile?.Commit();

        // The page shows what has just been proven, not what the file claims.
        var proven = age is null ? design with { Status = DesignStatus.Uncertified, CostBound = null } : design;
        reportFile?.CommitReport(new Report(plant.Topology, proven with { MaxSampleAgeSeconds = age }) { Plant = plant, Run = run });
        return parsed.Finish(run.Verdict == Verdict.Held, json => RehearsalText.Write(json, run), page => RehearsalText.Write(page, run));

        void Tell(double time) => printer.Sometimes($"t = {Wording.Time(time)}");
    }

    private static List<BoardFile> ReadBoards(string site, Plant plant, double? hertz) => [.. plant.Subsystems.Select(s =>
    {
        string path = Path.Combine(site, NodeName.Of(s.Id), BoardFile.FileName);
        var file = BoardFile.Read(path, s);
        return file.Wiring is null ? throw ChorusException.BadInput($"{path}: it has no devices yet. Describe the board's wiring in it.")
            : file with { Loop = file.Loop with { RateHz = hertz ?? file.Loop.RateHz } };
    })];

    private Scenario Plan(ParseResult parsed, Plant plant, DesignResult design, double? age, List<BoardFile>? files)
    {
        var (model, gains) = (new WholeModel(plant), design.LawsFor(plant.Subsystems));
        bool stepped = parsed.GetValue(lockstep), noise = parsed.GetValue(disturbance) != "none";
        double settling = RehearsalDefaults.SettlingSeconds(model, gains);
        double hertz = parsed.GetValue(rate) ?? files?.Max(file => file.Loop.RateHz) ?? RehearsalDefaults.Rate(age ?? settling / 200, stepped);
        RequireProven(parsed, $"At {hertz} Hz", 1 / hertz, age);
        if (!stepped && hertz > 10 * RehearsalDefaults.FastestRealTimeHz)
        {
            throw ChorusException.BadInput($"The mock cannot run at {hertz} Hz in real time. Add --lockstep.");
        }

        double[] spread = RehearsalDefaults.Spread(model, gains, design);
        Wiring[] wirings = [.. files?.Select(file => file.Wiring).OfType<Wiring>() ?? []];
        double scale = parsed.GetValue(amplitude) ?? RehearsalDefaults.Amplitude(model, gains, spread, wirings);
        return new Scenario(model, gains, spread, hertz, parsed.GetValue(seconds) ?? RehearsalDefaults.Seconds(settling, hertz, stepped, noise))
        {
            Lockstep = stepped,
            ProvenAge = age ?? double.MaxValue,
            Seed = (int)(parsed.GetValue(seed) ?? 1),
            Noise = noise ? scale : 0,
            Initial = scale,
            StartAtZero = wirings.SelectMany(wiring => wiring.States).Index().Where(state => state.Item is not MeasuredState).Select(state => state.Index)
                .ToHashSet(),
        };
    }

    private void RequireProven(ParseResult parsed, string where, double oldest, double? age)
    {
        if (oldest > age && !parsed.GetValue(force))
        {
            throw ChorusException.Refused(
                $"Refused. {where} a sample gets {Wording.Time(oldest)} old, and the gains are proven only up to {Wording.Time(age.Value)}, "
                + $"which needs more than {1 / age:G4} Hz.{GoAhead}");
        }
    }

    private double? ProvenAge(ParseResult parsed, Plant plant, DesignResult design, CancellationToken cancel)
    {
        try
        {
            return InProcess.ProvenAge(plant, design, trustFile: true, null, cancel);
        }
        catch (ChorusException e) when (e.Code == ExitCode.No)
        {
            ProgressPrinter.Warn(parsed.GetValue(force) ? e.Message : throw ChorusException.Refused($"Refused. {e.Message}{GoAhead}"));
            return null;
        }
    }
}
