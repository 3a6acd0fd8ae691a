using Chorus.Analysis.Baselines;
using Chorus.Analysis.Refinement;
using Chorus.Numerics.Algebra;
using MathNet.Numerics.Random;

namespace Chorus.Analysis.Conditions;

/// <summary>
/// Looks for a stabilizing block-diagonal gain without asking for a block-diagonal certificate. The cost of
/// A − σI − BK pushes every pole away from σ, which then follows them toward zero. The problem is not convex, so a
/// failure decides nothing.
/// </summary>
internal sealed class GainSearch
{
    /// <summary>The effort for a user who has asked for gains, as a multiple of that of a check.</summary>
    public const int Thorough = 8;

    private const int Stages = 80;
    private const int StepsInAStage = 25;
    private const int RandomStarts = 8;

    /// <summary>The price of the inputs falls by this factor with each stage.</summary>
    private const double PriceDecay = 0.7;

    /// <summary>The first σ clears the rightmost pole by at least this share of the size of A.</summary>
    private const double LeastClearance = 1e-3;

    /// <summary>Each step takes cubic time, so a large plant gets fewer.</summary>
    private const double Work = 1e9;

    /// <summary>The fixed cost of a step, as if the plant had this many more states.</summary>
    private const int OverheadStates = 20;

    private const int LeastSteps = 10;

    private readonly WholeModel model;
    private readonly Action<string> progress;

    /// <summary>For all starts together.</summary>
    private double stepsLeft;

    private GainSearch(WholeModel model, Action<string> progress, int effort)
    {
        this.model = model;
        this.progress = progress;
        stepsLeft = effort * (Work / Math.Pow(model.States + OverheadStates, 3) + LeastSteps);
    }

    /// <inheritdoc cref="Tuning.Unseen"/>
    private int[]? Unseen { get; init; }

    /// <summary>From given laws alone.</summary>
    public static Matrix? From(Tuning tuning, Action<string> progress) =>
        new GainSearch(tuning.Model, progress, Thorough) { Unseen = tuning.Unseen }.Follow(tuning.Start);

    public static Matrix? Find(WholeModel model, Action<string> progress, int effort = 1)
    {
        var search = new GainSearch(model, progress, effort);
        var starts = Starts(model, effort * RandomStarts);
        if (starts.Find(search.Stabilizes) is { } stabilizing)
        {
            return stabilizing;
        }

        foreach (var start in starts)
        {
            if (search.Follow(start) is { } found)
            {
                return found;
            }
        }

        return null;
    }

    /// <summary>A full gain with entries uniform in ±1.</summary>
    public static Matrix Draw(WholeModel model, int seed)
    {
        var random = new MersenneTwister(seed, threadSafe: false);
        double[] draws = random.NextDoubles(model.Inputs * model.States);
        return new Matrix(model.Inputs, model.States, Array.ConvertAll(draws, value => 2 * value - 1));
    }

    /// <summary>The two regulators among the baselines, and random gains of sizes from 0.1 to 100.</summary>
    private static List<Matrix> Starts(WholeModel model, int random)
    {
        List<Matrix> starts = [Lqr.Localized(model)];
        if (Lqr.Centralized(model) is { } centralized)
        {
            starts.Add(Lqr.Truncated(model, centralized));
        }

        for (int seed = 0; seed < random; seed++)
        {
            double size = Math.Pow(10, seed % 4 - 1);
            starts.Add(Lqr.Truncated(model, size * Draw(model, seed)));
        }

        return starts;
    }

    private bool Stabilizes(Matrix k) => model.Gramian(k) is not null;

    private Matrix? Follow(Matrix k)
    {
        var identity = Matrix.Identity(model.States);
        double sigma = double.NaN;
        double price = 1;
        for (int stage = 0; stage < Stages && stepsLeft > 0 && !Stabilizes(k); stage++)
        {
            double abscissa = Spectrum.Eigenvalues(model.A - model.B * k).Max(pole => pole.Real);
            progress($"searching for a gain: the rightmost pole is at {abscissa:G4}");
            double clearance = stage == 0
                ? 0.5 * Math.Abs(abscissa) + LeastClearance * model.A.MaxAbs()
                : 0.5 * (sigma - abscissa);
            sigma = abscissa + clearance;

            var shifted = model.A.Plus(-sigma, identity);
            var function = new CostFunction(model, shifted, identity, identity, price * Matrix.Identity(model.Inputs))
            {
                Unseen = Unseen,
            };
            if (function.At(k) is not { } start)
            {
                break;
            }

            int mostSteps = (int)Math.Min(StepsInAStage, stepsLeft + 1);
            var steps = Descent.From(function, start).Take(mostSteps).ToList();
            k = steps.LastOrDefault(start).K;
            stepsLeft = stepsLeft - steps.Count - 1;
            price *= PriceDecay;
        }

        return Stabilizes(k) ? k : null;
    }
}
