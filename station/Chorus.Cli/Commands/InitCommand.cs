using System.CommandLine;
using Chorus.Model;
using Chorus.Model.Files;

namespace Chorus.Cli.Commands;

internal static class InitCommand
{
    private const string Schema = "plant.schema.json";

    public static Command Create()
    {
        var example = new Argument<string>("EXAMPLE") { Description = $"One of {string.Join(", ", Examples.Names)}.", DefaultValueFactory = _ => "pendulums" };
        var output = CommonOptions.Out("The plant file, or a folder for it. [default: plant.json]", "PLANT", required: false);
        var command = new Command("init", "Write an example to start from, with its schema and any wiring. Example: chorus init pendulums") { example, output };
        command.SetAction(parsed =>
        {
            string name = parsed.GetRequiredValue(example), path = parsed.GetValue(output) ?? "";
            path = path.EndsWith(".json", StringComparison.OrdinalIgnoreCase) ? path : Path.Combine(path, "plant.json");
            string folder = Path.GetDirectoryName(path) ?? "";
            (string Path, byte[] Content)[] files =
            [
                (path, [.. "{\n  \"$schema\": \"plant.schema.json\","u8, .. Examples.PlantBytes(name).AsSpan(1)]),
                (Path.Combine(folder, Schema), Examples.File(Schema)),
                .. Examples.Under($"{name}/").Select(board => (Path.Combine(folder, "wiring", board), Examples.File($"{name}/{board}"))),
            ];
            if (Array.Find(files, file => File.Exists(file.Path) && !File.ReadAllBytes(file.Path).SequenceEqual(file.Content)).Path is { } taken)
            {
                throw ChorusException.BadInput($"{taken} exists, and nothing was written. Choose another folder with --out.");
            }

            foreach (var (target, content) in files)
            {
                Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(target)) ?? "");
                OutputFile.Write(target, content);
            }

            return parsed.Finish(
                yes: true,
                json => json.WriteString("written", path),
                page => page.WriteLine($"Wrote {string.Join(", ", files.Select(file => file.Path))}.\nNext: chorus design {path} --out design.json"));
        });
        return command;
    }
}
