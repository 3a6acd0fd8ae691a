using Chorus.Methods.Formulation;
using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Analysis.Conditions;

/// <summary>
/// The paper's Proposition 1: if every B_i has full row rank, the gain K_ii = B_i⁺(A_ii + α_i·I) of its equation (8)
/// leaves −α_i·I on the diagonal.
/// </summary>
internal static class FullActuation
{
    /// <summary>A singular value below this share of the largest counts as zero.</summary>
    private const double RankTolerance = 1e-12;

    public static bool Holds(Subsystem subsystem)
    {
        if (subsystem.Inputs < subsystem.States)
        {
            return false;
        }

        double[] values = Spectrum.SingularValues(Balancing.Of(subsystem.Own).B);
        return values[^1] > RankTolerance * values[0];
    }

    /// <summary>
    /// Each α_i outweighs the subsystem's rows and columns of the couplings, so that X = I is a certificate.
    /// </summary>
    public static ControlLaw[] Gains(Plant plant)
    {
        var outgoing = plant.Subsystems.SelectMany(s => s.Incoming).ToLookup(c => c.From, c => c.A);
        return [.. plant.Subsystems.Select(s => Gain(s, outgoing[s.Id]))];
    }

    private static ControlLaw Gain(Subsystem subsystem, IEnumerable<Matrix> outgoing)
    {
        var own = subsystem.Own;
        var couplings = subsystem.Incoming.Select(c => c.A).Concat(outgoing);
        double alpha = Balancing.Of(own).Rate + 0.5 * couplings.Sum(a => a.Norm());
        var inverse = RightInverse(own.B) ?? new Matrix(subsystem.Inputs, subsystem.States);
        return new ControlLaw(inverse * own.A.PlusIdentity(alpha));
    }

    /// <summary>B⁺ = B'(BB')⁻¹.</summary>
    private static Matrix? RightInverse(Matrix b) =>
        b.Rows == b.Columns ? b.Inverse() : b.Gram().Solve(b)?.Transposed();
}
