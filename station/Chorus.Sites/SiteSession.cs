using Chorus.Analysis.Runs;
using Chorus.Coordinator.Commissioning;
using Chorus.Coordinator.Measuring;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Roles;

namespace Chorus.Sites;

/// <summary>The operator's folder and a connection to the site's running boards, for one command.</summary>
public sealed class SiteSession : IAsyncDisposable
{
    public const double DefaultTrialSeconds = 60;

    private static readonly TimeSpan RefreshPeriod = TimeSpan.FromMilliseconds(500);
    private static readonly TimeSpan PatienceOnce = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan PatienceRepeating = TimeSpan.FromSeconds(1);

    private readonly Operator site;
    private readonly Log log;

    private SiteSession(SiteFolder files, Operator site, Log log)
    {
        Files = files;
        this.site = site;
        this.log = log;
    }

    public SiteFolder Files { get; }

    /// <param name="path">The site, or its operator's folder.</param>
    public static Task<SiteSession> Connect(string path, Log log, CancellationToken cancel) =>
        Connect(SiteFolder.Open(path), log, cancel);

    public static async Task<SiteSession> Connect(SiteFolder files, Log log, CancellationToken cancel)
    {
        var site = await Operator.Connect(files.Plan, files.Link, log, cancel);
        return new SiteSession(files, site, log);
    }

    /// <summary>Proves on this PC what the boards cannot, and has them prove, stage and try the design.</summary>
    /// <param name="wholeModel">The plant to prove it on, in place of the one that the design carries.</param>
    public Task<SiteView> Commission(
        DesignResult design, Plant? wholeModel, double trialSeconds, bool dryRun, CancellationToken cancel)
    {
        var proven = WholeModelAdmission.Prove(design, wholeModel, log.Information, log.Warning, cancel);
        var asWired = WholeModelAdmission.AsWired(proven, wholeModel, log.Information, cancel);
        return Change(commissioner => commissioner.Commission(proven, trialSeconds, dryRun, asWired), cancel);
    }

    public Task<SiteView> Confirm(bool force, CancellationToken cancel) =>
        Change(commissioner => commissioner.Confirm(force), cancel);

    public Task<SiteView> Rollback(CancellationToken cancel) =>
        Change(commissioner => commissioner.Rollback(DefaultTrialSeconds), cancel);

    public Task<SiteView> Withdraw(CancellationToken cancel) => Change(commissioner => commissioner.Withdraw(), cancel);

    public Task<SiteView> Arm(CancellationToken cancel) => Change(commissioner => commissioner.Arm(), cancel);

    public Task<SiteView> Reset(CancellationToken cancel) => Change(commissioner => commissioner.Reset(), cancel);

    public Task<SetOutcome> Set(BoardSetPoint[] changes, double? rampSeconds, bool force, CancellationToken cancel) =>
        site.Run(client => new SetPointChange(client, site.Plan, log.Warning).Run(changes, rampSeconds, force), cancel);

    /// <param name="progress">Hears the seconds that are written.</param>
    /// <param name="stop">Ends the recording in order.</param>
    public Task<RecordingSummary> Record(
        TraceWriter file, double seconds, Action<double> progress, CancellationToken stop) =>
        site.Run(client => Recording.Run(client, site.Plan, file, seconds, progress, stop), CancellationToken.None);

    /// <param name="progress">Hears the seconds that it has run, and its length.</param>
    /// <param name="stop">Ends the probe in order.</param>
    public Task<ProbeOutcome> Probe(
        ProbeRequest request, TraceWriter? file, Action<double, double> progress, CancellationToken stop) =>
        site.Run(
            client => new SiteProbe(client, site.Plan, log.Information, progress).Run(request, file, stop),
            CancellationToken.None);

    /// <summary>Looks at the site once, or again and again until cancelled.</summary>
    /// <param name="show">Hears each look.</param>
    public Task Watch(bool repeat, bool withLogs, Action<SiteView> show, CancellationToken cancel)
    {
        if (Files.JournalProblem() is { } problem)
        {
            log.Warning(problem);
        }

        var verb = withLogs ? Verb.Detail : Verb.Status;
        var patience = repeat ? PatienceRepeating : PatienceOnce;
        return site.Run(Script, cancel);

        async Routine<SiteView> Script(SiteClient client)
        {
            while (true)
            {
                var view = await SiteSurvey.Look(client, site.Plan, verb, patience);
                show(view);
                if (!repeat)
                {
                    return view;
                }

                await client.Delay(RefreshPeriod);
            }
        }
    }

    /// <summary>A board's flight record, as CSV.</summary>
    public async Task<string> FetchFlightRecord(string id, CancellationToken cancel)
    {
        string[] boards = site.Plan.Boards;
        if (!boards.Contains(id))
        {
            throw ChorusException.BadInput($"There is no board {Wording.Quote(id)}. {Wording.Suggest(id, boards)}");
        }

        var replies = await site.Run(client => client.Ask([id], _ => new SiteCommand(Verb.Flight)), cancel);
        if (replies[id] is not { } reply)
        {
            throw ChorusException.Failed($"No answer from {Wording.Quote(id)}.");
        }

        if (reply.Flight is null)
        {
            throw ChorusException.Refused(
                $"{Wording.Quote(id)} has no flight record: it has never tripped or given up a trial.");
        }

        return reply.Flight;
    }

    public ValueTask DisposeAsync() => site.DisposeAsync();

    /// <summary>
    /// Runs a command, and looks at the site a moment later: a start that trips at once must not be reported as
    /// running.
    /// </summary>
    private async Task<SiteView> Change(Func<Commissioner, Routine<SiteView>> script, CancellationToken cancel)
    {
        using var journal = Files.OpenJournal();
        await site.Command(journal, script, cancel);
        await Task.Delay(RefreshPeriod, cancel);
        return await site.Run(client => SiteSurvey.Look(client, site.Plan, Verb.Status), cancel);
    }
}
