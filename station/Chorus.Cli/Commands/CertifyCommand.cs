using System.CommandLine;
using Chorus.Control;
using Chorus.Hil;
using Chorus.Model;
using Chorus.Model.Files;

namespace Chorus.Cli.Commands;

/// <summary><c>chorus certify</c>: the largest proven age of a sample.</summary>
internal sealed class CertifyCommand
{
    private readonly Argument<string> plantFile = CommonOptions.Plant();
    private readonly Option<string> designFile = CommonOptions.Design();
    private readonly Option<string> output = CommonOptions.Out(
        "Where to write the design with its age; it may be the same file.", "DESIGN", required: false);

    public static Command Create()
    {
        const string Description = "Find the largest proven age of a sample. "
            + "Example: chorus certify plant.json --design design.json --out design.json";
        var own = new CertifyCommand();
        var command = new Command("certify", Description) { own.plantFile, own.designFile, own.output };
        command.SetAction((parsed, cancel) => Task.FromResult(own.Run(parsed, cancel)));
        return command;
    }

    private static void Write(TextWriter page, DesignResult design)
    {
        double age = design.MaxSampleAgeSeconds ?? 0;
        string where = design.IsForWholeModel ? ", on the whole model," : "";
        page.WriteLine(
            $"Proven stable{where} while every input uses samples at most {Wording.Time(age)} old "
            + "(period plus all latency), on any clocks.");
        page.WriteLine(
            $"That needs more than {1 / age:G4} Hz; {RehearsalDefaults.Round(5 / age)} Hz leaves room for latency.");
        page.WriteLine(Coverage.OfModel);
    }

    private int Run(ParseResult parsed, CancellationToken cancel)
    {
        var plant = LibraryCalls.LoadPlant(parsed.GetRequiredValue(plantFile));
        var design = LibraryCalls.LoadDesign(parsed.GetRequiredValue(designFile));
        using var file = CommonOptions.Open(parsed.GetValue(output), parsed.GetValue(plantFile));

        var proven = Designer.Certify(plant, design, LibraryCalls.EveryStep(), cancel).Inner;

        byte[] json = DesignFile.Write(proven);
        file?.Commit(json);
        return parsed.Finish(yes: true, () => json, page => Write(page, proven));
    }
}
