using Chorus.Coordinator.Commissioning;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Measuring;
using Chorus.Protocol.Roles;

namespace Chorus.Coordinator.Measuring;

/// <summary>What the user asks of a probe.</summary>
/// <param name="Seconds">Null for what the slowest board would like, within reason.</param>
public sealed record ProbeRequest(bool Pulses, double? Seconds, double Strength);

/// <summary>What a probe has shown.</summary>
/// <param name="Findings">By board.</param>
/// <param name="CutShort">Why it ended early; null if it ran its course.</param>
public sealed record ProbeOutcome(
    Dictionary<string, Finding[]> Findings, double Seconds, string? CutShort, RecordingSummary? Recording)
{
    public bool HasFault => Findings.Values.Any(findings => findings.Any(finding => finding.IsFault));
}

/// <summary>
/// The operator's half of a probe. It starts it on every board, keeps it going by asking after it, and gathers what the
/// boards make of it. Their models stay with them.
/// </summary>
/// <param name="progress">Hears the seconds that it has run, and its length.</param>
public sealed class SiteProbe(SiteClient client, SitePlan site, Action<string> say, Action<double, double> progress)
{
    private const string NotProbed = "Nothing is probed";
    private const double ShortestDefaultSeconds = 10;
    private const double LongestDefaultSeconds = 180;
    private const int MostShownAmplitudes = 6;

    /// <summary>Boards do not start together, and pulses end everywhere when they end on one.</summary>
    private const double SlackSeconds = 1.5;

    private static readonly TimeSpan LongestSilence = TimeSpan.FromSeconds(ProbeOrder.LeaseSeconds);
    private static readonly TimeSpan LongestJudgement = TimeSpan.FromSeconds(30);

    private readonly SiteMessenger boards = new(client, site, () => Operator.Signature);

    /// <param name="file">Where to record it, if anywhere.</param>
    /// <param name="stop">Ends it early, with whatever it has shown.</param>
    public async Routine<ProbeOutcome> Run(ProbeRequest request, TraceWriter? file, CancellationToken stop)
    {
        var view = await SiteSurvey.LookSettled(client, site, Verb.Detail);
        var feed = SiteFeed.Of(client, view, NotProbed);
        if (Obstacle(view, request.Pulses) is { } obstacle)
        {
            throw ChorusException.Refused($"{NotProbed}. {obstacle}.");
        }

        double seconds = request.Seconds ?? UsualSeconds(feed, request.Pulses);
        var order = new ProbeOrder(client.NewSecret(), request.Pulses, seconds, request.Strength);
        var recording = file is null ? null : await Recording.Begin(client, feed, file, double.PositiveInfinity);
        stop.ThrowIfCancellationRequested();

        Announce(order, feed, await Begin(order, view));
        var (last, cutShort) = await Follow(order, Poll, stop);
        var reports = await AwaitFindings(order, last, Poll);
        if (order.Pulses)
        {
            await RequireSafeOutputs(Poll);
        }

        return new ProbeOutcome(
            reports.ToDictionary(report => report.Key, report => report.Value.Findings ?? []),
            reports.Values.Select(report => report.Seconds).DefaultIfEmpty().Max(),
            cutShort ?? WhyIncomplete(reports),
            recording?.Finish());

        async Routine<SiteView> Poll()
        {
            await feed.Pause();
            return await (recording?.Poll(order) ?? feed.Poll((_, _) => { }, order));
        }
    }

    private static double UsualSeconds(SiteFeed feed, bool pulses)
    {
        double wanted = feed.Boards.Max(board => pulses ? board.Signals.PulseSeconds : board.Signals.ProbeSeconds);
        return Math.Ceiling(Math.Clamp(wanted, ShortestDefaultSeconds, LongestDefaultSeconds));
    }

    private static string? TripOf(SiteReply reply) =>
        reply.Status.Standing.Trip is { } trip ? $"tripped: {trip}" : null;

    private static string? Obstacle(SiteView view, bool pulses)
    {
        if (view.Reasons(TripOf) is { } trips)
        {
            return $"{trips}. A tripped board is not probed; 'chorus reset' clears a trip without starting anything";
        }

        if (view.Strangers.Count > 0)
        {
            string[] strangers = [.. view.Strangers.Select(board => board.Id)];
            return $"{Wording.List(strangers)} is driving, and is not in the site file";
        }

        if (view.Boards.Exists(board => board.IsProbed))
        {
            return "Another probe is running";
        }

        if (pulses)
        {
            return view.AnyDrives
                ? "Pulses are for a stopped site. Leave out --pulse, or run 'chorus stop' first"
                : view.Reasons(reply => reply.Status.NotReady);
        }

        return view.AllDrive
            ? null
            : "The site is not running. Start it first, or use --pulse, which drives its outputs without feedback";
    }

    private static Dictionary<string, ProbeReport> ReportsIn(SiteView view, ProbeOrder order)
    {
        var reports = new Dictionary<string, ProbeReport>();
        foreach (var (id, reply) in view.Replies)
        {
            if (reply?.Status.Probe is { } report && report.Id == order.Id)
            {
                reports[id] = report;
            }
        }

        return reports;
    }

