using Chorus.Methods.Interior;
using Chorus.Methods.Roles;
using Chorus.Numerics.Sdp;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Design;

/// <summary>
/// Looks for a Farkas certificate that no block-diagonal X exists. A certificate holds only up to its residual, which a subsystem
/// with a tiny weight in it could hide behind, as at the far end of a cascade. So such subsystems are left out and the rest is
/// solved again: if part of the plant has no certificate, the whole has none.
/// </summary>
internal static class InfeasibilityProof
{
    /// <summary>The method runs until the certificate's residual is this small, or until rounding stops it.</summary>
    private const double Sought = 1e-13;

    /// <summary>The residual must be this small relative to the total weight, and to the weight of every subsystem in the certificate.</summary>
    private const double Accepted = 2e-9, AcceptedLocally = 1e-5;

    /// <summary>
    /// The certificate must show growth this many times its residual. A plant on the edge of feasibility shows none,
    /// and rounding cannot tell on which side it lies.
    /// </summary>
    private const double ClearGrowth = 1e5;

    /// <summary>Subsystems with less than this share of the largest weight are left out.</summary>
    private const double Minor = 1e-3;

    private const int MaxPasses = 6;

    /// <summary>The indices of subsystems that together admit no certificate; none if the plant is feasible or undecided.</summary>
    /// <param name="trusted">The subsystems that are scaled well enough to carry a proof.</param>
    public static async Routine<int[]> Find(RoleChannels roles, bool[] trusted)
    {
        bool[] included = trusted;
        int[] proven = [];
        for (int pass = 0; pass < MaxPasses; pass++)
        {
            var solution = await new TreeSolver(roles).Solve(new InteriorCommand(Question.Feasibility, 1, 0), Judge, included);
            double residual = solution.Error * Sought, total = solution.Nodes.Sum(node => node.Weight), largest = solution.Nodes.Max(node => node.Weight);
            int[] members = [.. Enumerable.Range(0, included.Length).Where(i => included[i])];
            int[] major = Array.FindAll(members, i => solution.Nodes[i].Weight >= Minor * largest);
            if (!(residual <= Accepted) || major.Length == 0)
            {
                break;
            }

            bool sound = Array.TrueForAll(members, i => residual * total <= AcceptedLocally * solution.Nodes[i].Weight)
                && members.Sum(i => solution.Nodes[i].Growth) >= ClearGrowth * Math.Max(residual, Sought) * total;
            proven = sound ? members : proven;
            if (major.Length == members.Length)
            {
                break;
            }

            included = new bool[included.Length];
            Array.ForEach(major, i => included[i] = true);
        }

        return proven;
    }

    private static Judgement Judge(Embedding state, double margin) =>
        state.PrimalResidual < margin ? new Judgement(double.PositiveInfinity, margin, GiveUp: true)
            : new Judgement(state.InfeasibilityResidual / Sought, margin);
}
