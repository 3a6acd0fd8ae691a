using System.CommandLine;
using Chorus.Analysis;
using Chorus.Analysis.Runs;
using Chorus.CommandLine;
using Chorus.Exchange.Export;
using Chorus.Hil;
using Chorus.Model;
using Chorus.Model.Files;

namespace Chorus.Cli.Commands;

/// <summary>chorus export: writes a design's gains, or a plant's SDP, for other software.</summary>
internal sealed class ExportCommand
{
    private const string Description =
        "Write gains for other software, or the SDP for another solver. "
        + "Example: chorus export plant.json --design design.json --out gains.h";

    private readonly Argument<string> plantFile = CommonOptions.Plant();

    private readonly Option<string> designFile = new("--design")
    {
        Description = "Write this design's gains, in place of the SDP.",
        HelpName = "DESIGN",
    };

    private readonly Option<string> output =
        CommonOptions.Out("Gains go to a .csv, .m or .h file; the SDP is in SDPA's sparse format.", "FILE");

    private readonly Option<bool> scaled = new("--scaled")
    {
        Description = "Write the SDP in the subsystems' own coordinates; the optimum is the same.",
    };

    private readonly Option<double?> rate = CommandOptions.Number(
        "--rate",
        "HZ",
        "At which the C code of an observer or integral is to run. [default: five samples within the proven age]",
        least: 1e-6,
        most: 1e9);

    public static Command Create()
    {
        var c = new ExportCommand();
        var command = new Command("export", Description) { c.plantFile, c.designFile, c.output, c.scaled, c.rate };
        command.SetAction((parsed, cancel) => Task.FromResult(c.Run(parsed, cancel)));
        return command;
    }

    /// <summary>Other software will not check the gains, so they leave only with their proof.</summary>
    private static GainExport ProvenGains(Plant plant, DesignResult design, double? rateHz, CancellationToken cancel)
    {
        var laws = design.LawsFor(plant.Subsystems);
        double age = InProcess.ProvenAge(plant, design, trustFile: true, tried: null, cancel);
        double period = 1 / (rateHz ?? RehearsalDefaults.Rate(age, lockstep: true));
        if (period > age)
        {
            throw ChorusException.Refused(
                $"Refused. The gains are proven for samples up to {Wording.Time(age)} old, which needs more than "
                + $"{1 / age:G4} Hz.");
        }

        return new GainExport(plant, laws, age) { PeriodSeconds = period };
    }

    private int Run(ParseResult parsed, CancellationToken cancel)
    {
        string plantPath = parsed.GetRequiredValue(plantFile);
        string? designPath = parsed.GetValue(designFile);
        string outPath = parsed.GetRequiredValue(output);
        bool isScaled = parsed.GetValue(scaled);
        var plant = PlantFile.Read(plantPath);
        using var file = new OutputFile(CommonOptions.NotAnInput(outPath, plantPath, designPath));
        var gainFormat = GainExport.Formats.GetValueOrDefault(Path.GetExtension(outPath).ToLowerInvariant());
        if (gainFormat is not null && designPath is not null && !isScaled)
        {
            var gains = ProvenGains(plant, DesignFile.Read(designPath), parsed.GetValue(rate), cancel);
            file.Text.Write(gainFormat(gains));
        }
        else if (gainFormat is null && designPath is null && parsed.GetValue(rate) is null)
        {
            SdpaExport.Write(plant, isScaled, file.Text);
        }
        else
        {
            throw ChorusException.BadInput(
                "Gains need --design and a .csv, .m or .h file, without --scaled. The SDP goes to any other file.");
        }

        file.Commit();
        return parsed.Written(outPath);
    }
}
