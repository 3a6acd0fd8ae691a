using System.CommandLine;
using Chorus.Analysis.Baselines;
using Chorus.CommandLine;
using Chorus.Methods.Design;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Reports.Pages;
using Chorus.Reports.Text;

namespace Chorus.Cli.Commands;

/// <summary>chorus compare: sets the design beside the baselines, on one plant or on random chains.</summary>
internal sealed class CompareCommand
{
    private const string Description =
        "Set the design beside the paper's baselines and centralized LQR or LQG. Example: chorus compare plant.json";

    private readonly Argument<string?> plantFile = new("PLANT")
    {
        Description = "The plant file.",
        Arity = ArgumentArity.ZeroOrOne,
    };

    private readonly Option<double?> chains = CommandOptions.Number(
        "--chains",
        "N",
        "In place of a plant: the paper's Table I, on this many random five-node chains.",
        least: 1,
        most: 100_000,
        whole: true);

    private readonly Option<double?> seed = CommandOptions.Number(
        "--seed", "N", "Of the first chain. [default: 1]", least: 0, most: 1e9, whole: true);

    private readonly Option<string> report = CommonOptions.Report();

    public static Command Create()
    {
        var c = new CompareCommand();
        var command = new Command("compare", Description) { c.plantFile, c.chains, c.seed, c.report };
        command.SetAction((parsed, cancel) => Task.FromResult(c.Run(parsed, cancel)));
        return command;
    }

    private int Run(ParseResult parsed, CancellationToken cancel)
    {
        string? plantPath = parsed.GetValue(plantFile);
        string? reportPath = parsed.GetValue(report);
        int? count = (int?)parsed.GetValue(chains);
        int? firstSeed = (int?)parsed.GetValue(seed);
        if (plantPath is not null && count is null && firstSeed is null)
        {
            return OnPlant(parsed, plantPath, reportPath, cancel);
        }

        if (count is not null && plantPath is null && reportPath is null)
        {
            return OnChains(parsed, count.Value, firstSeed ?? 1, cancel);
        }

        throw ChorusException.BadInput(
            "Name either a plant file, with or without --report, or --chains, with or without --seed.");
    }

    private static int OnPlant(ParseResult parsed, string plantPath, string? reportPath, CancellationToken cancel)
    {
        using var reportFile = CommonOptions.Open(reportPath, plantPath);
        var plant = PlantFile.Read(plantPath);
        var printer = new ProgressPrinter();
        var options = new DesignOptions { Progress = printer.Show };

        var compared = ComparedDesign.Of(plant, options, printer.Reporter(cancel), cancel);

        reportFile?.CommitReport(new Report(plant.Topology, compared.Design)
        {
            Plant = plant,
            Steps = printer.Steps,
            Methods = compared.Methods,
        });
        return parsed.Finish(
            yes: true,
            json => ComparisonText.Write(json, compared),
            page => ComparisonText.Write(page, compared));
    }

    private static int OnChains(ParseResult parsed, int count, int firstSeed, CancellationToken cancel)
    {
        var study = ChainStudy.Run(count, firstSeed, new ProgressPrinter().Reporter(cancel), cancel);
        return parsed.Finish(
            yes: true,
            json => ChainStudyText.Write(json, study),
            page => ChainStudyText.Write(page, study));
    }
}
