namespace Chorus.Coordinator.Measuring;

/// <summary>
/// Turns a board's clock into the operator's. The board read its clock between a question and its answer, which bounds
/// the offset from both sides whatever the delays are. Older bounds are kept, and widened by what the clocks can drift.
/// </summary>
internal sealed class BoardClock
{
    /// <summary>Two crystals, or a clock that NTP is slewing at its fastest.</summary>
    private const double MostDrift = 500e-6;

    /// <summary>A better offset is taken up at this rate, so that time never jumps or runs backwards.</summary>
    private const double Slew = 0.01;

    private double least = double.NegativeInfinity;
    private double most = double.PositiveInfinity;
    private double boundedAt;
    private (double Offset, double BoardSeconds)? last;

    /// <summary>The most by which any converted time may be wrong.</summary>
    public double WorstErrorSeconds { get; private set; }

    /// <summary>The most by which the next may be.</summary>
    public double ErrorSeconds => (most - least) / 2;

    /// <param name="sent">By the operator's clock, as is <paramref name="answered"/>.</param>
    public void Hear(double sent, double boardSeconds, double answered)
    {
        double drift = MostDrift * Math.Abs(answered - boundedAt);
        least = Math.Max(least - drift, sent - boardSeconds);
        most = Math.Min(most + drift, answered - boardSeconds);
        boundedAt = answered;
        if (least > most)
        {
            // One of the clocks has stood still, as in a suspended PC.
            least = sent - boardSeconds;
            most = answered - boardSeconds;
            last = null;
        }
    }

    /// <summary>Converts the times of a board's ticks, in their order.</summary>
    public double ToOperator(double boardSeconds)
    {
        double offset = (least + most) / 2;
        if (last is { } before)
        {
            double largestStep = Slew * Math.Abs(boardSeconds - before.BoardSeconds);
            offset = Math.Clamp(offset, before.Offset - largestStep, before.Offset + largestStep);
        }

        last = (offset, boardSeconds);
        double seconds = boardSeconds + offset;
        double error = Math.Max(offset - least, most - offset) + MostDrift * Math.Abs(boundedAt - seconds);
        WorstErrorSeconds = Math.Max(WorstErrorSeconds, error);
        return seconds;
    }
}
