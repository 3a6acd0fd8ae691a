using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Analysis.Baselines;

/// <param name="Key">Its name in JSON.</param>
/// <param name="TrueCost">Null if it gave no stable loop.</param>
internal sealed record MethodCost(string Key, string Name, double? TrueCost);

internal static class Comparison
{
    /// <summary>Our gains, the paper's three baselines, and the centralized regulator, which no gain can beat.</summary>
    public static MethodCost[] Of(WholeModel model, ControlLaw[]? ours, Action<string> progress)
    {
        progress("centralized LQR");
        var centralized = Lqr.Centralized(model);
        return
        [
            Cost("admm", "Chorus", () => ours is null ? null : model.Gain(ours)),
            Cost("sequential", "sequential design", () => SequentialDesign.Gains(model.Plant) is { } gains ? model.Gain(gains) : null),
            Cost("localizedLqr", "localized LQR", () => Lqr.Localized(model)),
            Cost("truncatedLqr", "truncated LQR", () => centralized is null ? null : Lqr.Truncated(model, centralized)),
            Cost("centralizedLqr", "centralized LQR", () => centralized),
        ];

        MethodCost Cost(string key, string name, Func<Matrix?> gain)
        {
            progress(name);
            return new MethodCost(key, name, gain() is { } k ? model.Cost(k) : null);
        }
    }
}
