using System.Numerics;
using Chorus.Analysis.Baselines;
using Chorus.Methods.Formulation;
using Chorus.Numerics.Algebra;

namespace Chorus.Analysis.Conditions;

/// <summary>Poles that no gain can move, of which only the unstable and undamped are returned. Where rounding leaves doubt, a pole counts as movable.</summary>
internal static class FixedModes
{
    /// <summary>Relative to the loop's norm.</summary>
    private const double Same = 2e-13, Undamped = -1e-14;

    /// <summary>The poles of the part of the state that no input reaches.</summary>
    public static List<Complex> Centralized(WholeModel model)
    {
        var rest = LocalSurvey.Unreachable(model.A, model.B);
        var poles = Spectrum.Eigenvalues(rest.Transposed() * model.A * rest).Where(pole => pole.Real >= Undamped * model.A.Norm()).ToList();
        return poles.Count > 0 ? poles : Unmoved(model, gain => gain);
    }

    public static List<Complex> Decentralized(WholeModel model) =>
        Centralized(model) is { Count: > 0 } unreachable ? unreachable : Unmoved(model, gain => Lqr.Truncated(model, gain));

    /// <summary>A pole that stays put under random gains does so under all (Wang and Davison, 1973).</summary>
    private static List<Complex> Unmoved(WholeModel model, Func<Matrix, Matrix> restrict)
    {
        double size = Spectrum.Balanced(model.A).Norm();
        var poles = Spectrum.Eigenvalues(model.A).Where(pole => pole.Real >= Undamped * size).ToList();
        double[] reach = [.. WholeModel.Diagonal(model.B.Transposed().Gram()).Select(square => square > 0 ? (size > 0 ? size : 1) / Math.Sqrt(square) : 0)];
        foreach (var (seed, strength) in ((double[])[0.1, 1, 3]).Index().TakeWhile(_ => poles.Count > 0))
        {
            var gain = restrict(Matrix.Diagonal(reach) * GainSearch.Draw(model, seed));
            var loop = model.A - strength * model.B * gain;
            var (moved, tolerance) = (Spectrum.Eigenvalues(loop).ToList(), Same * Spectrum.Balanced(loop).Norm());
            poles = poles.FindAll(pole => moved.FindIndex(other => (other - pole).Magnitude <= tolerance) is >= 0 and var at && moved.Remove(moved[at]));
        }

        return poles;
    }
}
