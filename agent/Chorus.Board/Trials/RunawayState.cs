using Chorus.Io.Config;
using Chorus.Model;

namespace Chorus.Board.Trials;

/// <summary>
/// Finds a state that runs away: it has grown exponentially, has stayed out, and neither the model nor noise accounts
/// for it. The <i>push</i>, ẋ − Ax − Bu, is all that the model does not explain. Sizes are norms, with each state
/// divided by its spread.
/// </summary>
internal sealed class RunawayState
{
    /// <summary>A state that is back at this share of its peak is no longer out.</summary>
    private const double ReturnedShare = 0.25;

    /// <summary>In time scales: how long it must stay out.</summary>
    private const double Persistence = 2;

    /// <summary>In time scales: how long an excursion is remembered.</summary>
    private const double Memory = 4;

    /// <summary>
    /// The push must exceed its usual roughness by this factor, which noise hardly does, white or coloured.
    /// </summary>
    private const double AboveNoise = 40;

    /// <summary>Over one time scale the push must account for this share of the size.</summary>
    private const double LeastShare = 0.6;

    private readonly Wiring wiring;
    private readonly GrowthShape shape = new();
    private readonly double timeScale;

    /// <summary>One over each state's spread; zero for an integral, which any load moves for good.</summary>
    private readonly double[] weights;
    private readonly double[] start;
    private readonly double[] previous;
    private readonly double[] push;
    private readonly double[] quickPush;
    private readonly double[] pushBefore;
    private readonly double[] pushBeforeThat;

    /// <summary>How often the roughness of the push was at each level.</summary>
    private readonly int[] roughnessCounts = new int[Levels.Count];
    private double elapsedSeconds;
    private double outSeconds;
    private double secondsSinceRoughness;
    private double meanSquare;
    private double peakSize;
    private double peakPush;
    private int pushSamples;

    public RunawayState(Wiring wiring, double[] spreads, double timeScale)
    {
        this.wiring = wiring;
        this.timeScale = timeScale;
        weights = [.. wiring.States.Select((state, i) => state is IntegralState ? 0 : 1 / spreads[i])];
        start = new double[weights.Length];
        previous = new double[weights.Length];
        push = new double[weights.Length];
        quickPush = new double[weights.Length];
        pushBefore = new double[weights.Length];
        pushBeforeThat = new double[weights.Length];
    }

    /// <summary>The largest recent size.</summary>
    public double Excursion { get; private set; }

    public void Begin(ReadOnlySpan<double> x)
    {
        x.CopyTo(start);
        x.CopyTo(previous);
        shape.Begin(Size(x));
    }

    /// <param name="drift">Ax + Bu.</param>
    public void Add(double seconds, ReadOnlySpan<double> x, ReadOnlySpan<double> drift)
    {
        double size = Size(x);
        if (!(seconds > 0) || !double.IsFinite(size * size))
        {
            return;
        }

        // Two low-pass filters: the slow one is against noise, and the quick one shows a load as the step that it is.
        double share = 1 - Math.Exp(-2 * seconds / timeScale);
        double quickShare = 1 - Math.Exp(-16 * seconds / timeScale);
        for (int i = 0; i < x.Length; i++)
        {
            double unexplained = (x[i] - previous[i]) / seconds - drift[i];
            push[i] += share * (unexplained - push[i]);
            quickPush[i] += quickShare * (unexplained - quickPush[i]);
        }

        x.CopyTo(previous);
        elapsedSeconds += seconds;
        peakPush = Math.Max(peakPush, Size(push));
        shape.Add(elapsedSeconds, seconds, size, Size(quickPush));
        CountRoughness(seconds);

        meanSquare += share * (size * size - meanSquare);
        double smoothSize = Math.Sqrt(meanSquare);
        peakSize = Math.Max(peakSize, smoothSize);
        Excursion = Math.Max(size, Excursion * Math.Exp(-seconds / (Memory * timeScale)));
        bool isOut = shape.IsExponential && smoothSize > ReturnedShare * peakSize;
        outSeconds = isOut ? outSeconds + seconds : 0;
    }

    public string? Describe()
    {
        bool staysOut = outSeconds >= Persistence * timeScale;
        bool isNoise = Levels.Of(peakPush / AboveNoise) <= UsualRoughnessLevel();
        bool isExplained = peakPush * timeScale < LeastShare * peakSize;
        if (!staysOut || isNoise || isExplained)
        {
            return null;
        }

        int worst = Enumerable.Range(0, weights.Length).MaxBy(i => Math.Abs(weights[i] * previous[i]));
        return $"state {Wording.Quote(wiring.States[worst].Name)} is running away: it has gone from {start[worst]:G3} "
            + $"to {previous[worst]:G3} from its operating point, against the model (check the signs and scales)";
    }

    /// <summary>Roughness is the second difference of the push, which noise has and a smooth motion lacks.</summary>
    private void CountRoughness(double seconds)
    {
        secondsSinceRoughness += seconds;
        if (secondsSinceRoughness < timeScale / 2)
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
        secondsSinceRoughness = 0;
        pushSamples++;

        // A second difference needs three samples.
        if (pushSamples > 2)
        {
            roughnessCounts[Levels.Of(Math.Sqrt(square))]++;
        }
    }

    /// <summary>
    /// The lower quartile, since a runaway is itself rough once it is far out. The top level until there are a few
    /// counts.
    /// </summary>
    private int UsualRoughnessLevel()
    {
        const int LeastRank = 3;
        int rank = Math.Max(LeastRank, pushSamples / 4);
        int level = 0;
        int counted = roughnessCounts[0];
        while (counted < rank && level < Levels.Count - 1)
        {
            level++;
            counted += roughnessCounts[level];
        }

        return level;
    }

    private double Size(ReadOnlySpan<double> x)
    {
        double square = 0;
        for (int i = 0; i < weights.Length; i++)
        {
            square += weights[i] * x[i] * weights[i] * x[i];
        }

        return Math.Sqrt(square);
    }
}
