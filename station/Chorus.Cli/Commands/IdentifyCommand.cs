using System.CommandLine;
using Chorus.Analysis.Identification;
using Chorus.Exchange.Import;
using Chorus.Model.Files;
using Chorus.Reports.Pages;
using Chorus.Reports.Text;

namespace Chorus.Cli.Commands;

/// <summary>chorus identify: fits a plant file to a recording.</summary>
internal sealed class IdentifyCommand
{
    private const string Description =
        "Fit A, B and the couplings to a recording. "
        + "Example: chorus identify plant.json --trace run.csv --out fitted.json";

    private readonly Argument<string> plantFile = CommonOptions.Plant();

    private readonly Option<string> traceFile = new("--trace")
    {
        Description = "A recording from probe, record or hil.",
        HelpName = "FILE.csv",
        Required = true,
    };

    private readonly Option<string> output = CommonOptions.Out("Where to write the fitted plant.", "PLANT");
    private readonly Option<string> report = CommonOptions.Report("measured against predicted");

    public static Command Create()
    {
        var c = new IdentifyCommand();
        var command = new Command("identify", Description) { c.plantFile, c.traceFile, c.output, c.report };
        command.SetAction((parsed, cancel) => Task.FromResult(c.Run(parsed, cancel)));
        return command;
    }

    private int Run(ParseResult parsed, CancellationToken cancel)
    {
        string plantPath = parsed.GetRequiredValue(plantFile);
        string tracePath = parsed.GetRequiredValue(traceFile);
        string path = parsed.GetRequiredValue(output);
        var plant = PlantFile.Read(plantPath);
        using var file = CommonOptions.Open(path, plantPath, tracePath);
        using var reportFile = CommonOptions.Open(parsed.GetValue(report), plantPath, tracePath, path);
        var progress = new ProgressPrinter().Reporter(cancel);

        var trace = TraceReader.Read(tracePath, plant, ProgressPrinter.Warn, rows => progress($"Read {rows} rows."));
        var fit = Identifier.Fit(plant, trace, progress);

        string source = $"{plant.Source} Fitted to {Path.GetFileName(tracePath)} by chorus identify.".TrimStart();
        file?.Commit(PlantFile.Write(fit.Plant with { Source = source }));
        reportFile?.Commit(IdentificationReport.ToHtml(fit));
        return parsed.Finish(
            yes: true,
            json => IdentificationText.Write(json, fit, path),
            page => IdentificationText.Write(page, fit, path));
    }
}
