using Chorus.Methods.Formulation;
using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Methods.Loops;

/// <summary>
/// What stands in where a plant file gives no sensor noise, or no weight for an integral. Both follow from the
/// subsystem's own LQR loop, so they do not depend on units: σ is a reading's standard deviation in that loop, and T
/// the loop's time scale.
/// </summary>
public static class Defaults
{
    /// <summary>Averaged over T, a sensor's noise is this share of σ.</summary>
    private const double NoiseShare = 0.01;

    /// <summary>An integral of σ over this many T costs as much as the whole loop.</summary>
    private const double IntegralTimes = 4;

    /// <summary>V, or for a subsystem that measures its state, what V would be.</summary>
    public static Matrix SensorNoise(Subsystem subsystem)
    {
        if (subsystem.Outputs?.V is { } given)
        {
            return given;
        }

        var own = new LocalSurvey(subsystem.Own).OwnLoop();
        var variances = subsystem.Sensing.Congruence(own.Covariance);
        double factor = NoiseShare * NoiseShare / own.Rate;
        return factor * Matrix.Diagonal(variances.DiagonalEntries());
    }

    /// <summary>A matrix that makes the sensors' noise from unit white noise.</summary>
    public static Matrix SensorNoiseRoot(Subsystem subsystem) => SensorNoise(subsystem).CholeskyFactor()
        ?? throw ChorusException.BadInput($"V of {Wording.Quote(subsystem.Id)} is too nearly singular.");

    public static double[] IntegralWeights(Subsystem subsystem)
    {
        var own = new LocalSurvey(subsystem.Own).OwnLoop();
        var variances = subsystem.Sensing.Congruence(own.Covariance);
        double seconds = IntegralTimes / own.Rate;
        return [.. subsystem.Integrals.Select(integral => integral.Weight ?? Weight(integral.Reading))];

        double Weight(int reading) => own.Cost / (variances[reading, reading] * seconds * seconds);
    }
}
