using System.CommandLine;
using Chorus.CommandLine;
using Chorus.Coordinator.Commissioning;
using Chorus.Model;
using Chorus.Sites;

namespace Chorus.Cli.Commands;

/// <summary>chorus status: shows how a site's boards stand.</summary>
internal sealed class StatusCommand
{
    private const string Description =
        "Show each board's state, gains, signals and jitter. Example: chorus status --site site";

    private readonly Option<bool> watch = new("--watch") { Description = "Keep the table up to date until Ctrl-C." };
    private readonly Option<bool> log = new("--log") { Description = "Add each board's log of who changed what." };

    private static ReadOnlySpan<byte> ClearScreen => "\e[H\e[2J"u8;

    public static Command Create()
    {
        var c = new StatusCommand();
        return SiteCommands.OnSite("status", Description, [c.watch, c.log], c.Run);
    }

    private Task<int> Run(ParseResult parsed, SiteSession site, CancellationToken cancel) =>
        parsed.GetValue(watch)
            ? CommandRunner.UntilInterrupted(() => Look(parsed, site, cancel), cancel)
            : Look(parsed, site, cancel);

    private async Task<int> Look(ParseResult parsed, SiteSession site, CancellationToken cancel)
    {
        bool repeat = parsed.GetValue(watch);
        bool redraw = repeat && !Console.IsOutputRedirected && !parsed.GetValue(CommandOptions.Json);
        int code = (int)ExitCode.Done;
        await site.Watch(repeat, withLogs: parsed.GetValue(log), Show, cancel);
        return code;

        void Show(SiteView view)
        {
            if (redraw)
            {
                CommandRunner.Print(ClearScreen);
            }

            string? next = repeat ? null : NextStep.AfterStatus(parsed, view);
            code = SiteCommands.Show(parsed, view, view.IsWell, next: next);
            if (view.Silent.Count > 0 || view.Twins.Count > 0)
            {
                code = (int)ExitCode.Failed;
            }
        }
    }
}
