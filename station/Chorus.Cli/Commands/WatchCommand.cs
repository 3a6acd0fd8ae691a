using System.CommandLine;
using Chorus.CommandLine;
using Chorus.Model;
using Chorus.Sites;
using Chorus.Watch;

namespace Chorus.Cli.Commands;

/// <summary>chorus watch: serves a site's live page.</summary>
internal sealed class WatchCommand
{
    private const string Description =
        "Serve a live page on loopback, to follow and decide a commissioning. Example: chorus watch --site site";

    private readonly Option<string> folder = CommonOptions.Site(required: true);
    private readonly Option<double?> port = Port();

    public static Command Create()
    {
        var c = new WatchCommand();
        var command = new Command("watch", Description) { c.folder, c.port };
        command.SetAction((parsed, cancel) => CommandRunner.UntilInterrupted(() => c.Run(parsed, cancel), cancel));
        return command;
    }

    public static Option<double?> Port() =>
        CommandOptions.Number("--port", "N", "The page's port. [default: any that is free]", 0, 65_535, whole: true);

    /// <summary>Serves the page, and prints its address.</summary>
    /// <param name="start">Starts a demo's gains.</param>
    public static async Task<LivePage> Open(
        ParseResult parsed,
        SiteFolder site,
        double? port,
        Func<CancellationToken, Task>? start,
        CancellationToken cancel)
    {
        var page = await LivePage.Open(site, port > 0 ? (int)port : null, start, ProgressPrinter.Log, cancel);
        parsed.Finish(
            yes: true,
            json => json.WriteString("url", page.Address.AbsoluteUri),
            text => text.WriteLine($"The live page is at {page.Address}"));
        return page;
    }

    private async Task<int> Run(ParseResult parsed, CancellationToken cancel)
    {
        var site = SiteFolder.Open(parsed.GetRequiredValue(folder));
        await using var page = await Open(parsed, site, parsed.GetValue(port), start: null, cancel);
        ProgressPrinter.Say("Whoever has that address controls the plant. Ctrl-C ends the page, and stops nothing.");
        await page.Running.WaitAsync(cancel);
        return (int)ExitCode.Failed;
    }
}
