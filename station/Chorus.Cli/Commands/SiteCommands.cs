using System.CommandLine;
using Chorus.Coordinator.Commissioning;
using Chorus.Reports.Text;
using Chorus.Sites;

namespace Chorus.Cli.Commands;

/// <summary>The short commands that act on a site's running boards, and what all such commands share.</summary>
internal static class SiteCommands
{
    public static Command Confirm()
    {
        const string Description = "Keep the gains that are on trial. Example: chorus confirm --site site";
        var force = new Option<bool>("--force")
        {
            Description = "Keep them even though a board has evidence that the trial is failing.",
        };
        return OnSite("confirm", Description, [force], async (parsed, site, cancel) =>
        {
            var view = await site.Confirm(parsed.GetValue(force), cancel);
            bool noneTripped = view.Boards.TrueForAll(board => board.Standing.Trip is null);
            return Show(parsed, view, yes: noneTripped && !view.IsPartlyDriving, withLastTrial: true);
        });
    }

    public static Command Rollback()
    {
        const string Description =
            "End a trial now, or else go back to the previous gains. Example: chorus rollback --site site";
        return OnSite("rollback", Description, [], async (parsed, site, cancel) =>
        {
            var view = await site.Rollback(cancel);
            return Show(parsed, view, yes: true);
        });
    }

    public static Command Arm()
    {
        const string Description = "Start the confirmed gains after a stop or a trip. Example: chorus arm --site site";
        return OnSite("arm", Description, [], async (parsed, site, cancel) =>
        {
            var view = await site.Arm(cancel);
            return view.AllDrive
                ? Show(parsed, view, yes: true)
                : Show(parsed, view, yes: false, "The site has not started.");
        });
    }

    public static Command Reset()
    {
        const string Description = "Clear the boards' trips, and start nothing. Example: chorus reset --site site";
        return OnSite("reset", Description, [], async (parsed, site, cancel) =>
        {
            var view = await site.Reset(cancel);
            return Show(parsed, view, yes: true);
        });
    }

    public static Command Stop()
    {
        const string Description = "Put every board's outputs in their safe state. Example: chorus stop --site site";
        var folder = CommonOptions.Site(required: true);
        var command = new Command("stop", Description) { folder };
        command.SetAction(async (parsed, cancel) =>
        {
            string path = parsed.GetRequiredValue(folder);
            await using var site = await StopSession.Connect(path, ProgressPrinter.Log, cancel);
            var view = await site.Stop(cancel);
            return Show(parsed, view, yes: true, next: NextStep.AfterStop(parsed, view));
        });
        return command;
    }

    /// <summary>A command that takes --site, and runs while connected to that site.</summary>
    public static Command OnSite(
        string name,
        string description,
        Option[] options,
        Func<ParseResult, SiteSession, CancellationToken, Task<int>> run)
    {
        var folder = CommonOptions.Site(required: true);
        var command = new Command(name, description) { folder };
        foreach (var option in options)
        {
            command.Options.Add(option);
        }

        command.SetAction(async (parsed, cancel) =>
        {
            string path = parsed.GetRequiredValue(folder);
            await using var site = await SiteSession.Connect(path, ProgressPrinter.Log, cancel);
            return await run(parsed, site, cancel);
        });
        return command;
    }

    /// <summary>Prints how the site stands, and returns the exit code.</summary>
    public static int Show(
        ParseResult parsed,
        SiteView view,
        bool yes,
        string? advice = null,
        bool withLastTrial = false,
        string? next = null)
    {
        return parsed.Finish(
            yes,
            json => SiteText.Write(json, view),
            page =>
            {
                SiteText.Write(page, view, withLastTrial);
                if (advice is not null)
                {
                    page.WriteLine(advice);
                }
            },
            next);
    }
}
