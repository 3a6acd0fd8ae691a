using System.CommandLine;
using System.Text.Json;
using Chorus.Analysis;
using Chorus.Analysis.Conditions;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Reports.Text;

namespace Chorus.Cli.Commands;

internal static class EvaluateCommand
{
    public static Command Create()
    {
        var (plantFile, designFile) = (CommonOptions.Plant(), CommonOptions.Design());
        var command = new Command("evaluate",
            "Find the true cost, poles and sampling limits of a design. Example: chorus evaluate plant.json --design design.json") { plantFile, designFile };
        command.SetAction((parsed, cancel) =>
        {
            var plant = PlantFile.Read(parsed.GetRequiredValue(plantFile));
            var gains = DesignFile.Read(parsed.GetRequiredValue(designFile)).LawsFor(plant.Subsystems);
            var model = new WholeModel(plant);
            var result = Evaluation.Of(model, model.Gain(gains), new ProgressPrinter().Reporter(cancel));
            return Task.FromResult(parsed.Finish(result.TrueCost is not null, json => Write(json, result), page => Write(page, plant.Name, result)));
        });
        return command;
    }

    private static void Write(TextWriter page, string plant, Evaluation result)
    {
        page.WriteLine($"{Wording.Printable(plant)}: {(result.TrueCost is null ? "UNSTABLE" : "STABLE")}");
        page.WriteTable(
        [
            ["true cost", Table.Figure(result.TrueCost, "infinite"), result.TrueCost is { } cost ? $"(H2 norm {Math.Sqrt(cost):G4})" : ""],
            ["centralized LQR", Table.Figure(result.LqrCost),
                result.TrueCost / result.LqrCost - 1 is { } gap && double.IsFinite(gap) ? $"(a lower bound; these gains cost {100 * gap:F1}% more)" : ""],
            ["slowest pole", PlantClasses.Describe(result.SlowestPole)],
            ["least damping", $"{result.LeastDamping:G3}"],
            .. result.TrueCost is null ? [] : new[] { Limit("longest period", result.HoldLimit), Limit("with a sample of delay", result.DelayedLimit) },
        ]);

        static string[] Limit(string name, double? period) =>
            period is { } seconds ? [name, Wording.Time(seconds), $"(unstable at {1 / seconds:G4} Hz, all boards in step)"] : [name, "no limit"];
    }

    private static void Write(Utf8JsonWriter json, Evaluation result)
    {
        json.WriteNumber("format", 1);
        json.WriteBoolean("stable", result.TrueCost is not null);
        json.WriteFinite("trueCost", result.TrueCost);
        json.WriteFinite("lqrCost", result.LqrCost);
        json.WriteObject("slowestPole", () => json.WritePole(result.SlowestPole));
        json.WriteFinite("leastDamping", result.LeastDamping);
        json.WriteFinite("maxPeriodSeconds", result.HoldLimit);
        json.WriteFinite("maxPeriodWithDelaySeconds", result.DelayedLimit);
    }
}
