using System.CommandLine;
using System.Text.RegularExpressions;
using Chorus.CommandLine;
using Chorus.Exchange.Import;
using Chorus.Fmi;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Reports.Text;

namespace Chorus.Cli.Commands;

/// <summary>chorus import: makes a plant file from other software's matrices.</summary>
internal sealed partial class ImportCommand
{
    private const string Description =
        "Make a plant file from another program's model. Example: chorus import model.mat --out plant.json";

    private const long MostHeapBytes = 1536 * Limits.Mebibyte;

    private readonly Argument<string> source = new("FILE")
    {
        Description =
            "A MAT-file, .m script, .npz, HDF5 file or workbook with A, B and optionally M, Q, R, C, V, E; "
            + "A.csv or A.mtx with the others beside it; or an FMU for model exchange.",
    };

    private readonly Option<string> output = CommonOptions.Out("Where to write the plant file.", "PLANT");

    private readonly Option<string> states = new("--states")
    {
        Description =
            "Each subsystem's states, or one number for all. [default: the file's 'states', or else a proposal]",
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

    private readonly Option<string[]> uses = new("--use")
    {
        Description = "The variables for A, B and the others, where they have other names. M= leaves M out.",
        HelpName = "A=Ac,B=Bc",
    };

    private readonly Option<double?> sampleTime = CommandOptions.Number(
        "--sample-time",
        "S",
        "The period of a discrete model; 0 for a continuous one. [default: the file's Ts or dt]",
        least: 0,
        most: 1e9);

    private readonly Option<double?> roundOff = CommandOptions.Number(
        "--round-off",
        "SHARE",
        "Entries below this share of those beside them are zeros. [default: 1e-13]",
        least: 0,
        most: 0.1);

    private readonly Option<string[]> at = new("--at")
    {
        Description =
            "For an FMU: its inputs at the equilibrium, and states to search from. [default: its start values]",
        HelpName = "NAME=VALUE,…",
    };

    private readonly Option<string> board = new("--board")
    {
        Description = "Make the model file for this board's folder, with A_ID as the coupling from each neighbour.",
        HelpName = "FOLDER",
    };

    public static Command Create()
    {
        var c = new ImportCommand();
        var command = new Command("import", Description)
        {
            c.source, c.output, c.states, c.inputs, c.names, c.delimiter, c.fullState,
            c.uses, c.sampleTime, c.roundOff, c.at, c.board,
        };
        command.SetAction((parsed, cancel) => Task.FromResult(c.Run(parsed, cancel)));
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

    /// <summary>A comma within brackets is part of a name, as in x[1,2].</summary>
    private static Dictionary<string, string> ReadPairs(ParseResult parsed, Option<string[]> option)
    {
        var pairs = new Dictionary<string, string>();
        foreach (string pair in (parsed.GetValue(option) ?? []).SelectMany(text => PairSeparator().Split(text)))
        {
            if (pair.Split('=', StringSplitOptions.TrimEntries) is not [{ Length: > 0 } name, var value]
                || !pairs.TryAdd(name, value))
            {
                throw ChorusException.BadInput(
                    $"{option.Name}: expected {option.HelpName}, with each name once, and not {Wording.Quote(pair)}.");
            }
        }

        return pairs;
    }

    private static double ReadValue(string text) => MatrixText.TryNumber(text, out double value)
        ? value
        : throw ChorusException.BadInput($"--at: {Wording.Quote(text)} is not a number with a decimal point.");

    /// <summary>PureHDF believes the lengths in a damaged file, and so is not held by an import's own budget.</summary>
    private static void LimitMemory()
    {
        ulong bytes = (ulong)Math.Min(MostHeapBytes, GC.GetGCMemoryInfo().TotalAvailableMemoryBytes);
        AppContext.SetData("GCHeapHardLimit", bytes);
        GC.RefreshMemoryLimit();
    }

    [GeneratedRegex(@",(?![^\[]*\])")]
    private static partial Regex PairSeparator();

    private int Run(ParseResult parsed, CancellationToken cancel)
    {
        string path = parsed.GetRequiredValue(source);
        string target = CommonOptions.NotAnInput(parsed.GetRequiredValue(output), path);
        var options = ReadOptions(parsed) with { Linearize = Linearizer(parsed, path, cancel) };
        string? folder = parsed.GetValue(board);
        if (folder is not null && options is not { States: null, Inputs: null, Ids: null })
        {
            throw ChorusException.BadInput("With --board the id and the sizes are those of the folder's graph.");
        }

        LimitMemory();
        var imported = folder is null
            ? ImportedPlant.Read(path, options)
            : OwnModel.Read(path, Neighbourhood.Read(folder), options);

        byte[] content =
            folder is null ? PlantFile.Write(imported.Plant) : PlantFile.WriteModel(imported.Plant.Subsystems[0]);
        cancel.ThrowIfCancellationRequested();
        OutputFile.Replace(target, content, ProgressPrinter.Say);
        return parsed.Finish(
            yes: true,
            json => ImportText.Write(json, imported, target),
            page => ImportText.Write(page, imported, target));
    }

    private ImportOptions ReadOptions(ParseResult parsed) => new()
    {
        States = ReadSizes(parsed, states),
        Inputs = ReadSizes(parsed, inputs),
        Ids = parsed.GetValue(names)?.Split(',', StringSplitOptions.TrimEntries),
        Delimiter = parsed.GetValue(delimiter) switch
        {
            "tab" => '\t',
            "space" => ' ',
            [var typed] => typed,
            _ => null,
        },
        FullState = parsed.GetValue(fullState),
        Uses = ReadPairs(parsed, uses),
        SampleSeconds = parsed.GetValue(sampleTime),
        RoundOff = parsed.GetValue(roundOff),
    };

    /// <summary>Null unless the file is an FMU, which only its name makes it: no other file is ever run.</summary>
    private Func<Linearization>? Linearizer(ParseResult parsed, string path, CancellationToken cancel)
    {
        var point = ReadPairs(parsed, at).ToDictionary(pair => pair.Key, pair => ReadValue(pair.Value));
        if (!FmuFile.IsNamed(path) || CommonOptions.AsFmu(path) is not { } fmu)
        {
            return point.Count == 0 ? null : throw ChorusException.BadInput("--at is for an FMU.");
        }

        return () => Linearization.Of(fmu, point, ProgressPrinter.Log, cancel);
    }
}
