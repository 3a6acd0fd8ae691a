using System.Numerics;
using Chorus.Analysis.Baselines;
using Chorus.Analysis.Robustness;
using Chorus.Analysis.Runs;
using Chorus.Model;

namespace Chorus.Analysis;

/// <summary>How good given gains are, on the whole model.</summary>
/// <param name="TrueCost">Null if the loop is unstable.</param>
/// <param name="HoldLimit">
/// The shortest period, in seconds, at which synchronous sampling makes the loop unstable; null if none does, or it is
/// unstable anyway.
/// </param>
/// <param name="DelayedLimit">The same with one sample of delay.</param>
public sealed record Evaluation(
    double? TrueCost,
    double? LqrCost,
    Complex[] Poles,
    double? HoldLimit,
    double? DelayedLimit)
{
    /// <summary>Null unless the plant has outputs.</summary>
    public double? LqgCost { get; init; }

    /// <summary>Null if the loop is unstable, or too large.</summary>
    public LoopRobustness? Robustness { get; init; }

    /// <summary>False for a plant that is too large for all but its true cost.</summary>
    public bool IsWhole => Poles.Length > 0;

    public Complex SlowestPole => IsWhole ? Poles.MaxBy(pole => (pole.Real, pole.Imaginary)) : Complex.NaN;

    public double LeastDamping => IsWhole ? Poles.Min(pole => pole == 0 ? 0 : -pole.Real / pole.Magnitude) : double.NaN;

    /// <param name="progress">Is called from several threads.</param>
    public static Evaluation Of(Plant plant, DesignResult design, Action<string> progress, CancellationToken cancel)
    {
        var laws = design.LawsFor(plant.Subsystems);
        if (WholeModel.IsSmall(plant) && plant.States + laws.Sum(law => law.Order) <= WholeModel.MostStates)
        {
            return Of(new StraightPlant(plant).Loop(laws), progress);
        }

        var integral = TrueCosts.Integrate(plant, design, progress, cancel);
        return integral.IsStable is null
            ? throw ChorusException.Refused("A pole is too near the imaginary axis to tell whether the loop is stable.")
            : new Evaluation(integral.Cost, LqrCost: null, Poles: [], HoldLimit: null, DelayedLimit: null);
    }

    /// <param name="progress">Is called from several threads.</param>
    public static Evaluation Of(WholeLoop loop, Action<string> progress)
    {
        progress("true cost");
        double? cost = loop.Cost;
        var poles = Start("poles", () => Spectrum.Eigenvalues(loop.Closed));
        var lqrCost = Start("centralized LQR", () => Lqr.CentralizedCost(loop.Plant));
        var holdLimit = Start("sampling limit without delay", () => Limit(delayed: false));
        var delayedLimit = Start("sampling limit with delay", () => Limit(delayed: true));
        var robustness = Start("margins", () => cost is null ? null : LoopRobustness.Of(loop, End(poles), progress));
        return new Evaluation(cost, End(lqrCost), End(poles), End(holdLimit), End(delayedLimit))
        {
            LqgCost = Lqg.Cost(loop.Plant),
            Robustness = End(robustness),
        };

        double? Limit(bool delayed) => cost is null ? null : SamplingLimit.Seconds(loop, delayed, progress);

        Task<T> Start<T>(string name, Func<T> work) => Task.Run(() =>
        {
            progress(name);
            return work();
        });

        static T End<T>(Task<T> task) => task.GetAwaiter().GetResult();
    }
}
