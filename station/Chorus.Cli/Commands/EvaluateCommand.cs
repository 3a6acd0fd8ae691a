using System.CommandLine;
using System.Text.Json;
using Chorus.Analysis.Conditions;
using Chorus.Control;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Reports.Text;

namespace Chorus.Cli.Commands;

/// <summary><c>chorus evaluate</c>: a design's true cost, poles, margins and limits of sampling.</summary>
internal sealed class EvaluateCommand
{
    private readonly Argument<string> plantFile = CommonOptions.Plant();
    private readonly Option<string> designFile = CommonOptions.Design();

    public static Command Create()
    {
        const string Description = "Find the true cost, poles, margins and sampling limits of a design. "
            + "Example: chorus evaluate plant.json --design design.json";
        var own = new EvaluateCommand();
        var command = new Command("evaluate", Description) { own.plantFile, own.designFile };
        command.SetAction((parsed, cancel) => Task.FromResult(own.Run(parsed, cancel)));
        return command;
    }

    private static void Write(TextWriter page, string plant, Evaluation result)
    {
        string norm = result.TrueCost is { } cost ? $"(H2 norm {Math.Sqrt(cost):G4})" : "";
        page.WriteLine($"{Wording.Printable(plant)}: {(result.IsStable ? "STABLE" : "UNSTABLE")}");
        if (result.Poles.Count == 0)
        {
            page.WriteTable([["true cost", Table.Figure(result.TrueCost, "infinite"), norm]]);
            page.WriteLine(
                "The poles, the margins and the centralized LQR take cubic time, so they are left out at this size.");
            return;
        }

        List<string[]> rows =
        [
            ["true cost", Table.Figure(result.TrueCost, "infinite"), norm],
            ["centralized LQR", Table.Figure(result.LqrCost), Comparison(result.TrueCost, result.LqrCost)],
            ["slowest pole", PlantClasses.Describe(result.SlowestPole)],
            ["least damping", $"{result.LeastDamping:G3}"],
        ];
        if (result.LqgCost is { } lqg)
        {
            rows[1][2] = "(with the whole state, and no sensor noise)";
            rows.Insert(2, ["centralized LQG", Table.Figure(lqg), Comparison(result.TrueCost, lqg)]);
        }

        if (result.IsStable)
        {
            rows.Add(LimitRow("longest period", result.MaxPeriodSeconds));
            rows.Add(LimitRow("with a sample of delay", result.MaxPeriodWithDelaySeconds));
        }

        page.WriteTable(rows);
        if (result.IsStable)
        {
            RobustnessText.Write(page, result.Robustness);
        }
    }

    private static string Comparison(double? cost, double? bound)
    {
        double excess = cost / bound - 1 ?? double.NaN;
        return double.IsFinite(excess) ? $"(a lower bound; these gains cost {100 * excess:F1}% more)" : "";
    }

    private static string[] LimitRow(string name, double? period) => period is { } seconds
        ? [name, Wording.Time(seconds), $"(unstable at {1 / seconds:G4} Hz, all boards in step)"]
        : [name, "no limit"];

    private static void Write(Utf8JsonWriter json, Evaluation result)
    {
        json.WriteNumber("format", 1);
        json.WriteBoolean("stable", result.IsStable);
        json.WriteFinite("trueCost", result.TrueCost);
        json.WriteFinite("lqrCost", result.LqrCost);
        json.WriteFinite("lqgCost", result.LqgCost);
        if (result.Poles.Count == 0)
        {
            json.WriteNull("slowestPole");
        }
        else
        {
            json.WriteObject("slowestPole", () => json.WritePole(result.SlowestPole));
        }

        json.WriteFinite("leastDamping", result.LeastDamping);
        json.WriteFinite("maxPeriodSeconds", result.MaxPeriodSeconds);
        json.WriteFinite("maxPeriodWithDelaySeconds", result.MaxPeriodWithDelaySeconds);
        RobustnessText.Write(json, result.Robustness);
    }

    private int Run(ParseResult parsed, CancellationToken cancel)
    {
        var plant = LibraryCalls.LoadPlant(parsed.GetRequiredValue(plantFile));
        var design = LibraryCalls.LoadDesign(parsed.GetRequiredValue(designFile));
        var result = Designer.Evaluate(plant, design, LibraryCalls.SomeSteps(cancel), cancel);
        string title =
            plant.Inner.HasVariants ? $"{plant.Name}, nominal (only a proof covers its variants)" : plant.Name;
        return parsed.Finish(result.IsStable, json => Write(json, result), page => Write(page, title, result));
    }
}
