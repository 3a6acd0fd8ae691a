using Chorus.Coordinator.Commissioning;
using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Measuring;

namespace Chorus.Coordinator.Measuring;

/// <summary>One tick of a board.</summary>
/// <param name="Seconds">By the operator's clock.</param>
/// <param name="Values">The readings' deviations, and then the inputs as written.</param>
/// <param name="FollowsGap">Ticks before it are lost, or it is the first.</param>
public sealed record Sample(double Seconds, float[] Values, bool FollowsGap);

/// <summary>
/// One board's ticks, in order and on the operator's clock. The operator asks for those that it lacks, so a message
/// that is lost costs nothing for as long as the board remembers.
/// </summary>
public sealed class BoardFeed(string id, BoardSignals signals, double rateHz)
{
    private BoardClock clock = new();
    private string? boot;
    private long next = SampleBlock.FromNow;
    private bool hasGap = true;
    private double earlierErrorSeconds;

    public string Id => id;

    public BoardSignals Signals => signals;

    public double RateHz => rateHz;

    /// <summary>If not, it only keeps its clock in step.</summary>
    public bool IsWanted { get; set; }

    /// <summary>The board has more ticks than one answer held.</summary>
    public bool IsBehind { get; private set; }

    /// <summary>The most by which the time of any sample so far may be wrong.</summary>
    public double TimeErrorSeconds => Math.Max(earlierErrorSeconds, clock.WorstErrorSeconds);

    internal double ClockErrorSeconds => clock.ErrorSeconds;

    public SiteCommand Question => new(Verb.Samples) { FromTick = IsWanted ? next : SampleBlock.FromNow };

    /// <summary>Takes the answer to its <see cref="Question"/>, and returns the new samples.</summary>
    public List<Sample> Accept(SiteReply? reply, RoundTrip trip)
    {
        IsBehind = false;
        bool fits = reply?.Status.X.Length == signals.Readings.Length && reply.Status.U.Length == signals.Inputs.Length;
        if (reply?.Samples is not { } block || !fits)
        {
            return [];
        }

        bool hasRestarted = boot is not null && reply.Status.Challenge.Boot != boot;
        boot = reply.Status.Challenge.Boot;
        if (hasRestarted)
        {
            earlierErrorSeconds = TimeErrorSeconds;
            clock = new BoardClock();
        }

        clock.Hear(trip.Sent.TotalSeconds, block.ClockSeconds, trip.Answered.TotalSeconds);
        if (hasRestarted || !IsWanted || next == SampleBlock.FromNow)
        {
            next = Math.Max(0, block.End - 1);
            hasGap = true;
            return [];
        }

        return Read(block);
    }

    private List<Sample> Read(SampleBlock block)
    {
        hasGap |= block.First != next;
        var samples = new List<Sample>();
        int rows = block.CountRows(signals.Count);
        for (int row = 0; row < rows; row++)
        {
            var values = new float[signals.Count];
            double boardSeconds = block.ReadRow(row, values);
            samples.Add(new Sample(clock.ToOperator(boardSeconds), values, hasGap));
            hasGap = false;
        }

        next = block.First + rows;
        IsBehind = rows > 0 && next < block.End;
        return samples;
    }
}
