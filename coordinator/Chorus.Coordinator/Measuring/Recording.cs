using Chorus.Coordinator.Commissioning;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Measuring;
using Chorus.Protocol.Roles;

namespace Chorus.Coordinator.Measuring;

/// <summary>What a recording holds.</summary>
/// <param name="TimeErrorSeconds">The most by which any board's samples may be off the trace's time.</param>
/// <param name="Gaps">The first of each board.</param>
/// <param name="MissedTicks">Deadlines that the loops missed, and that a straight line bridges.</param>
public sealed record RecordingSummary(
    long Rows, double RateHz, double TimeErrorSeconds, long GapCount, Gap[] Gaps, long MissedTicks)
{
    public double Seconds => Rows / RateHz;
}

/// <summary>
/// Writes the boards' ticks as one trace, at the rate of the fastest. It holds only the ticks that wait for a slower
/// board, so its memory does not grow.
/// </summary>
public sealed class Recording
{
    private const string NotRecorded = "Nothing is recorded";

    /// <summary>No board remembers for longer, so after this its cells are given up.</summary>
    private const double LongestWaitSeconds = 12;

    private readonly SiteClient client;
    private readonly TraceWriter file;
    private readonly Track[] tracks;
    private readonly float[] cells;
    private readonly double origin;
    private readonly double rateHz;
    private readonly long mostRows;
    private SiteView? lastView;
    private long rows;

    private Recording(SiteClient client, SiteFeed feed, TraceWriter file, double seconds)
    {
        this.client = client;
        this.file = file;
        Feed = feed;

        // Every board's first tick comes before this, however far off its clock is taken to be.
        origin = client.Now.TotalSeconds + 2 * feed.Boards.Max(board => board.ClockErrorSeconds);
        tracks = Array.ConvertAll(feed.Boards, board => new Track(board));
        cells = new float[feed.Boards.Sum(board => board.Signals.Count)];
        rateHz = feed.Boards.Max(board => board.RateHz);
        mostRows = (long)Math.Clamp(Math.Round(seconds * rateHz), 1, 1e18);
        file.Begin(feed.Boards.SelectMany(ColumnsOf));
    }

    public SiteFeed Feed { get; }

    public double Seconds => rows / rateHz;

    /// <summary>Records a site for a time, or until <paramref name="stop"/>.</summary>
    /// <param name="progress">Hears the seconds that are written.</param>
    public static async Routine<RecordingSummary> Run(
        SiteClient client,
        SitePlan site,
        TraceWriter file,
        double seconds,
        Action<double> progress,
        CancellationToken stop)
    {
        var view = new SiteView(await client.Ask(site.Boards, _ => new SiteCommand(Verb.Detail)));
        var recording = await Begin(client, SiteFeed.Of(client, view, NotRecorded), file, seconds);
        while (recording.rows < recording.mostRows && !stop.IsCancellationRequested)
        {
            await recording.Feed.Pause();
            await recording.Poll(probe: null);
            progress(recording.Seconds);
        }

        return recording.Finish();
    }

    internal static async Routine<Recording> Begin(SiteClient client, SiteFeed feed, TraceWriter file, double seconds)
    {
        string[] simulated = [.. feed.Boards.Where(board => board.Signals.IsSimulated).Select(board => board.Id)];
        if (simulated.Length > 0)
        {
            throw ChorusException.Refused(
                $"{NotRecorded}. {Wording.List(simulated)} runs in lockstep with a simulation, "
                + "whose time is not the clock's.");
        }

        await feed.Start(NotRecorded);
        return new Recording(client, feed, file, seconds);
    }

    /// <summary>Fetches what is new, and writes the rows that are complete.</summary>
    internal async Routine<SiteView> Poll(ProbeOrder? probe)
    {
        lastView = await Feed.Poll((board, samples) => tracks.First(track => track.Feed == board).Add(samples), probe);
        WriteUntil(tracks.Min(Known));
        return lastView;

        double Known(Track track) =>
            Math.Max(track.Until, client.Now.TotalSeconds - LongestWaitSeconds - 2 / track.Feed.RateHz);
    }

    /// <summary>Writes what the boards that still answer have given.</summary>
    internal RecordingSummary Finish()
    {
        var answering = tracks.Where(track => lastView?.Replies[track.Feed.Id] is not null).ToList();
        WriteUntil(answering.Count > 0 ? answering.Min(track => track.Until) : tracks.Max(track => track.Until));
        return new RecordingSummary(
            rows,
            rateHz,
            tracks.Max(track => track.Feed.TimeErrorSeconds),
            tracks.Sum(track => track.GapCount),
            [.. tracks.SelectMany(track => track.Gaps).OrderBy(gap => gap.FromSeconds)],
            tracks.Sum(track => track.MissedTicks));
    }

    private static IEnumerable<string> ColumnsOf(BoardFeed board) =>
        TraceColumns.Of(board.Id, board.Signals.ReadsOutputs ? 'y' : 'x', board.Signals.Readings.Length)
            .Concat(TraceColumns.Of(board.Id, 'u', board.Signals.Inputs.Length));

    private void WriteUntil(double known)
    {
        while (rows < mostRows && origin + (rows + 1) / rateHz < known)
        {
            int column = 0;
            foreach (var track in tracks)
            {
                track.Fill(cells.AsSpan(column, track.Feed.Signals.Count), origin, Seconds, 1 / rateHz);
                column += track.Feed.Signals.Count;
            }

            file.Add(Seconds, cells);
            rows++;
        }

        file.Flush();
    }
}
