using Chorus.Protocol.Commissioning;

namespace Chorus.Board.Control;

/// <summary>
/// The loop's lateness and latency, in histograms that slowly forget. One thread adds; a reader may see a count one
/// tick old.
/// </summary>
internal sealed class TimingStats
{
    /// <summary>Buckets are 2% wide, from one microsecond to over half an hour.</summary>
    private const int BucketsPerOctave = 32, Buckets = 31 * BucketsPerOctave;

    private readonly float[] lateness = new float[Buckets], latency = new float[Buckets];
    private long ticks, missed;
    private double latenessMax, secondsSinceHalving;

    /// <summary>After this long a sample counts half.</summary>
    public double HalfLifeSeconds { get; set; } = 10;

    /// <summary>The ticks follow a simulation, so there is no latency to measure.</summary>
    public bool IsSimulated { get; set; }

    public long Ticks => Volatile.Read(ref ticks);

    public void Add(double seconds, long missedDeadlines, double latenessSeconds, double latencySeconds)
    {
        secondsSinceHalving += seconds;
        if (secondsSinceHalving > HalfLifeSeconds)
        {
            secondsSinceHalving = 0;
            for (int i = 0; i < Buckets; i++)
            {
                (lateness[i], latency[i]) = (lateness[i] > 1e-6f ? lateness[i] / 2 : 0, latency[i] > 1e-6f ? latency[i] / 2 : 0);
            }
        }

        lateness[Bucket(latenessSeconds)]++;
        latency[Bucket(latencySeconds)]++;
        latenessMax = Math.Max(latenessMax, latenessSeconds);
        missed += missedDeadlines;
        Volatile.Write(ref ticks, ticks + 1);
    }

    public LoopTiming Summary(double rateHz) => new(rateHz, Ticks, missed, Percentile(lateness), Math.Round(1e6 * latenessMax), Percentile(latency));

    private static int Bucket(double seconds) => (int)Math.Clamp(Math.Ceiling(BucketsPerOctave * Math.Log2(Math.Max(1, 1e6 * seconds))), 0, Buckets - 1);

    /// <summary>The upper edge, in microseconds, of the bucket that holds the 99th percentile.</summary>
    private static double Percentile(float[] histogram)
    {
        double tail = 0.01 * histogram.Sum();
        int bucket = Buckets - 1;
        while (bucket > 0 && (tail -= histogram[bucket]) >= 0)
        {
            bucket--;
        }

        return bucket == 0 ? 0 : Math.Round(Math.Pow(2, (double)bucket / BucketsPerOctave));
    }
}
