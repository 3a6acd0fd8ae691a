using System.CommandLine;
using Chorus.Exchange.Import;
using Chorus.Model;
using Chorus.Model.Files;

namespace Chorus.Cli.Commands;

internal static class ImportCommand
{
    public static Command Create()
    {
        var source = new Argument<string>("FILE")
        {
            Description = "A MAT-file or .npz with A, B and optionally M, Q, R; or A.csv, with B.csv and the others beside it.",
        };
        var output = CommonOptions.Out("Where to write the plant file.", "PLANT");
        var states = new Option<string>("--states")
        {
            Description = "For whole matrices: each subsystem's states, or one number for all. [default: the file's 'states']",
            HelpName = "2,2,1",
        };
        var inputs = new Option<string>("--inputs")
        {
            Description = "Each subsystem's inputs. [default: the file's 'inputs', or as B shows]",
            HelpName = "1,1,0",
        };
        var names = new Option<string>("--names") { Description = "The subsystems' ids. [default: s1, s2, …]", HelpName = "ID,ID" };
        var delimiter = CommonOptions.Choice("--delimiter", "Between the cells of CSV.", "auto", ",", ";", "tab", "space");
        var command = new Command("import", "Make a plant file from MATLAB, NumPy or CSV matrices. Example: chorus import model.mat --out plant.json") { source,
            output, states, inputs, names, delimiter };
        command.SetAction(parsed =>
        {
            string path = parsed.GetRequiredValue(source), target = CommonOptions.NotAnInput(parsed.GetRequiredValue(output), path);
            char? mark = parsed.GetValue(delimiter) switch { "tab" => '\t', "space" => ' ', [var typed] => typed, _ => null };
            var (plant, taken) = Import(
                path, Sizes(parsed, states), Sizes(parsed, inputs), parsed.GetValue(names)?.Split(',', StringSplitOptions.TrimEntries), mark);
            OutputFile.Replace(target, PlantFile.Write(plant), ProgressPrinter.Say);
            string[] absent = [.. ((string[])["M = B", "Q = I", "R = I"]).Where(rule => !taken.Contains(rule[..1]))];
            int couplings = plant.Subsystems.Sum(s => s.Incoming.Count);
            return parsed.Finish(
                yes: true,
                json =>
                {
                    json.WriteString("written", target);
                    json.WriteNumber("subsystems", plant.Subsystems.Count);
                    json.WriteNumber("states", plant.States);
                    json.WriteNumber("couplings", couplings);
                    json.WriteStrings("defaults", absent);
                },
                page => page.WriteLine(
                    $"{Wording.Count(plant.Subsystems.Count, "subsystem")}, {Wording.Count(plant.States, "state")}, "
                    + $"{Wording.Count(plant.Subsystems.Sum(s => s.Inputs), "input")} "
                    + $"and {Wording.Count(couplings, "coupling")}{(absent.Length > 0 ? $"; by default {string.Join(", ", absent)}" : "")}. "
                    + $"Written to {target}."));
        });
        return command;
    }

    /// <returns>The plant, checked as a plant file would be, and the variables that the file had.</returns>
    public static (Plant Plant, string[] Taken) Import(string path, int[]? states = null, int[]? inputs = null, string[]? ids = null, char? delimiter = null)
    {
        var budget = new Budget();
        byte[] bytes = Directory.Exists(path) ? [] : InputFile.ReadBytes(path);
        var variables = MatFile.Recognizes(bytes) ? MatFile.Read(bytes, path, budget) : NpzFile.Recognizes(bytes) ? NpzFile.Read(bytes, path, budget)
            : Path.GetExtension(path).ToLowerInvariant() is ".mat" or ".npz" or ".npy" ? throw ChorusException.BadInput(
                $"{path}: this is neither a MAT-file of version 5 to 7 nor an .npz. In MATLAB or Octave, save it with '-v7'; in NumPy, with savez.")
            : CsvMatrices.Read(path, delimiter, budget);
        var plant = new Assembler(variables, states, budget)
            .Build(Path.GetFileNameWithoutExtension(Path.TrimEndingDirectorySeparator(Path.GetFullPath(path))), ids, inputs);
        byte[] json = PlantFile.Write(plant);
        return json.Length <= Limits.FileBytes ? (PlantFile.Parse(json, path), [.. variables.Keys])
            : throw ChorusException.BadInput($"{path}: its plant file would be larger than the limit of {Limits.FileBytes / Limits.Mebibyte} MiB.");
    }

    private static int[]? Sizes(ParseResult parsed, Option<string> option) =>
        parsed.GetValue(option)?.Trim('[', ']').Split([',', ' ', ';'], StringSplitOptions.RemoveEmptyEntries)
        .Select(text => int.TryParse(text, out int size) && size >= 0 ? size
            : throw ChorusException.BadInput($"{option.Name}: expected whole numbers, such as 2,2,1.")).ToArray();
}
