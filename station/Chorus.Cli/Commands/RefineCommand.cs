using System.CommandLine;
using Chorus.Analysis.Refinement;
using Chorus.CommandLine;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Reports.Text;

namespace Chorus.Cli.Commands;

internal static class RefineCommand
{
    private const double DefaultSeconds = 60;

    public static Command Create()
    {
        var (plantFile, designFile, output) = (CommonOptions.Plant(), CommonOptions.Design(), CommonOptions.Out("Where to write the refined design.", "DESIGN"));
        var limit = CommandOptions.Number("--time-limit", "S", $"For the descent; the proof follows it. [default: {DefaultSeconds}]", 0, 1e6);
        var command = new Command(
            "refine", "Lower the true cost on the whole model, and prove the result. Example: chorus refine plant.json --design design.json --out refined.json")
        {
            plantFile, designFile, output, limit,
        };
        command.SetAction((parsed, cancel) =>
        {
            var plant = PlantFile.Read(parsed.GetRequiredValue(plantFile));
            var start = DesignFile.Read(parsed.GetRequiredValue(designFile));
            using var file = CommonOptions.Open(parsed.GetValue(output), parsed.GetValue(plantFile));
            var (design, before) = Refiner.Refine(plant, start, parsed.GetValue(limit) ?? DefaultSeconds, new ProgressPrinter().Reporter(cancel), cancel);
            bool proven = design.Status == DesignStatus.Certified;

            // Gains without a proof must not take the place of those that had one.
            bool writes = proven || Path.GetFullPath(parsed.GetRequiredValue(output)) != Path.GetFullPath(parsed.GetRequiredValue(designFile));
            byte[] json = DesignFile.Write(design);
            (writes ? file : null)?.Commit(json);
            return Task.FromResult(parsed.Finish(proven, () => json, page =>
            {
                DesignText.Write(page, design, writes ? parsed.GetValue(output) : null);
                page.WriteLine(
                    $"The true cost went from {Table.Figure(before)} to "
                    + $"{Table.Figure(design.TrueCost)}{(design.MaxSampleAgeSeconds is { } age ? $"; the proven sample age is {Wording.Time(age)}" : "")}.");
            }));
        });
        return command;
    }
}
