using System.CommandLine;
using Chorus.Exchange.Import;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Reports.Text;

namespace Chorus.Cli.Commands;

/// <summary>chorus import: makes a plant file from other software's matrices.</summary>
internal sealed class ImportCommand
{
    private const string Description =
        "Make a plant file from MATLAB, NumPy or CSV matrices. Example: chorus import model.mat --out plant.json";

    private readonly Argument<string> source = new("FILE")
    {
        Description =
            "A MAT-file or .npz with A, B and optionally M, Q, R, C, V; or A.csv, with B.csv and the others beside it.",
    };

    private readonly Option<string> output = CommonOptions.Out("Where to write the plant file.", "PLANT");

    private readonly Option<string> states = new("--states")
    {
        Description =
            "For whole matrices: each subsystem's states, or one number for all. [default: the file's 'states']",
        HelpName = "2,2,1",
    };

    private readonly Option<string> inputs = new("--inputs")
    {
        Description = "Each subsystem's inputs. [default: the file's 'inputs', or as B shows]",
        HelpName = "1,1,0",
    };

    private readonly Option<string> names = new("--names")
    {
        Description = "The subsystems' ids. [default: s1, s2, …]",
        HelpName = "ID,ID",
    };

    private readonly Option<string> delimiter =
        CommonOptions.Choice("--delimiter", "Between the cells of CSV.", "auto", ",", ";", "tab", "space");

    private readonly Option<bool> fullState = new("--full-state")
    {
        Description = "Every board measures its whole state, whatever C the file has.",
    };

    public static Command Create()
    {
        var c = new ImportCommand();
        var command = new Command("import", Description)
        {
            c.source, c.output, c.states, c.inputs, c.names, c.delimiter, c.fullState,
        };
        command.SetAction(c.Run);
        return command;
    }

    private static int[]? ReadSizes(ParseResult parsed, Option<string> option)
    {
        if (parsed.GetValue(option) is not { } typed)
        {
            return null;
        }

        List<int> sizes = [];
        foreach (string word in typed.Trim('[', ']').Split([',', ' ', ';'], StringSplitOptions.RemoveEmptyEntries))
        {
            if (!int.TryParse(word, out int size) || size < 0)
            {
                throw ChorusException.BadInput($"{option.Name}: expected whole numbers, such as 2,2,1.");
            }

            sizes.Add(size);
        }

        return [.. sizes];
    }

    private int Run(ParseResult parsed)
    {
        string path = parsed.GetRequiredValue(source);
        string target = CommonOptions.NotAnInput(parsed.GetRequiredValue(output), path);
        int[]? stateCounts = ReadSizes(parsed, states);
        int[]? inputCounts = ReadSizes(parsed, inputs);
        string[]? ids = parsed.GetValue(names)?.Split(',', StringSplitOptions.TrimEntries);
        char? mark = parsed.GetValue(delimiter) switch
        {
            "tab" => '\t',
            "space" => ' ',
            [var typed] => typed,
            _ => null,
        };

        var (plant, defaults) =
            ImportedPlant.Read(path, stateCounts, inputCounts, ids, mark, parsed.GetValue(fullState));

        OutputFile.Replace(target, PlantFile.Write(plant), ProgressPrinter.Say);
        return parsed.Finish(
            yes: true,
            json => ImportText.Write(json, plant, defaults, target),
            page => ImportText.Write(page, plant, defaults, target));
    }
}
