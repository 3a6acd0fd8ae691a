using Chorus.Analysis.Baselines;
using Chorus.Analysis.Refinement;
using Chorus.Numerics.Algebra;
using MathNet.Numerics.Random;

namespace Chorus.Analysis.Conditions;

/// <summary>
/// Looks for a stabilizing block-diagonal gain without asking for a block-diagonal certificate. The cost of A − σI − BK pushes every
/// pole away from σ, which then follows them toward zero. The problem is not convex, so a failure decides nothing.
/// </summary>
internal static class GainSearch
{
    private const int Stages = 80, StepsInAStage = 25, RandomStarts = 8;

    /// <summary>Each step takes cubic time, so a large plant gets fewer.</summary>
    private const double Work = 1e9;

    public static Matrix? Find(WholeModel model, Action<string> progress)
    {
        double budget = Work / Math.Pow(model.States + 20, 3) + 10;
        Matrix[] starts =
        [
            Lqr.Localized(model), .. Lqr.Centralized(model) is { } best ? [Lqr.Truncated(model, best)] : Array.Empty<Matrix>(),
            .. Enumerable.Range(0, RandomStarts).Select(seed => Lqr.Truncated(model, Math.Pow(10, seed % 4 - 1) * Draw(model, seed))),
        ];
        return Array.Find(starts, k => model.Gramian(k) is not null) ?? starts.Select(Follow).FirstOrDefault(k => k is not null);

        Matrix? Follow(Matrix k)
        {
            var identity = Matrix.Identity(model.States);
            double shift = double.NaN, price = 1;
            for (int stage = 0; stage < Stages && budget > 0 && model.Gramian(k) is null; stage++, price *= 0.7)
            {
                double abscissa = Spectrum.Eigenvalues(model.A - model.B * k).Max(pole => pole.Real);
                progress($"searching for a gain: the rightmost pole is at {abscissa:G4}");
                shift = abscissa + (stage == 0 ? 0.5 * Math.Abs(abscissa) + 1e-3 * model.A.MaxAbs() : 0.5 * (shift - abscissa));
                var function = new CostFunction(model, model.A.Plus(-shift, identity), identity, identity, price * Matrix.Identity(model.Inputs));
                if (function.At(k) is not { } start)
                {
                    break;
                }

                var steps = Descent.From(function, start).Take((int)Math.Min(StepsInAStage, budget + 1)).ToList();
                (k, budget) = (steps.LastOrDefault(start).K, budget - steps.Count - 1);
            }

            return model.Gramian(k) is null ? null : k;
        }
    }

    /// <summary>A full gain with entries uniform in ±1.</summary>
    public static Matrix Draw(WholeModel model, int seed) =>
        new(model.Inputs, model.States,
            [.. new MersenneTwister(seed, threadSafe: false).NextDoubles(model.Inputs * model.States).Select(value => 2 * value - 1)]);
}
