using System.CommandLine;
using Chorus.Analysis;
using Chorus.Analysis.Runs;
using Chorus.Exchange.Export;
using Chorus.Model;
using Chorus.Model.Files;

namespace Chorus.Cli.Commands;

internal static class ExportCommand
{
    public static Command Create()
    {
        var (plantFile, output) = (CommonOptions.Plant(), CommonOptions.Out("Gains go to a .csv, .m or .h file; the SDP is in SDPA's sparse format.", "FILE"));
        var designFile = new Option<string>("--design") { Description = "Write this design's gains, in place of the SDP.", HelpName = "DESIGN" };
        var scaled = new Option<bool>("--scaled") { Description = "Write the SDP in the subsystems' own coordinates; the optimum is the same." };
        var command = new Command(
            "export", "Write gains for other software, or the SDP for another solver. Example: chorus export plant.json --design design.json --out gains.h")
        {
            plantFile, designFile, output, scaled,
        };
        command.SetAction((parsed, cancel) =>
        {
            var plant = PlantFile.Read(parsed.GetRequiredValue(plantFile));
            string path = parsed.GetRequiredValue(output);
            using var file = new OutputFile(CommonOptions.NotAnInput(path, parsed.GetValue(plantFile), parsed.GetValue(designFile)));
            var format = GainExport.Formats.GetValueOrDefault(Path.GetExtension(path).ToLowerInvariant());
            if (format is not null && parsed.GetValue(designFile) is { } designPath && !parsed.GetValue(scaled))
            {
                // Other software will not check the gains, so they leave only with their proof.
                var design = DesignFile.Read(designPath);
                file.Text.Write(
                    format(new GainExport(plant, design.LawsFor(plant.Subsystems), InProcess.ProvenAge(plant, design, trustFile: true, null, cancel))));
            }
            else
            {
                SdpaExport.Write(
                    format is null && parsed.GetValue(designFile) is null ? plant
                        : throw ChorusException.BadInput("Gains need --design and a .csv, .m or .h file, without --scaled. The SDP goes to any other file."),
                    parsed.GetValue(scaled),
                    file.Text);
            }

            file.Commit();
            return Task.FromResult(parsed.Written(path));
        });
        return command;
    }
}
