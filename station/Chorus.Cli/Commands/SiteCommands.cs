using System.CommandLine;
using System.Text;
using Chorus.Agent;
using Chorus.Cli.Output;
using Chorus.Cli.Sites;
using Chorus.Coordinator.Commissioning;
using Chorus.Design;
using Chorus.Design.Files;
using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Roles;

namespace Chorus.Cli.Commands;

/// <summary>The commands that act on a site's running boards.</summary>
internal static class SiteCommands
{
    private const double DefaultTrialSeconds = 60, DefaultDryRunSeconds = 3;

    private static readonly TimeSpan Refresh = TimeSpan.FromMilliseconds(500);

    public static IEnumerable<Command> Create() =>
    [
        Status(),
        Commission(),
        Change("confirm", "Keep the gains that are on trial.", commissioner => commissioner.Confirm()),
        Change("rollback", "End a trial now, or else go back to the previous gains.", commissioner => commissioner.Rollback(DefaultTrialSeconds)),
        Change("arm", "Start the confirmed gains after a stop or a trip.", commissioner => commissioner.Arm()),
        Stop(),
        Flight(),
    ];

    private static Command OnSite(
        string name, string description, Option[] options, Func<ParseResult, SiteFolder, Operator, CancellationToken, Task<int>> run, string example = "")
    {
        var folder = Shared.Site(required: true);
        var command = new Command(name, $"{description} Example: chorus {name} --site site{example}") { folder };
        Array.ForEach(options, command.Options.Add);
        command.SetAction(async (parsed, cancel) =>
        {
            var files = SiteFolder.Open(parsed.GetRequiredValue(folder));
            await using var site = await Operator.Connect(files.Plan, files.Link, cancel);
            return await run(parsed, files, site, cancel);
        });
        return command;
    }

    private static Command Change(string name, string description, Func<Commissioner, Routine<SiteView>> script) =>
        OnSite(name, description, [], async (parsed, files, site, cancel) =>
    {
        using var journal = files.OpenJournal();
        await site.Command(journal, script, cancel);
        var view = await LookAgain(site, cancel);
        return Show(parsed, view, yes: name == "rollback" || view.Boards.TrueForAll(board => board.Standing.Trip is null));
    });

    private static Command Stop()
    {
        var folder = Shared.Site(required: true);
        var command = new Command("stop", "Put every board's outputs in their safe state. Example: chorus stop --site site") { folder };
        command.SetAction(async (parsed, cancel) =>
        {
            await using var site = await Connect(parsed.GetRequiredValue(folder), cancel);
            return Show(parsed, await site.Run(client => Commissioner.Stop(client, site.Plan, Operator.Signature), cancel));
        });
        return command;

        static async Task<Operator> Connect(string path, CancellationToken cancel)
        {
            try
            {
                var files = SiteFolder.Open(path);
                return await Operator.Connect(files.Plan, files.Link, cancel);
            }
            catch (ChorusException e)
            {
                throw new ChorusException(e.Code, $"{e.Message} NOTHING WAS STOPPED, and armed boards run on without a broker. Use the emergency stop.");
            }
        }
    }

    private static Command Commission()
    {
        var design = new Option<string>("--design") { Description = "The design file. [default: the site's last design]", HelpName = "DESIGN" };
        var trial = CommandOptions.Number(
            "--trial", "S", $"How long the boards wait for a confirmation before they revert. [default: {DefaultTrialSeconds}]", 1, 86_400);
        var dryRun = new Option<bool>("--dry-run") { Description = "Check everything and compute the outputs, but do not drive them." };
        return OnSite("commission", "Prove a design on the boards, stage it, and start a timed trial.", [design, trial, dryRun], Run, " --design design.json");

        async Task<int> Run(ParseResult parsed, SiteFolder files, Operator site, CancellationToken cancel)
        {
            var gains = DesignFile.Read(parsed.GetValue(design) ?? files.LastDesign);
            bool dry = parsed.GetValue(dryRun);
            double seconds = parsed.GetValue(trial) ?? (dry ? DefaultDryRunSeconds : DefaultTrialSeconds);
            using var journal = files.OpenJournal();
            await site.Command(journal, commissioner => commissioner.Commission(gains, seconds, dry), cancel);
            var view = await LookAgain(site, cancel);
            bool running = dry || (view.Silent.Count == 0 && view.Boards.TrueForAll(board => board.Standing.State == BoardState.Trial));
            return Show(parsed, view, running,
                dry ? "Dry run: these gains drive nothing." : running ? $"Run 'chorus confirm' within {seconds} s, or every board reverts by itself."
                    : "The trial has failed.");
        }
    }

