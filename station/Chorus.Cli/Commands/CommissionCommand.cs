using System.CommandLine;
using Chorus.CommandLine;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Protocol.Commissioning;
using Chorus.Sites;

namespace Chorus.Cli.Commands;

/// <summary>chorus commission: puts a design on trial on a site's boards.</summary>
internal sealed class CommissionCommand
{
    private const string Description =
        "Prove a design on the boards, stage it, and start a timed trial. "
        + "Example: chorus commission --site site --design design.json";

    private const double DefaultDryRunSeconds = 3;

    private readonly Option<string> designFile = new("--design")
    {
        Description = "The design file. [default: the site's last design]",
        HelpName = "DESIGN",
    };

    private readonly Option<double?> trial = CommandOptions.Number(
        "--trial",
        "S",
        "How long the boards wait for a confirmation before they revert. "
            + $"[default: {SiteSession.DefaultTrialSeconds}]",
        least: 1,
        most: 86_400);

    private readonly Option<bool> dryRun = new("--dry-run")
    {
        Description = "Check everything and compute the outputs, but do not drive them.",
    };

    private readonly Option<string> plantFile = new("--plant")
    {
        Description =
            "The plant file, to prove on the whole model what the boards cannot. "
            + "[default: the model in the design file]",
        HelpName = "PLANT",
    };

    public static Command Create()
    {
        var c = new CommissionCommand();
        return SiteCommands.OnSite("commission", Description, [c.designFile, c.trial, c.dryRun, c.plantFile], c.Run);
    }

    private async Task<int> Run(ParseResult parsed, SiteSession site, CancellationToken cancel)
    {
        if (parsed.GetValue(designFile) is null && !File.Exists(site.Files.LastDesign))
        {
            throw ChorusException.BadInput(
                $"{site.Files.LastDesign}: there is no such file. Run 'chorus design --site' first, or give --design.");
        }

        var design = DesignFile.Read(parsed.GetValue(designFile) ?? site.Files.LastDesign);
        var plant = parsed.GetValue(plantFile) is { } path ? PlantFile.Read(path) : null;
        bool isDry = parsed.GetValue(dryRun);
        double defaultSeconds = isDry ? DefaultDryRunSeconds : SiteSession.DefaultTrialSeconds;
        double seconds = parsed.GetValue(trial) ?? defaultSeconds;

        var view = await site.Commission(design, plant, seconds, isDry, cancel);

        if (isDry)
        {
            const string Next = "the same without --dry-run, which drives the plant for a trial";
            return SiteCommands.Show(parsed, view, yes: true, "Dry run: these gains drive nothing.", next: Next);
        }

        bool allOnTrial = view.AllDrive && view.Boards.TrueForAll(board => board.Standing.State == BoardState.Trial);
        string advice = allOnTrial
            ? $"Every board reverts by itself in {seconds} s."
            : "The trial has failed.";
        string confirm =
            $"watch the plant, and within that time chorus confirm --site {NextStep.Given(parsed, "--site")}";
        return SiteCommands.Show(parsed, view, allOnTrial, advice, next: confirm);
    }
}
