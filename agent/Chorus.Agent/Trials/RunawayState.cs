using Chorus.Design.Files;
using Chorus.Io.Config;

namespace Chorus.Agent.Trials;

/// <summary>
/// Finds a state that runs away. Growth alone is no evidence, since noise or a load also takes a plant away from rest.
/// What tells them apart is the <i>push</i>, ẋ − Ax − Bu, which is all that the model does not explain: a load or a knock
/// pushes first and the state follows, noise pushes as hard at the start as later, and a fault in the loop pushes harder
/// the further out the state is. Sizes are norms, with each state divided by its spread.
/// </summary>
internal sealed class RunawayState
{
    /// <summary>The state is out once it is this many times larger than it began.</summary>
    private const double Growth = 3;

    /// <summary>In time scales: how long it must stay out, and for how long a swing that comes back counts as its beginning.</summary>
    private const double Persistence = 2, Opening = 8;

    /// <summary>The push must exceed its own roughness by this factor, which is about six standard deviations of white noise.</summary>
    private const double AboveNoise = 8;

    /// <summary>Over one time scale the push must account for this share of the size.</summary>
    private const double LeastShare = 0.25;

    /// <summary>The push came first if half of it was there before the state had this share of its size.</summary>
    private const double FollowerShare = 0.25;

    private const int LevelsPerOctave = 4, Levels = 512;

    private readonly Wiring wiring;
    private readonly double timeScale, smoothingSeconds;

    /// <summary>One over each state's spread; zero for an integral, which any load moves for good.</summary>
    private readonly double[] weights;
    private readonly double[] start, previous, farthest, push, pushBefore, pushBeforeThat;

    /// <summary>The size at which the push first reached each level.</summary>
    private readonly double[] sizeAtLevel = new double[Levels];
    private double elapsed, outSeconds, sinceRoughness;
    private double meanSquare, baseline, farthestSize, peakPush, roughnessSum;
    private int topLevel = -1, pushSamples;

    public RunawayState(Wiring wiring, double[] spreads, double timeScale)
    {
        this.wiring = wiring;
        this.timeScale = timeScale;
        smoothingSeconds = timeScale / 2;
        weights = [.. wiring.States.Select((state, i) => state is IntegralState ? 0 : 1 / spreads[i])];
        start = new double[weights.Length];
        previous = new double[weights.Length];
        farthest = new double[weights.Length];
        push = new double[weights.Length];
        pushBefore = new double[weights.Length];
        pushBeforeThat = new double[weights.Length];
    }

    public double PeakSize { get; private set; }

    public void Begin(ReadOnlySpan<double> x)
    {
        x.CopyTo(start);
        x.CopyTo(previous);
        meanSquare = Inner(x, x);
        baseline = Math.Sqrt(meanSquare);
        PeakSize = baseline;
    }

    /// <param name="drift">Ax + Bu.</param>
    public void Add(double seconds, ReadOnlySpan<double> x, ReadOnlySpan<double> drift)
    {
        if (!(seconds > 0))
        {
            return;
        }

        double share = 1 - Math.Exp(-seconds / smoothingSeconds);
        for (int i = 0; i < x.Length; i++)
        {
            double unexplained = (x[i] - previous[i]) / seconds - drift[i];
            push[i] += share * (unexplained - push[i]);
        }

        x.CopyTo(previous);
        meanSquare += share * (Inner(x, x) - meanSquare);
        double size = Math.Sqrt(meanSquare);
        PeakSize = double.IsFinite(size) ? Math.Max(PeakSize, size) : double.MaxValue;
        elapsed += seconds;
        FollowPush(size);
        FollowRoughness(seconds);
        FollowSwing(x, size);
        outSeconds = size > Growth * baseline ? outSeconds + seconds : 0;
    }

    public string? Describe()
    {
        bool staysOut = outSeconds >= Persistence * timeScale;
        bool isNoise = peakPush <= AboveNoise * roughnessSum / Math.Max(1, pushSamples - 2);
        bool isExplained = peakPush * timeScale < LeastShare * PeakSize;
        bool followsPush = sizeAtLevel[Level(peakPush / 2)] < FollowerShare * PeakSize;
        if (!staysOut || isNoise || isExplained || followsPush)
        {
            return null;
        }

        int worst = Enumerable.Range(0, weights.Length).MaxBy(i => Math.Abs(weights[i] * previous[i]));
        return $"state {Spelling.Quote(wiring.States[worst].Name)} is running away: it has gone from {start[worst]:G3} to {previous[worst]:G3} "
            + "from its operating point, against the model (check the signs and scales)";
    }

    private static int Level(double push) =>
        push > 0 ? (int)Math.Clamp(Levels / 2 + LevelsPerOctave * Math.Log2(push), 0, Levels - 1) : 0;

    private void FollowPush(double size)
    {
        double strength = Math.Sqrt(Inner(push, push));
        peakPush = strength > peakPush ? strength : peakPush;
        while (topLevel < Level(peakPush))
        {
            topLevel++;
            sizeAtLevel[topLevel] = size;
        }
    }

    /// <summary>Sums second differences of the push, which noise has and a smooth motion lacks.</summary>
    private void FollowRoughness(double seconds)
    {
        sinceRoughness += seconds;
        if (sinceRoughness < smoothingSeconds / 4)
        {
            return;
        }

        double square = 0;
        for (int i = 0; i < push.Length; i++)
        {
            double bend = weights[i] * (push[i] - 2 * pushBefore[i] + pushBeforeThat[i]);
            square += bend * bend;
        }

        pushBefore.CopyTo(pushBeforeThat, 0);
        push.CopyTo(pushBefore, 0);
        sinceRoughness = 0;
        pushSamples++;
        roughnessSum += pushSamples > 2 ? Math.Sqrt(square) : 0;
    }

    /// <summary>Early in the trial, a swing from which the loop brings the state back shows how far this plant ordinarily goes.</summary>
    private void FollowSwing(ReadOnlySpan<double> x, double size)
    {
        if (size > farthestSize)
        {
            farthestSize = size;
            x.CopyTo(farthest);
        }
        else if (elapsed < Opening * timeScale && Inner(x, farthest) <= 0)
        {
            baseline = Math.Max(baseline, farthestSize);
        }
    }

    private double Inner(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        double sum = 0;
        for (int i = 0; i < weights.Length; i++)
        {
            sum += weights[i] * a[i] * weights[i] * b[i];
        }

        return sum;
    }
}
