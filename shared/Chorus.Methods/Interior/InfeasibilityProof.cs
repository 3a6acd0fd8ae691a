using Chorus.Methods.Roles;
using Chorus.Numerics.Sdp;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Interior;

/// <summary>
/// Looks for a Farkas certificate that no block-diagonal X exists. A certificate holds only up to its residual, which
/// a subsystem with a tiny weight in it could hide behind, as at the far end of a cascade. So such subsystems are left
/// out and the rest is solved again: if part of the plant has no certificate, the whole has none.
/// </summary>
internal static class InfeasibilityProof
{
    /// <summary>The method runs until the certificate's residual is this small, or until rounding stops it.</summary>
    private const double Sought = 1e-13;

    /// <summary>The residual must be this small relative to the total weight.</summary>
    private const double Accepted = 2e-9;

    /// <summary>It must be this small relative to the weight of every subsystem in the certificate.</summary>
    private const double AcceptedLocally = 1e-5;

    /// <summary>
    /// The certificate must show growth this many times its residual. A plant on the edge of feasibility shows none,
    /// and rounding cannot tell on which side it lies.
    /// </summary>
    private const double ClearGrowth = 1e5;

    /// <summary>Subsystems with less than this share of the largest weight are left out.</summary>
    private const double Minor = 1e-3;

    private const int MostPasses = 6;

    /// <summary>
    /// The indices of subsystems that together admit no certificate; none if the plant is feasible or undecided.
    /// </summary>
    /// <param name="trusted">The subsystems that are scaled well enough to carry a proof.</param>
    public static async Routine<int[]> Find(RoleChannels roles, bool[] trusted)
    {
        var command = new InteriorCommand(Question.Feasibility, Margin: 1, Parameter: 0);
        bool[] included = trusted;
        int[] proven = [];
        for (int pass = 0; pass < MostPasses; pass++)
        {
            var solution = await new TreeSolver(roles).Solve(command, TestInfeasibility, included);
            double residual = solution.Error * Sought;
            double largestWeight = solution.Nodes.Max(node => node.Weight);
            int[] members = [.. Enumerable.Range(0, included.Length).Where(i => included[i])];
            int[] major = Array.FindAll(members, i => solution.Nodes[i].Weight >= Minor * largestWeight);
            if (!(residual <= Accepted) || major.Length == 0)
            {
                break;
            }

            if (IsSound(solution.Nodes, members, residual))
            {
                proven = members;
            }

            if (major.Length == members.Length)
            {
                break;
            }

            included = new bool[included.Length];
            foreach (int i in major)
            {
                included[i] = true;
            }
        }

        return proven;
    }

    private static bool IsSound(NodeOutcome[] nodes, int[] members, double residual)
    {
        double totalWeight = nodes.Sum(node => node.Weight);
        bool noneHides = Array.TrueForAll(members, i => residual * totalWeight <= AcceptedLocally * nodes[i].Weight);
        double growth = members.Sum(i => nodes[i].Growth);
        return noneHides && growth >= ClearGrowth * Math.Max(residual, Sought) * totalWeight;
    }

    private static StopTest TestInfeasibility(Embedding state, double margin)
    {
        bool isFeasible = state.PrimalResidual < margin;
        return isFeasible
            ? new StopTest(double.PositiveInfinity, margin, GiveUp: true)
            : new StopTest(state.InfeasibilityResidual / Sought, margin);
    }
}
