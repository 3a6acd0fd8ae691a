namespace Chorus.Board.Trials;

/// <summary>
/// Tells whether a size reached its peak by exponential growth. That takes as long for each doubling, whereas a sound
/// loop's answer to a load or a knock takes longer for each than for the one before.
/// </summary>
internal sealed class GrowthShape
{
    /// <summary>
    /// In levels: the two stretches that are compared. The later takes 0.75 of the earlier's time if the growth is
    /// exponential.
    /// </summary>
    private const int Earlier = 4;
    private const int Later = 3;

    /// <summary>Growth as t² gives 1.02, and at a steady speed 1.36. A pause on the way gives far less.</summary>
    private const double LeastTimeRatio = 0.35;
    private const double MostTimeRatio = 0.95;

    /// <summary>Saturation or a swing through the bottom may slow the last levels down.</summary>
    private const int SlowLevels = 4;

    /// <summary>A climb of a few steps of a converter has no shape.</summary>
    private const int LeastSteps = 16;

    /// <summary>A fault in the loop pushes harder the further out the state is, and a load does not.</summary>
    private const double LeastPushGrowth = 1.5;

    /// <summary>The last rise through each level.</summary>
    private readonly Crossing?[] crossings = new Crossing?[Levels.Count];
    private double previous;
    private double smallestStep = double.PositiveInfinity;
    private int topLevel;
    private int exponentialLevel = int.MinValue;

    public bool IsExponential => exponentialLevel >= topLevel - SlowLevels;

    public void Begin(double size)
    {
        previous = size;
        topLevel = Levels.Of(size);
    }

    /// <param name="now">The end of a tick that took <paramref name="seconds"/>.</param>
    public void Add(double now, double seconds, double size, double push)
    {
        double step = size - previous;
        if (step > 0)
        {
            smallestStep = Math.Min(smallestStep, step);
        }

        for (int level = Levels.Of(previous) + 1; level <= Levels.Of(size); level++)
        {
            double time = now - seconds * (size - Levels.Size(level)) / step;
            crossings[level] = new Crossing(time, push, IsNewGround: level >= topLevel);
            if (level > topLevel)
            {
                topLevel = level;
                if (EndsExponentially(level))
                {
                    exponentialLevel = level;
                }
            }
        }

        previous = size;
    }

    private bool EndsExponentially(int level)
    {
        if (level < Earlier + Later || Levels.Size(level) < LeastSteps * smallestStep)
        {
            return false;
        }

        if (crossings[level - Later - Earlier] is not { } bottom
            || crossings[level - Later] is not { } middle
            || crossings[level] is not { } top)
        {
            return false;
        }

        double timeRatio = (top.Time - middle.Time) / (middle.Time - bottom.Time);

        // Noise also climbs in this way now and then, but has been about as far out before.
        return bottom.IsNewGround
            && top.Push >= LeastPushGrowth * bottom.Push
            && timeRatio is >= LeastTimeRatio and <= MostTimeRatio;
    }

    /// <summary>A rise through one level.</summary>
    /// <param name="IsNewGround">The size had never reached a higher level.</param>
    private readonly record struct Crossing(double Time, double Push, bool IsNewGround);
}
