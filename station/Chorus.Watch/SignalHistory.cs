namespace Chorus.Watch;

/// <summary>A board's signals at one moment of the operator's clock. NaN is a gap.</summary>
internal sealed record Point(double Seconds, float[] Values);

/// <summary>The last minutes of a board's signals, thinned for plotting so that no peak is lost.</summary>
internal sealed class SignalHistory
{
    private const double KeptSeconds = 600;
    private const double FinestSeconds = 0.02;

    /// <summary>A line is not drawn across a longer time without a point, or across several periods.</summary>
    private const double LongestStepSeconds = 2.5;
    private const int LongestStepPeriods = 3;

    private readonly Queue<Point> points = [];
    private double lastSeconds = double.NegativeInfinity;

    public void Add(IEnumerable<Point> more, double rateHz)
    {
        double longestStep = Math.Max(LongestStepSeconds, LongestStepPeriods / rateHz);
        foreach (var point in Thin(more, FinestSeconds).Where(point => point.Seconds > lastSeconds))
        {
            if (points.Count > 0 && point.Seconds - lastSeconds > longestStep)
            {
                float[] gap = Array.ConvertAll(point.Values, _ => float.NaN);
                points.Enqueue(new Point((lastSeconds + point.Seconds) / 2, gap));
            }

            points.Enqueue(point);
            lastSeconds = point.Seconds;
        }

        while (points.TryPeek(out var oldest) && oldest.Seconds < lastSeconds - KeptSeconds)
        {
            points.Dequeue();
        }
    }

    /// <param name="bucketSeconds">Each stretch of this length gives at most two points.</param>
    public IEnumerable<Point> Since(double seconds, double bucketSeconds) =>
        Thin(points.SkipWhile(point => point.Seconds <= seconds), Math.Max(bucketSeconds, FinestSeconds));

    private static IEnumerable<Point> Thin(IEnumerable<Point> all, double bucketSeconds) =>
        all.GroupBy(point => Math.Floor(point.Seconds / bucketSeconds)).SelectMany(bucket => Extremes([.. bucket]));

    /// <summary>Each signal's least and greatest value, in the order in which they came.</summary>
    private static Point[] Extremes(Point[] bucket)
    {
        if (bucket.Length <= 2)
        {
            return bucket;
        }

        var first = new float[bucket[0].Values.Length];
        var second = new float[first.Length];
        for (int signal = 0; signal < first.Length; signal++)
        {
            float[] values = Array.ConvertAll(bucket, point => point.Values[signal]);
            int least = Array.IndexOf(values, values.Min());
            int greatest = Array.IndexOf(values, values.Max());
            first[signal] = values[Math.Min(least, greatest)];
            second[signal] = values[Math.Max(least, greatest)];
        }

        return [new Point(bucket[0].Seconds, first), new Point(bucket[^1].Seconds, second)];
    }
}