    private static Command Status()
    {
        var watch = new Option<bool>("--watch") { Description = "Keep the table up to date until Ctrl-C." };
        var log = new Option<bool>("--log") { Description = "Add each board's log of who changed what." };
        return OnSite("status", "Show each board's state, gains, signals and jitter.", [watch, log], (parsed, _, site, cancel) =>
            parsed.GetValue(watch) ? CommandRunner.UntilInterrupted(() => Run(parsed, site, cancel), cancel) : Run(parsed, site, cancel));

        async Task<int> Run(ParseResult parsed, Operator site, CancellationToken cancel)
        {
            int code = 0;
            await site.Run(Watch, cancel);
            return code;

            async Routine<SiteView> Watch(SiteClient client)
            {
                for (bool live = parsed.GetValue(watch); ; await client.Delay(Refresh))
                {
                    var view = await Poll(client, site.Plan, parsed.GetValue(log) ? Verb.Detail : Verb.Status, TimeSpan.FromSeconds(live ? 1 : 3));
                    CommandRunner.Print(live && !Console.IsOutputRedirected && !parsed.GetValue(CommandOptions.Json) ? "\e[H\e[2J"u8 : []);
                    code = parsed.Finish(
                        !view.IsMixed && view.Boards.TrueForAll(board => board.Standing.Trip is null), json => SiteText.Write(json, view),
                        page => SiteText.Write(page, view));
                    code = view.Silent.Count + view.Twins.Count > 0 ? (int)ExitCode.Failed : code;
                    if (!live)
                    {
                        return view;
                    }
                }
            }
        }
    }

    private static Command Flight()
    {
        var board = new Option<string>("--board") { Description = "The subsystem's id.", HelpName = "ID", Required = true };
        var output = Shared.Out("Where to write it.", "FILE.csv");
        return OnSite("flight", "Fetch the seconds before a board's last trip.", [board, output], Run, " --board cart1 --out trip.csv");

        async Task<int> Run(ParseResult parsed, SiteFolder files, Operator site, CancellationToken cancel)
        {
            string id = parsed.GetRequiredValue(board), path = parsed.GetRequiredValue(output);
            string[] asked = site.Plan.Boards.Contains(id) ? [id]
                : throw ChorusException.BadInput($"There is no board {Spelling.Quote(id)}. {Spelling.Suggest(id, site.Plan.Boards)}");
            var reply = (await site.Run(client => client.Ask(asked, _ => new SiteCommand(Verb.Flight)), cancel))[id]
                ?? throw ChorusException.Failed($"No answer from {Spelling.Quote(id)}.");
            OutputFile.Write(path, Encoding.UTF8.GetBytes(reply.Flight ?? throw ChorusException.Refused($"{Spelling.Quote(id)} has never tripped.")));
            return parsed.Written(path);
        }
    }

    /// <summary>A board answers before its loop has acted, and a start that trips at once must not be reported as running.</summary>
    private static async Task<SiteView> LookAgain(Operator site, CancellationToken cancel)
    {
        await Task.Delay(Refresh, cancel);
        return await site.Run(client => Poll(client, site.Plan, Verb.Status), cancel);
    }

    private static async Routine<SiteView> Poll(SiteClient client, SitePlan plan, Verb verb, TimeSpan? patience = null) =>
        new(await client.Ask(plan.Boards, _ => new SiteCommand(verb), patience));

    private static int Show(ParseResult parsed, SiteView view, bool yes = true, string? advice = null) =>
        parsed.Finish(yes, json => SiteText.Write(json, view), page =>
    {
        SiteText.Write(page, view);
        page.Write(advice is null ? "" : advice + "\n");
    });
}