    /// <summary>Null if a probe that has ended on some board has done so in its own time.</summary>
    private static string? WhyEnded(SiteView view, ProbeOrder order)
    {
        if (view.Reasons(reply => reply.Status.Standing.TrippedByPeer ? null : TripOf(reply)) is { } trips)
        {
            return trips;
        }

        var reports = ReportsIn(view, order);
        if (reports.Count < view.Boards.Count)
        {
            return "a board has restarted";
        }

        double slackSeconds = Math.Min(SlackSeconds, order.Seconds / 2);
        bool isEarly = reports.Values.Any(report => report.IsOver && report.Seconds < order.Seconds - slackSeconds);
        return isEarly ? "the site was stopped, or its gains changed" : null;
    }

    private async Routine<SiteView> Begin(ProbeOrder order, SiteView view)
    {
        var watches = site.Watches();
        string? arming = order.Pulses ? client.NewSecret() : null;
        var answers = await boards.AskAll(id => new SiteCommand(Verb.Probe)
        {
            Probe = order,
            Arming = arming,
            StopWithPeers = site.StopWithPeers,
            Watch = watches[id],
            Since = view.Replies[id]?.Status.Challenge,
        });
        if (!answers.IsUnanimous)
        {
            await End(order, answers);
            answers.RequireUnanimous(NotProbed);
        }

        return answers;
    }

    /// <summary>A board that is silent ends it by itself.</summary>
    private Routine<SiteView> End(ProbeOrder order, SiteView view) =>
        boards.Ask([.. site.Boards.Except(view.Silent)], new SiteCommand(Verb.EndProbe) { Probe = order });

    private void Announce(ProbeOrder order, SiteFeed feed, SiteView answers)
    {
        List<string> amplitudes =
        [
            .. from board in feed.Boards
               from input in board.Signals.Inputs.Zip(answers.Replies[board.Id]?.Status.Probe?.Amplitudes ?? [])
               let text = $"{board.Id}.{input.First.Name} ±{input.Second:G3} {input.First.Unit}"
               select Wording.Printable(text.TrimEnd()),
        ];
        string more = amplitudes.Count > MostShownAmplitudes ? ", and so on" : "";
        string how = order.Pulses ? "with pulses from the safe values" : "beside the running gains";
        string shown = string.Join(", ", amplitudes.Take(MostShownAmplitudes));
        say($"Probing for {order.Seconds:G5} s {how}: {shown}{more}.");
    }

    /// <summary>Keeps the probe going until it has ended everywhere, or must.</summary>
    private async Routine<Ending> Follow(
        ProbeOrder order, Func<Routine<SiteView>> poll, CancellationToken stop)
    {
        var allHeardAt = client.Now;
        while (true)
        {
            var view = await poll();
            allHeardAt = view.Silent.Count == 0 ? client.Now : allHeardAt;
            string? cutShort = WhyEnded(view, order);
            if (client.Now - allHeardAt > LongestSilence)
            {
                cutShort = $"there is no answer from {Wording.List(view.Silent)}";
            }

            cutShort ??= stop.IsCancellationRequested ? "it was interrupted" : null;
            if (cutShort is not null)
            {
                await End(order, view);
                return new Ending(view, cutShort);
            }

            var reports = ReportsIn(view, order).Values;
            if (view.Silent.Count == 0 && reports.All(report => report.IsOver))
            {
                return new Ending(view, CutShort: null);
            }

            progress(reports.Select(report => report.Seconds).DefaultIfEmpty().Min(), order.Seconds);
        }
    }

    private async Routine<Dictionary<string, ProbeReport>> AwaitFindings(
        ProbeOrder order, SiteView view, Func<Routine<SiteView>> poll)
    {
        var end = client.Now + LongestJudgement;
        while (ReportsIn(view, order).Values.Any(report => report.Findings is null) && client.Now < end)
        {
            view = await poll();
        }

        return ReportsIn(view, order);
    }

    /// <summary>A board that is silent has cut the probe short already.</summary>
    private async Routine RequireSafeOutputs(Func<Routine<SiteView>> poll)
    {
        var end = client.Now + LongestSilence;
        while ((await poll()).IdsWhere(board => !board.OutputsSafe && !board.IsDriving) is [_, ..] unsafeBoards)
        {
            if (client.Now > end)
            {
                throw ChorusException.Failed(
                    $"The outputs of {Wording.List(unsafeBoards)} have not taken their safe values after the pulses, "
                    + "and MAY STILL BE DRIVEN. Use the emergency stop.");
            }
        }
    }

    private string? WhyIncomplete(Dictionary<string, ProbeReport> reports)
    {
        string[] missing = [.. site.Boards.Where(id => reports.GetValueOrDefault(id)?.Findings is null)];
        return missing.Length == 0 ? null : $"{Wording.List(missing)} gave no findings";
    }

    private sealed record Ending(SiteView View, string? CutShort);
}
