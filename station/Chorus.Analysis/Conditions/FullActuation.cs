using Chorus.Methods.Formulation;
using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Analysis.Conditions;

/// <summary>The paper's first proposition: if every B_i has full row rank, K_ii = B_i⁺(A_ii + α_i·I) leaves −α_i·I on the diagonal.</summary>
internal static class FullActuation
{
    public static bool Holds(Subsystem s) =>
        s.Inputs >= s.States && Spectrum.SingularValues(Balancing.Of(s.Own).B) is var values && values[^1] > 1e-12 * values[0];

    /// <summary>Each α_i outweighs the subsystem's rows and columns of the couplings, so that X = I is a certificate.</summary>
    public static ControlLaw[] Gains(Plant plant)
    {
        var outgoing = plant.Subsystems.SelectMany(s => s.Incoming).ToLookup(c => c.From, c => c.A);
        return [.. plant.Subsystems.Select(s =>
        {
            double alpha = Balancing.Of(s.Own).Rate + 0.5 * s.Incoming.Select(c => c.A).Concat(outgoing[s.Id]).Sum(a => a.Norm());
            var inverse = s.Inputs == s.States ? s.Own.B.Inverse() : s.Own.B.Gram().Solve(s.Own.B)?.Transposed();
            return new ControlLaw((inverse ?? new Matrix(s.Inputs, s.States)) * s.Own.A.Plus(alpha, Matrix.Identity(s.States)));
        })];
    }
}
