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
    /// <summary>Our gains, the three baselines, and the centralized regulator, which no gain can beat.</summary>
    public static MethodCost[] Of(WholeModel model, ControlLaw[]? ours, Action<string> progress)
    {
        progress("centralized LQR");
        var centralized = Lqr.Centralized(model);
        return
        [
            Cost("admm", "Chorus", () => WholeGain(ours)),
            Cost("sequential", "sequential design", () => WholeGain(SequentialDesign.Gains(model.Plant))),
            Cost("localizedLqr", "localized LQR", () => Lqr.Localized(model)),
            Cost("truncatedLqr", "truncated LQR", () => centralized is null ? null : Lqr.Truncated(model, centralized)),
            Cost("centralizedLqr", "centralized LQR", () => centralized),
        ];

        Matrix? WholeGain(ControlLaw[]? laws) => laws is null ? null : model.Gain(laws);

        MethodCost Cost(string key, string name, Func<Matrix?> design)
        {
            progress(name);
            var k = design();
            return new MethodCost(key, name, k is null ? null : model.Cost(k));
        }
    }
}
