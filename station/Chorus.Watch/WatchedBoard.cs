using Chorus.Coordinator.Commissioning;
using Chorus.Coordinator.Measuring;
using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Measuring;

namespace Chorus.Watch;

/// <summary>What has been heard of one board, and what to ask it next.</summary>
internal sealed class WatchedBoard(string id)
{
    /// <summary>A board that has not answered for this long is shown as silent.</summary>
    private static readonly TimeSpan Fresh = TimeSpan.FromSeconds(2.5);

    /// <summary>Null until it has said what its signals are, and for a board of release 0.1.</summary>
    private BoardFeed? feed;

    /// <summary>Its status when it last gave its log, which has grown if that is no longer how it stands.</summary>
    private BoardStatus? detailedAt;

    public string Id => id;

    /// <summary>Its last answer, however old.</summary>
    public SiteReply? Reply { get; private set; }

    public TimeSpan? HeardAt { get; private set; }

    public BoardSignals? Signals => feed?.Signals;

    public LogEntry[] Log { get; private set; } = [];

    public SignalHistory History { get; private set; } = new();

    /// <summary>Until then it is on a screen, so all its ticks are fetched.</summary>
    public TimeSpan ShownUntil { get; set; }

    public bool IsSilent(TimeSpan now) => !(now - HeardAt < Fresh);

    public SiteCommand Question(TimeSpan now)
    {
        if (Reply is null || detailedAt is null || HasNews(Reply.Status, detailedAt))
        {
            return new SiteCommand(Verb.Detail);
        }

        feed?.IsWanted = now < ShownUntil;
        return feed?.Question ?? new SiteCommand(Verb.Status);
    }

    public void Hear(SiteReply reply, RoundTrip trip)
    {
        Reply = reply;
        HeardAt = trip.Answered;
        if (reply.Detail is { } detail)
        {
            HearDetail(reply.Status, detail);
        }

        if (feed is null || reply.Samples is null)
        {
            return;
        }

        var status = reply.Status;
        var samples = feed.Accept(reply, trip);
        if (!feed.IsWanted)
        {
            float[] values = [.. status.X.Concat(status.U).Select(value => (float)value)];
            samples = [new Sample(trip.Answered.TotalSeconds, values, FollowsGap: false)];
        }

        History.Add(samples.Where(sample => sample.Values.Length == feed.Signals.Count).Select(ToPoint), feed.RateHz);

        // The readings, the inputs, and then where each reading that has a set point is to be; all absolute.
        Point ToPoint(Sample sample) => new(
            sample.Seconds,
            [
                .. feed.Signals.Readings.Select((signal, i) => (float)(signal.OperatingPoint + sample.Values[i])),
                .. sample.Values.Skip(feed.Signals.Readings.Length),
                .. feed.Signals.Readings.Select((signal, i) => (float)SetPointNow(status, signal, i)),
            ]);
    }

    private static double SetPointNow(BoardStatus status, SignalInfo signal, int index)
    {
        bool isSet = status.SetPoints?.Any(point => point.Name == signal.Name) == true;
        return isSet && status.Reference?.Length > index ? signal.OperatingPoint + status.Reference[index] : double.NaN;
    }

    private static bool HasNews(BoardStatus now, BoardStatus before) =>
        now.Challenge.Boot != before.Challenge.Boot
        || now.Challenge.Count != before.Challenge.Count
        || now.Standing with { Heartbeat = null } != before.Standing with { Heartbeat = null };

    private void HearDetail(BoardStatus status, BoardDetail detail)
    {
        Log = detail.Log;
        if (status.Challenge.Boot != detailedAt?.Challenge.Boot)
        {
            // A new start of the agent may have a new board file.
            History = detail.Signals?.Count == Signals?.Count ? History : new SignalHistory();
            feed = detail.Signals is { } signals ? new BoardFeed(id, signals, status.Timing?.RateHz ?? 1) : null;
        }

        detailedAt = status;
    }
}
