namespace Chorus.Coordinator.Measuring;

/// <summary>A stretch of a recording in which a board's cells are NaN.</summary>
public sealed record Gap(string Board, double FromSeconds, double ToSeconds);

/// <summary>
/// One board's samples on their way into the rows of a trace. A reading lies on the straight line between two ticks,
/// and an input is its mean until the next row, so that what reached the plant adds up.
/// </summary>
internal sealed class Track(BoardFeed feed)
{
    /// <summary>A loop that has not ticked for this long, and for this many periods, leaves a gap.</summary>
    private const double LongestBridgeSeconds = 0.1;
    private const double LongestBridgePeriods = 3.5;

    private const int MostListedGaps = 100;

    private readonly List<Sample> samples = [];
    private readonly int readings = feed.Signals.Readings.Length;

    /// <summary>The last sample that is no later than the row in hand.</summary>
    private int at;
    private bool isInGap;

    public BoardFeed Feed => feed;

    /// <summary>The time of its newest sample.</summary>
    public double Until => samples.Count == 0 ? double.NegativeInfinity : samples[^1].Seconds;

    /// <summary>The first hundred.</summary>
    public List<Gap> Gaps { get; } = [];

    public long GapCount { get; private set; }

    /// <summary>Deadlines that its loop missed, and that a straight line bridges.</summary>
    public long MissedTicks { get; private set; }

    public void Add(List<Sample> more)
    {
        samples.RemoveRange(0, at);
        at = 0;
        foreach (var sample in more.Where(sample => sample.Seconds > Until))
        {
            if (samples.Count > 0 && AreJoined(samples[^1], sample))
            {
                MissedTicks += Math.Max(0, (long)((sample.Seconds - Until) * feed.RateHz + 0.1) - 1);
            }

            samples.Add(sample);
        }
    }

    /// <summary>Fills a row's cells with deviations, or with NaN. Rows are asked for in order.</summary>
    /// <param name="seconds">The row's time in the trace, which began at <paramref name="origin"/>.</param>
    public void Fill(Span<float> cells, double origin, double seconds, double rowSeconds)
    {
        double time = origin + seconds;
        while (at + 1 < samples.Count && samples[at + 1].Seconds <= time)
        {
            at++;
        }

        cells.Fill(float.NaN);
        if (IsJoined(at) && samples[at].Seconds <= time)
        {
            Interpolate(cells[..readings], time);
            Average(cells[readings..], time, time + rowSeconds);
        }

        NoteGap(cells.Contains(float.NaN), seconds, seconds + rowSeconds);
    }

    private bool IsJoined(int index) => index + 1 < samples.Count && AreJoined(samples[index], samples[index + 1]);

    private bool AreJoined(Sample first, Sample second) =>
        !second.FollowsGap
        && second.Seconds - first.Seconds <= Math.Max(LongestBridgeSeconds, LongestBridgePeriods / feed.RateHz);

    private void Interpolate(Span<float> cells, double time)
    {
        double share = (time - samples[at].Seconds) / (samples[at + 1].Seconds - samples[at].Seconds);
        for (int i = 0; i < cells.Length; i++)
        {
            cells[i] = (float)double.Lerp(samples[at].Values[i], samples[at + 1].Values[i], share);
        }
    }

    private void Average(Span<float> cells, double from, double to)
    {
        Span<double> sums = stackalloc double[cells.Length];
        sums.Clear();
        for (int index = at; samples[index].Seconds < to; index++)
        {
            if (!IsJoined(index))
            {
                return;
            }

            double overlap = Math.Min(samples[index + 1].Seconds, to) - Math.Max(samples[index].Seconds, from);
            for (int i = 0; i < cells.Length; i++)
            {
                float deviation = samples[index].Values[readings + i] - (float)feed.Signals.Inputs[i].OperatingPoint;
                sums[i] += overlap * deviation;
            }
        }

        for (int i = 0; i < cells.Length; i++)
        {
            cells[i] = (float)(sums[i] / (to - from));
        }
    }

    private void NoteGap(bool isGap, double from, double to)
    {
        if (isGap && !isInGap)
        {
            GapCount++;
        }

        if (isGap)
        {
            if (GapCount <= MostListedGaps && isInGap)
            {
                Gaps[^1] = Gaps[^1] with { ToSeconds = to };
            }
            else if (GapCount <= MostListedGaps)
            {
                Gaps.Add(new Gap(feed.Id, from, to));
            }
        }

        isInGap = isGap;
    }
}
