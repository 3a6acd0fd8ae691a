using Chorus.Protocol.Commissioning;

namespace Chorus.Board.Control;

/// <summary>
/// The loop's lateness and latency, in histograms that slowly forget. One thread adds; a reader may see a count one
/// tick old.
/// </summary>
internal sealed class TimingStats
{
    /// <summary>Buckets are 2% wide, from one microsecond to over half an hour.</summary>
    private const int BucketsPerOctave = 32;
    private const int Buckets = 31 * BucketsPerOctave;
    private const double MicrosecondsPerSecond = 1e6;

    /// <summary>A count that has been halved down to this is dropped.</summary>
    private const float NegligibleCount = 1e-6f;

    private readonly float[] lateness = new float[Buckets];
    private readonly float[] latency = new float[Buckets];
    private long ticks;
    private long missed;
    private double worstLatenessSeconds;
    private double secondsSinceHalving;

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
                lateness[i] = Halved(lateness[i]);
                latency[i] = Halved(latency[i]);
            }
        }

        lateness[Bucket(latenessSeconds)]++;
        latency[Bucket(latencySeconds)]++;
        worstLatenessSeconds = Math.Max(worstLatenessSeconds, latenessSeconds);
        missed += missedDeadlines;
        Volatile.Write(ref ticks, ticks + 1);
    }

    public LoopTiming Summary(double rateHz) => new(
        rateHz,
        Ticks,
        missed,
        Percentile99(lateness),
        Math.Round(MicrosecondsPerSecond * worstLatenessSeconds),
        Percentile99(latency));

    private static float Halved(float count) => count > NegligibleCount ? count / 2 : 0;

    private static int Bucket(double seconds)
    {
        double octaves = Math.Log2(Math.Max(1, MicrosecondsPerSecond * seconds));
        return (int)Math.Clamp(Math.Ceiling(BucketsPerOctave * octaves), 0, Buckets - 1);
    }

    /// <summary>The upper edge, in microseconds, of the bucket that holds the 99th percentile.</summary>
    private static double Percentile99(float[] histogram)
    {
        double tail = 0.01 * histogram.Sum();
        for (int bucket = Buckets - 1; bucket > 0; bucket--)
        {
            tail -= histogram[bucket];
            if (tail < 0)
            {
                return Math.Round(Math.Pow(2, (double)bucket / BucketsPerOctave));
            }
        }

        return 0;
    }
}
