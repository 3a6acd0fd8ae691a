using System.CommandLine;
using Chorus.Analysis.Conditions;
using Chorus.Model.Files;
using Chorus.Reports.Text;

namespace Chorus.Cli.Commands;

/// <summary>chorus check: says which of the paper's classes and conditions a plant meets.</summary>
internal sealed class CheckCommand
{
    private const string Description =
        "Say whether a plant can be controlled this way, and why. Example: chorus check plant.json";

    private readonly Argument<string> plantFile = CommonOptions.Plant();

    public static Command Create()
    {
        var c = new CheckCommand();
        var command = new Command("check", Description) { c.plantFile };
        command.SetAction((parsed, cancel) => Task.FromResult(c.Run(parsed, cancel)));
        return command;
    }

    private int Run(ParseResult parsed, CancellationToken cancel)
    {
        var plant = PlantFile.Read(parsed.GetRequiredValue(plantFile));
        var check = PlantCheck.Of(plant, new ProgressPrinter().Reporter(cancel), cancel);
        return parsed.Finish(yes: true, json => CheckText.Write(json, check), page => CheckText.Write(page, check));
    }
}
