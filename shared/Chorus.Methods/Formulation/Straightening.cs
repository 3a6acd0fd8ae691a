using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Methods.Formulation;

/// <summary>
/// Takes a subsystem out of skewed coordinates, in which its states are nearly the same direction and its matrices are
/// differences of large numbers. No change of units can mend that. Other subsystems are left as they are.
/// </summary>
public static class Straightening
{
    private const int MostSteps = 6;

    /// <summary>A step is taken if it brings the squared size of the matrices down to this share.</summary>
    private const double LeastGain = 0.1;

    /// <summary>One step changes no direction by more than the inverse root of this.</summary>
    private const double Floor = 1e-5;

    public static Balancing Balance(Dynamics model)
    {
        var balanced = Balancing.Of(model);
        for (int step = 0; step < MostSteps && Step(balanced) is { } change; step++)
        {
            var basis = balanced.Units * change;
            if (basis.Inverse() is not { } back)
            {
                break;
            }

            var straighter = Balancing.Of(Changed(model, basis, back));
            balanced = straighter with { Units = basis * straighter.Units };
        }

        return balanced;
    }

    /// <summary>The T of x = Tz; null for a subsystem that is not skewed.</summary>
    public static Matrix? BasisIfSkewed(Dynamics model) =>
        Step(Balancing.Of(model)) is null ? null : Balance(model).Units;

    /// <param name="back">The inverse of the basis.</param>
    public static Dynamics Changed(Dynamics model, Matrix basis, Matrix back) =>
        new(back * model.A * basis, back * model.B, back * model.M, basis.Transposed().Congruence(model.Q), model.R);

    /// <summary>
    /// The change x = Tz after which what flows into the states and what flows out of them are alike, as in the
    /// balancing of rows and columns before an eigenvalue problem. Null if it gains little.
    /// </summary>
    private static Matrix? Step(Balancing model)
    {
        var into = model.A.Gram() + model.B.Gram() + model.Noise;
        if (!into.IsSkewed())
        {
            return null;
        }

        var outOf = model.A.Transposed().Gram() + model.Q;
        var change = Scaling.RootOfGeometricMean(Floored(into), Floored(outOf));
        if (!outOf.IsSkewed() || change.Inverse() is not { } back)
        {
            return null;
        }

        // Growth or shrinking of all states alike is a change of units, and must not count as a gain.
        double before = Size(model.A, model.B.Gram() + model.Noise, model.Q);
        double after = Size(
            back * model.A * change,
            back.Congruence(model.B.Gram() + model.Noise),
            change.Transposed().Congruence(model.Q));
        return after < LeastGain * before ? change : null;
    }

    private static double Size(Matrix a, Matrix drive, Matrix weight) =>
        a.Inner(a) + 2 * Math.Sqrt(drive.Trace() * weight.Trace());

    private static Matrix Floored(Matrix square) => square.PlusIdentity(Floor * square.Trace());
}
