using Chorus.Methods.Proofs;

namespace Chorus.Methods.Design;

/// <summary>What a method ended with.</summary>
/// <param name="Shortfall">Why the result is not known to be near the optimum; null if it is.</param>
internal sealed record Attempt(string Method, int Iterations, Candidate Candidate, string? Shortfall)
{
    public bool IsProven => Candidate.IsProven;

    /// <summary>The better of this and a later attempt.</summary>
    public Attempt Or(Attempt later)
    {
        bool laterIsBetter = later.Shortfall is null
            || Candidate.CostBound is null
            || later.Candidate.CostBound < Candidate.CostBound;
        return laterIsBetter ? later : this;
    }
}
