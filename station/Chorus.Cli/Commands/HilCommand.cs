using System.CommandLine;
using Chorus.Analysis;
using Chorus.Cli.Output;
using Chorus.Cli.Runs;
using Chorus.Design;
using Chorus.Design.Files;
using Chorus.Design.Model;
using Chorus.Hil;
using Chorus.Hil.Agents;

namespace Chorus.Cli.Commands;

internal sealed class HilCommand
{
    private const string GoAhead = " Add --force to rehearse it anyway.";

    private readonly Argument<string> plantFile = Shared.Plant();
    private readonly Option<string> designFile = Shared.Design();
    private readonly Option<double?> rate = Shared.Number("--rate", "HZ", "The boards' rate. [default: five samples within the proven age]", 1e-6, 1e9);
    private readonly Option<double?> seconds = Shared.Number("--seconds", "S", "The plant's time to run for.", 1e-9, 1e12);
    private readonly Option<bool> lockstep = new("--lockstep") { Description = "Deterministic, and as fast as it can go." };
    private readonly Option<double?> seed = Shared.Number("--seed", "N", "For the initial state and the noise. [default: 1]", int.MinValue, int.MaxValue, whole: true);
    private readonly Option<string> disturbance = Shared.Choice("--disturbance", "White noise through M, or none.", "noise", "none");
    private readonly Option<double?> amplitude = Shared.Number("--amplitude", "A", "Scales the noise and the initial state. [default: 1]", 1e-12, 1e6);
    private readonly Option<string> trace = new("--trace") { Description = "Write the states and inputs.", HelpName = "FILE.csv" };
    private readonly Option<bool> force = new("--force") { Description = "Go ahead with gains or a rate that are not proven." };
    private readonly Option<bool> tcp = new("--tcp") { Description = "Use loopback TCP in place of pseudo-terminals." };

    public static Command Create()
    {
        var c = new HilCommand();
        var command = new Command("hil", "Rehearse a design against the mock plant. Example: chorus hil plant.json --design design.json --lockstep --trace run.csv")
        {
            c.plantFile, c.designFile, c.rate, c.seconds, c.lockstep, c.seed, c.disturbance, c.amplitude, c.trace, c.force, c.tcp,
        };
        command.SetAction((parsed, cancel) => Task.FromResult(c.Run(parsed, cancel)));
        return command;
    }

    private int Run(ParseResult parsed, CancellationToken cancel)
    {
        var plant = PlantFile.Read(parsed.GetRequiredValue(plantFile));
        var design = DesignFile.Read(parsed.GetRequiredValue(designFile));
        using var traceFile = Shared.Open(parsed.GetValue(trace), parsed.GetValue(plantFile), parsed.GetValue(designFile));
        var scenario = Plan(parsed, plant, design, cancel) with { Trace = traceFile?.Text };

        var narrator = new Narrator();
        Narrator.Say($"Starting {Spelling.Count(plant.Subsystems.Count, "agent")} on the mock, for {Table.Time(scenario.Seconds)} at {scenario.RateHz:G6} Hz.");
        using var testbed = new Testbed(scenario, Program.AgentCommand, parsed.GetValue(tcp));
        var run = testbed.Run(time => narrator.Sometimes($"t = {Table.Time(time)}"), cancel);

        traceFile?.Commit();
        return parsed.Finish(run.Verdict == Verdict.Held, json => RehearsalText.Write(json, run), page => RehearsalText.Write(page, run));
    }

    private Scenario Plan(ParseResult parsed, Plant plant, DesignResult design, CancellationToken cancel)
    {
        var gains = design.GainsFor(plant.Subsystems);
        var model = new WholeModel(plant);
        bool stepped = parsed.GetValue(lockstep), noise = parsed.GetValue(disturbance) != "none";
        double? age = ProvenAge(parsed, plant, design, cancel);
        double settling = Pacing.SettlingSeconds(model, gains), hertz = parsed.GetValue(rate) ?? Pacing.Rate(age ?? settling / 200, stepped);
        if (1 / hertz > age && !parsed.GetValue(force))
        {
            throw ChorusException.Refused($"Refused. At {hertz} Hz a sample gets {Table.Time(1 / hertz)} old, and the gains are proven only up to {Table.Time(age.Value)}: "
                + $"use more than {1 / age:G4} Hz.{GoAhead}");
        }

        if (!stepped && hertz > 10 * Pacing.FastestRealTimeHz)
        {
            throw ChorusException.BadInput($"The mock cannot run at {hertz} Hz in real time. Add --lockstep.");
        }

        double scale = parsed.GetValue(amplitude) ?? 1;
        return new Scenario(model, gains, Pacing.Spread(model, gains, design), hertz, parsed.GetValue(seconds) ?? Pacing.Seconds(settling, hertz, stepped, noise))
        {
            Lockstep = stepped,
            Seed = (int)(parsed.GetValue(seed) ?? 1),
            Noise = noise ? scale : 0,
            Initial = scale,
        };
    }

    private double? ProvenAge(ParseResult parsed, Plant plant, DesignResult design, CancellationToken cancel)
    {
        try
        {
            return Proofs.ProvenAge(plant, design, trustFile: true, null, cancel);
        }
        catch (ChorusException e) when (e.Code == ExitCode.No)
        {
            Narrator.Warn(parsed.GetValue(force) ? e.Message : throw ChorusException.Refused($"Refused. {e.Message}{GoAhead}"));
            return null;
        }
    }
}
