using System.CommandLine;
using Chorus.CommandLine;
using Chorus.Control;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Reports.Text;

namespace Chorus.Cli.Commands;

/// <summary><c>chorus refine</c>: descent on the true cost, and a proof of where it ends.</summary>
internal sealed class RefineCommand
{
    private static readonly RefineOptions Defaults = new();

    private readonly Argument<string> plantFile = CommonOptions.Plant();
    private readonly Option<string> designFile = new("--design")
    {
        Description = "The design to start from. Without one it searches, also where 'design' says INFEASIBLE.",
        HelpName = "DESIGN",
    };

    private readonly Option<string> output = CommonOptions.Out("Where to write the refined design.", "DESIGN");
    private readonly Option<double?> timeLimit = CommandOptions.Number(
        "--time-limit",
        "S",
        $"For the descent; the proof follows it. [default: {Defaults.TimeLimit.TotalSeconds}]",
        least: 0,
        most: 1e6);

    public static Command Create()
    {
        const string Description = "Find or improve gains on the whole model, and prove them. "
            + "Example: chorus refine plant.json --design design.json --out refined.json";
        var own = new RefineCommand();
        var command = new Command("refine", Description) { own.plantFile, own.designFile, own.output, own.timeLimit };
        command.SetAction((parsed, cancel) => Task.FromResult(own.Run(parsed, cancel)));
        return command;
    }

    private static void WriteGain(TextWriter page, double costBefore, DesignResult refined)
    {
        string age = refined.MaxSampleAgeSeconds is { } seconds
            ? $"; the proven sample age is {Wording.Time(seconds)}"
            : "";
        page.WriteLine($"The true cost went from {Table.Figure(costBefore)} to {Table.Figure(refined.TrueCost)}{age}.");
    }

    private int Run(ParseResult parsed, CancellationToken cancel)
    {
        string? startPath = parsed.GetValue(designFile);
        string outPath = parsed.GetRequiredValue(output);
        var plant = LibraryCalls.LoadPlant(parsed.GetRequiredValue(plantFile));
        var start = startPath is null ? null : LibraryCalls.LoadDesign(startPath);
        if (start?.Status == Control.DesignStatus.Infeasible)
        {
            throw ChorusException.Refused(
                "The design is infeasible and holds no gains. Leave out --design to search for some.");
        }

        using var file = CommonOptions.Open(outPath, parsed.GetValue(plantFile));
        var options = parsed.GetValue(timeLimit) is { } seconds
            ? new RefineOptions { TimeLimit = TimeSpan.FromSeconds(seconds) }
            : Defaults;

        var progress = LibraryCalls.SomeSteps(cancel);
        var refined = start is null
            ? Designer.Search(plant, options, progress, cancel)
            : Designer.Refine(plant, start, options, progress, cancel);

        // Gains without a proof must not take the place of those that had one.
        bool isProven = refined.Status == Control.DesignStatus.Certified;
        bool writes = isProven || startPath is null || Path.GetFullPath(outPath) != Path.GetFullPath(startPath);
        if (writes)
        {
            file?.CommitDesign(refined.Inner);
        }

        return parsed.Finish(isProven, () => DesignFile.Write(refined.Inner), page =>
        {
            DesignText.Write(page, refined.Inner, writes ? outPath : null);
            if (refined.CostBeforeRefining is { } before)
            {
                WriteGain(page, before, refined.Inner);
            }
        });
    }
}
