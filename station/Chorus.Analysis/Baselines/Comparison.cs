using Chorus.Methods.Loops;
using Chorus.Methods.Observers;
using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Analysis.Baselines;

/// <summary>What one method of design achieves on a plant.</summary>
/// <param name="Key">Its name in JSON.</param>
/// <param name="TrueCost">Null if it gave no stable loop.</param>
public sealed record MethodCost(string Key, string Name, double? TrueCost);

/// <summary>Sets a design beside the other methods of the paper's Section VI-B.</summary>
internal static class Comparison
{
    /// <summary>
    /// Our laws, the three baselines, and the centralized regulator. Where only outputs are measured the baselines'
    /// gains act on our observers' estimates, and centralized LQG follows. Nothing can beat the last.
    /// </summary>
    public static MethodCost[] Of(Plant plant, ControlLaw[]? ours, Action<string> progress)
    {
        var straight = new StraightPlant(plant);
        plant = straight.Plant;
        ours = ours is null ? null : straight.Straighten(ours);

        progress("centralized LQR");
        var model = new WholeModel(StateFeedback.Plant(plant));
        var centralized = Lqr.Centralized(model);
        MethodCost[] costs =
        [
            new("admm", "Chorus", ours is null ? null : new WholeLoop(plant, ours).Cost),
            Baseline("sequential", "sequential design", () => SequentialDesign.Gains(model.Plant)),
            Baseline("localizedLqr", "localized LQR", () => model.LocalLaws(Lqr.Localized(model))),
            Baseline("truncatedLqr", "truncated LQR", () => centralized is null ? null : model.LocalLaws(centralized)),
            new("centralizedLqr", "centralized LQR", centralized is null ? null : model.Cost(centralized)),
        ];
        return plant.HasOutputs ? [.. costs, new("centralizedLqg", "centralized LQG", Lqg.Cost(plant))] : costs;

        MethodCost Baseline(string key, string name, Func<ControlLaw[]?> design)
        {
            progress(name);
            ControlLaw[] laws = [.. (design() ?? []).Select((law, i) => Realize(i, law.Gain)).OfType<ControlLaw>()];
            bool isComplete = laws.Length == plant.Subsystems.Count;
            return new MethodCost(key, name, isComplete ? new WholeLoop(plant, laws).Cost : null);
        }

        ControlLaw? Realize(int i, Matrix k)
        {
            var subsystem = plant.Subsystems[i];
            if (subsystem.Outputs is null)
            {
                return StateFeedback.Law(subsystem, k);
            }

            var l = ours?[i].B.Block(0, 0, subsystem.States, subsystem.Readings) ?? KalmanFilter.Gain(subsystem);
            return l is null ? null : StateFeedback.Law(subsystem, k, l);
        }
    }
}
