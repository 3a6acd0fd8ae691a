using System.CommandLine;
using Chorus.Analysis.Conditions;
using Chorus.Model.Files;
using Chorus.Reports.Text;
using Chorus.Sites;

namespace Chorus.Cli.Commands;

/// <summary>chorus check: says which of the paper's classes and conditions a plant meets.</summary>
internal sealed class CheckCommand
{
    private const string Description =
        "Say whether a plant can be controlled this way, and why. Example: chorus check plant.json";

    private readonly Argument<string> plantFile = new("PLANT")
    {
        Description = "The plant file, or one board's model file.",
    };

    private readonly Option<string> site = CommonOptions.Site(required: false);

    public static Command Create()
    {
        var c = new CheckCommand();
        var command = new Command("check", Description) { c.plantFile, c.site };
        command.SetAction((parsed, cancel) => Task.FromResult(c.Run(parsed, cancel)));
        return command;
    }

    /// <summary>Null where a design is the next step.</summary>
    private static string? Next(ParseResult parsed, PlantCheck check)
    {
        if (Holds(PlantCheck.CertifiableKey) != false)
        {
            return null;
        }

        return Holds(PlantCheck.DecentralizedKey) == false
            ? "change the plant, as the first three lines say"
            : $"chorus refine {NextStep.Given(parsed, "PLANT")} --out design.json";

        bool? Holds(string key) => check.Conditions.Single(condition => condition.Key == key).Finding.Holds;
    }

    private int Run(ParseResult parsed, CancellationToken cancel)
    {
        string path = parsed.GetRequiredValue(plantFile);
        if (PlantFile.IsModel(path))
        {
            var own = ModelCheck.Of(path);
            return parsed.Finish(
                own.Passes,
                json => CheckText.Write(json, own),
                page => CheckText.Write(page, own),
                next: "start this board's agent, and have the operator run 'chorus design' on the site");
        }

        var plant = PlantFile.Read(path);
        var plan = parsed.GetValue(site) is { } folder ? SiteFolder.Open(folder, plant).Plan : null;
        var check = PlantCheck.Of(plant, new ProgressPrinter().Reporter(cancel), cancel, plan);
        return parsed.Finish(
            yes: true, json => CheckText.Write(json, check), page => CheckText.Write(page, check), Next(parsed, check));
    }
}
