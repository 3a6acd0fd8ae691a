using System.CommandLine;
using Chorus.Analysis.Runs;
using Chorus.Hil;
using Chorus.Model;
using Chorus.Model.Files;

namespace Chorus.Cli.Commands;

internal static class CertifyCommand
{
    public static Command Create()
    {
        var (plantFile, designFile, output) = (CommonOptions.Plant(), CommonOptions.Design(),
            CommonOptions.Out("Where to write the design with its age; it may be the same file.", "DESIGN", required: false));
        var command = new Command(
            "certify", "Find the largest proven age of a sample. Example: chorus certify plant.json --design design.json --out design.json")
        {
            plantFile, designFile, output,
        };
        command.SetAction((parsed, cancel) =>
        {
            var plant = PlantFile.Read(parsed.GetRequiredValue(plantFile));
            var design = DesignFile.Read(parsed.GetRequiredValue(designFile));
            var models = plant.Subsystems.ToDictionary(s => s.Id, s => s.Fingerprint());
            using var file = CommonOptions.Open(parsed.GetValue(output), parsed.GetValue(plantFile));
            double age = InProcess.ProvenAge(
                plant, design, trustFile: false, (tried, holds) => ProgressPrinter.Say($"  {Wording.Time(tried),-9} {(holds ? "proven" : "not proven")}"), cancel);
            design = design with { MaxSampleAgeSeconds = age, Subsystems = [.. design.Subsystems.Select(gain => gain with { Model = models[gain.Id] })] };
            byte[] json = DesignFile.Write(design.IsForWholeModel ? design.Sealed(plant) : design);
            file?.Commit(json);
            return Task.FromResult(parsed.Finish(yes: true, () => json, page =>
            {
                page.WriteLine(
                    $"Proven stable{(design.IsForWholeModel ? ", on the whole model," : "")} while every input uses a state at most {Wording.Time(age)} old "
                    + "(period plus all latency), on any clocks.");
                page.WriteLine($"That needs more than {1 / age:G4} Hz; {RehearsalDefaults.Round(5 / age)} Hz leaves room for latency.");
                page.WriteLine("The proof is about the linear model: saturation, quantization and filters on derived states are outside it.");
            }));
        });
        return command;
    }
}
