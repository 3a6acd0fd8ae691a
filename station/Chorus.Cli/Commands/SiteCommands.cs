using System.CommandLine;
using System.Text;
using Chorus.Analysis.Runs;
using Chorus.CommandLine;
using Chorus.Coordinator.Commissioning;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Mqtt;
using Chorus.Protocol.Roles;
using Chorus.Reports.Text;
using Chorus.Sites;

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
        Confirm(),
        Rollback(),
        Arm(),
        Stop(),
        Flight(),
    ];

    private static Command OnSite(
        string name, string description, Option[] options, Func<ParseResult, SiteFolder, Operator, CancellationToken, Task<int>> run, string example = "")
    {
        var folder = CommonOptions.Site(required: true);
        var command = new Command(name, $"{description} Example: chorus {name} --site site{example}") { folder };
        Array.ForEach(options, command.Options.Add);
        command.SetAction(async (parsed, cancel) =>
        {
            var files = SiteFolder.Open(parsed.GetRequiredValue(folder));
            await using var site = await Operator.Connect(files.Plan, files.Link, ProgressPrinter.Log, cancel);
            return await run(parsed, files, site, cancel);
        });
        return command;
    }

    private static Command Confirm()
    {
        var force = new Option<bool>("--force")
        {
            Description = "Keep them even though a board has evidence that the trial is failing.",
        };
        return OnSite("confirm", "Keep the gains that are on trial.", [force], async (parsed, files, site, cancel) =>
        {
            var view = await Change(files, site, commissioner => commissioner.Confirm(parsed.GetValue(force)), cancel);
            return Show(
                parsed,
                view,
                yes: !view.IsPartlyDriving && view.Boards.TrueForAll(board => board.Standing.Trip is null));
        });
    }

    private static Command Rollback() =>
        OnSite(
            "rollback",
            "End a trial now, or else go back to the previous gains.",
            [],
            async (parsed, files, site, cancel) =>
                Show(
                    parsed,
                    await Change(files, site, commissioner => commissioner.Rollback(DefaultTrialSeconds), cancel)));

    private static Command Arm() =>
        OnSite(
            "arm",
            "Start the confirmed gains after a stop or a trip.",
            [],
            async (parsed, files, site, cancel) =>
            {
                var view = await Change(files, site, commissioner => commissioner.Arm(), cancel);
                return Show(parsed, view, view.AllDrive, view.AllDrive ? null : "The site has not started.");
            });

    private static Command Stop()
    {
        var folder = CommonOptions.Site(required: true);
        var command = new Command("stop", "Put every board's outputs in their safe state. Example: chorus stop --site site") { folder };
        command.SetAction(async (parsed, cancel) =>
        {
            string path = parsed.GetRequiredValue(folder);
            await using var link = await Connect(path, cancel);
            string[] boards = [];
            ChorusException? unreadable = null;
            try
            {
                boards = SiteFolder.Open(path).Plan.Boards;
            }
            catch (ChorusException e)
            {
                unreadable = e;
            }

            var view = await Operator.Run(
                link,
                client => new SiteStop(client, boards, Operator.Signature, ProgressPrinter.Warn).Run(),
                cancel);
            return unreadable is null ? Show(parsed, view) : throw new ChorusException(
                unreadable.Code,
                $"{unreadable.Message} All who answered ({Wording.Count(view.Boards.Count, "board")}) have stopped, "
                + "but one that is missing would not show.");
        });
        return command;

        static async Task<MqttLink> Connect(string path, CancellationToken cancel)
        {
            try
            {
                var link = new MqttLink(SiteFolder.ReadLink(path), ProgressPrinter.Warn);
                await link.Connect(cancel);
                return link;
            }
            catch (ChorusException e)
            {
                throw new ChorusException(
                    e.Code,
                    $"{e.Message} NOTHING WAS STOPPED, and armed boards may run on without a broker. "
                    + "Use the emergency stop.");
            }
        }
    }

    private static Command Commission()
    {
        var design = new Option<string>("--design") { Description = "The design file. [default: the site's last design]", HelpName = "DESIGN" };
        var trial = CommandOptions.Number(
            "--trial", "S", $"How long the boards wait for a confirmation before they revert. [default: {DefaultTrialSeconds}]", 1, 86_400);
        var dryRun = new Option<bool>("--dry-run") { Description = "Check everything and compute the outputs, but do not drive them." };
        var plant = new Option<string>("--plant")
        {
            Description =
                "The plant file, to prove on the whole model what the boards cannot. "
                + "[default: the model in the design file]",
            HelpName = "PLANT",
        };
        return OnSite(
            "commission",
            "Prove a design on the boards, stage it, and start a timed trial.",
            [design, trial, dryRun, plant],
            Run,
            " --design design.json");

        async Task<int> Run(ParseResult parsed, SiteFolder files, Operator site, CancellationToken cancel)
        {
            var gains = DesignFile.Read(parsed.GetValue(design) ?? files.LastDesign);
            var whole = parsed.GetValue(plant) is { } path ? PlantFile.Read(path) : null;
            gains = WholeModelAdmission.Prove(gains, whole, ProgressPrinter.Say, ProgressPrinter.Warn, cancel);
            bool dry = parsed.GetValue(dryRun);
            double seconds = parsed.GetValue(trial) ?? (dry ? DefaultDryRunSeconds : DefaultTrialSeconds);
            var view = await Change(files, site, commissioner => commissioner.Commission(gains, seconds, dry), cancel);
            if (dry)
            {
                return Show(parsed, view, yes: true, "Dry run: these gains drive nothing.");
            }

            return view.AllDrive && view.Boards.TrueForAll(board => board.Standing.State == BoardState.Trial)
                ? Show(parsed, view, yes: true, $"Run 'chorus confirm' within {seconds} s, or every board reverts by itself.")
                : Show(parsed, view, yes: false, "The trial has failed.");
        }
    }

    private static Command Status()
    {
        var watch = new Option<bool>("--watch") { Description = "Keep the table up to date until Ctrl-C." };
        var log = new Option<bool>("--log") { Description = "Add each board's log of who changed what." };
        return OnSite(
            "status",
            "Show each board's state, gains, signals and jitter.",
            [watch, log],
            (parsed, files, site, cancel) =>
                parsed.GetValue(watch)
                    ? CommandRunner.UntilInterrupted(() => Run(parsed, files, site, cancel), cancel)
                    : Run(parsed, files, site, cancel));

        async Task<int> Run(ParseResult parsed, SiteFolder files, Operator site, CancellationToken cancel)
        {
            if (files.JournalProblem() is { } problem)
            {
                ProgressPrinter.Warn(problem);
            }

            int code = 0;
            await site.Run(Watch, cancel);
            return code;

            async Routine<SiteView> Watch(SiteClient client)
            {
                for (bool live = parsed.GetValue(watch); ; await client.Delay(Refresh))
                {
                    var view = await SiteSurvey.Look(
                        client,
                        site.Plan,
                        parsed.GetValue(log) ? Verb.Detail : Verb.Status,
                        TimeSpan.FromSeconds(live ? 1 : 3));
                    CommandRunner.Print(live && !Console.IsOutputRedirected && !parsed.GetValue(CommandOptions.Json) ? "\e[H\e[2J"u8 : []);
                    code = Show(parsed, view, view.IsWell);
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
        var output = CommonOptions.Out("Where to write it.", "FILE.csv");
        return OnSite(
            "flight",
            "Fetch the seconds before a board's last trip, or the end of a trial that was not confirmed.",
            [board, output],
            Run,
            " --board cart1 --out trip.csv");

        async Task<int> Run(ParseResult parsed, SiteFolder files, Operator site, CancellationToken cancel)
        {
            string id = parsed.GetRequiredValue(board), path = parsed.GetRequiredValue(output);
            string[] asked = site.Plan.Boards.Contains(id) ? [id]
                : throw ChorusException.BadInput($"There is no board {Wording.Quote(id)}. {Wording.Suggest(id, site.Plan.Boards)}");
            var reply = (await site.Run(client => client.Ask(asked, _ => new SiteCommand(Verb.Flight)), cancel))[id]
                ?? throw ChorusException.Failed($"No answer from {Wording.Quote(id)}.");
            OutputFile.Write(
                path,
                Encoding.UTF8.GetBytes(
                    reply.Flight
                        ?? throw ChorusException.Refused(
                            $"{Wording.Quote(id)} has no flight record: it has never tripped or given up a trial.")));
            return parsed.Written(path);
        }
    }

    /// <summary>
    /// Runs a command, and looks at the site a moment later: a start that trips at once must not be reported as
    /// running.
    /// </summary>
    private static async Task<SiteView> Change(
        SiteFolder files,
        Operator site,
        Func<Commissioner, Routine<SiteView>> script,
        CancellationToken cancel)
    {
        using var journal = files.OpenJournal();
        await site.Command(journal, script, cancel);
        await Task.Delay(Refresh, cancel);
        return await site.Run(client => SiteSurvey.Look(client, site.Plan, Verb.Status), cancel);
    }

    private static int Show(ParseResult parsed, SiteView view, bool yes = true, string? advice = null) =>
        parsed.Finish(yes, json => SiteText.Write(json, view), page =>
    {
        SiteText.Write(page, view);
        page.Write(advice is null ? "" : advice + "\n");
    });
}
