using System.CommandLine;
using Chorus.Analysis;
using Chorus.Design.Files;

namespace Chorus.Cli.Commands;

internal static class ExportCommand
{
    public static Command Create()
    {
        var (plantFile, output) = (Shared.Plant(), Shared.Out("The SDP in SDPA's sparse format.", "FILE"));
        var scaled = new Option<bool>("--scaled") { Description = "Write the SDP in the subsystems' own coordinates; the optimum is the same." };
        var command = new Command("export", "Write the SDP for another solver. Example: chorus export plant.json --out plant.dat-s") { plantFile, output, scaled };
        command.SetAction(parsed =>
        {
            var plant = PlantFile.Read(parsed.GetRequiredValue(plantFile));
            string path = parsed.GetRequiredValue(output);
            using var file = Shared.Open(path, parsed.GetValue(plantFile));
            using var text = new StringWriter();
            SdpaExport.Write(plant, parsed.GetValue(scaled), text);
            file?.Commit(System.Text.Encoding.UTF8.GetBytes(text.ToString()));
            return parsed.Written(path);
        });
        return command;
    }
}
