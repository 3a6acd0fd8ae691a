namespace Chorus.Board.Control;

/// <summary>
/// Counts the samples that were still in use beyond the proven age. A computer is late now and then, so the count is
/// forgotten once the loop has been on time for ten times as long as those samples lasted.
/// </summary>
internal sealed class LateSamples
{
    private const double ProbationFactor = 10;

    private double probationSeconds;

    public int Count { get; private set; }

    public double LastAgeSeconds { get; private set; }

    /// <param name="ageSeconds">From the start of a tick until the next one had written its outputs.</param>
    public void Add(double ageSeconds, double provenSeconds)
    {
        if (ageSeconds > provenSeconds)
        {
            Count++;
            LastAgeSeconds = ageSeconds;
            probationSeconds += ProbationFactor * ageSeconds;
            return;
        }

        probationSeconds -= ageSeconds;
        if (probationSeconds <= 0)
        {
            Reset();
        }
    }

    public void Reset()
    {
        Count = 0;
        probationSeconds = 0;
    }
}
