using System.Numerics;
using Chorus.Analysis.Baselines;
using Chorus.Methods.Formulation;
using Chorus.Numerics.Algebra;

namespace Chorus.Analysis.Conditions;

/// <summary>
/// Poles that no gain can move, of which only the unstable and undamped are returned. Where rounding leaves doubt, a
/// pole counts as movable.
/// </summary>
internal static class FixedModes
{
    /// <summary>Two poles this near are the same, relative to the loop's norm.</summary>
    private const double SamePole = 2e-13;

    /// <summary>A real part from here up is not damped, relative to the loop's norm.</summary>
    private const double Undamped = -1e-14;

    /// <summary>The sizes of the random feedbacks, relative to the plant's own dynamics.</summary>
    private static readonly double[] Strengths = [0.1, 1, 3];

    /// <summary>The poles of the part of the state that no input reaches.</summary>
    public static List<Complex> Centralized(WholeModel model)
    {
        var basis = LocalSurvey.Unreachable(model.A, model.B);
        var poles = UndampedPoles(basis.Transposed() * model.A * basis, model.A.Norm());
        return poles.Count > 0 ? poles : Unmoved(model, gain => gain);
    }

    public static List<Complex> Decentralized(WholeModel model)
    {
        var unreachable = Centralized(model);
        return unreachable.Count > 0 ? unreachable : Unmoved(model, gain => Lqr.Truncated(model, gain));
    }

    public static List<Complex> UndampedPoles(Matrix a, double size) =>
        [.. Spectrum.Eigenvalues(a).Where(pole => pole.Real >= Undamped * size)];

    /// <summary>A pole that stays put under random gains does so under all (Wang and Davison, 1973).</summary>
    /// <param name="restrict">Gives a full gain the structure that is allowed.</param>
    private static List<Complex> Unmoved(WholeModel model, Func<Matrix, Matrix> restrict)
    {
        double size = Spectrum.Balanced(model.A).Norm();
        var poles = UndampedPoles(model.A, size);
        double[] inputScales = InputScales(model.B, size > 0 ? size : 1);
        for (int seed = 0; seed < Strengths.Length && poles.Count > 0; seed++)
        {
            var gain = restrict(Matrix.Diagonal(inputScales) * GainSearch.Draw(model, seed));
            poles = KeptBy(model.A - Strengths[seed] * model.B * gain, poles);
        }

        return poles;
    }

    /// <summary>What gives each column of B this norm; zero for a column of zeros.</summary>
    private static double[] InputScales(Matrix b, double norm)
    {
        double[] squares = b.Transposed().Gram().DiagonalEntries();
        return Array.ConvertAll(squares, square => square > 0 ? norm / Math.Sqrt(square) : 0);
    }

    /// <summary>Those of the poles that the loop has too, each as often as both have it.</summary>
    private static List<Complex> KeptBy(Matrix loop, List<Complex> poles)
    {
        var unmatched = Spectrum.Eigenvalues(loop).ToList();
        double tolerance = SamePole * Spectrum.Balanced(loop).Norm();
        var kept = new List<Complex>();
        foreach (var pole in poles)
        {
            int match = unmatched.FindIndex(other => (other - pole).Magnitude <= tolerance);
            if (match >= 0)
            {
                unmatched.RemoveAt(match);
                kept.Add(pole);
            }
        }

        return kept;
    }
}
