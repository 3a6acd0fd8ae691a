using Chorus.Methods.Formulation;
using Chorus.Methods.Loops;
using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Methods.Observers;

/// <summary>
/// A subsystem's own observer. It cannot see its neighbours, so it takes their pull for noise, of the intensity
/// f·(MM' + Σ_j A_ij X_j A_ij'/r), where r is the rate of its own loop. What a variant adds to ẋ counts as pull too.
/// </summary>
public static class KalmanFilter
{
    /// <summary>As a share of r·X: noise in every direction, so that the filter watches every mode.</summary>
    private const double LeastNoise = 1e-8;

    /// <summary>L; null if the outputs miss a mode that does not decay.</summary>
    /// <param name="k">On the state and the integrals.</param>
    /// <param name="x">Bounds their covariance.</param>
    /// <param name="pull">Σ_j A_ij X_j A_ij', on the same.</param>
    public static Matrix? Gain(Subsystem subsystem, Matrix k, Matrix x, Matrix pull, double noiseFactor)
    {
        var model = StateFeedback.Model(subsystem);
        var closed = model.ClosedBy(k);
        foreach (var variant in closed.Variants)
        {
            pull += 1.0 / closed.Variants.Count * (variant.A - closed.A).Congruence(x);
        }

        int n = subsystem.States;
        double rate = closed.A.MeanRate();
        var covariance = x.Block(0, 0, n, n);
        var noise = noiseFactor * model.M.Gram().Plus(1 / rate, pull).Block(0, 0, n, n);
        return Solve(subsystem, noise.Plus(LeastNoise * rate, covariance), covariance, rate);
    }

    /// <summary>L for the subsystem's own noise alone.</summary>
    public static Matrix? Gain(Subsystem subsystem)
    {
        var own = new LocalSurvey(subsystem.Own).OwnLoop();
        var noise = subsystem.Own.M.Gram().Plus(LeastNoise * own.Rate, own.Covariance);
        return Solve(subsystem, noise, own.Covariance, own.Rate);
    }

    /// <summary>
    /// L = ΣC'V⁻¹, where AΣ + ΣA' − ΣC'V⁻¹CΣ + W = 0. It is solved where the covariance, V and the rate are one.
    /// </summary>
    private static Matrix? Solve(Subsystem subsystem, Matrix noise, Matrix covariance, double rate)
    {
        var state = covariance.CholeskyFactor();
        var perState = state?.Inverse();
        var perOutput = Defaults.SensorNoiseRoot(subsystem).Inverse();
        if (state is null || perState is null || perOutput is null)
        {
            return null;
        }

        var a = 1 / rate * perState * subsystem.Own.A * state;
        var c = 1 / Math.Sqrt(rate) * perOutput * subsystem.Sensing * state;
        var w = 1 / rate * perState.Congruence(noise);
        var gain = Regulator.Solve(a.Transposed(), c.Transposed(), w, Matrix.Identity(c.Rows))?.Transposed();
        return gain is null ? null : Math.Sqrt(rate) * state * gain * perOutput;
    }
}
