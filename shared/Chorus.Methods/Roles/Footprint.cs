using System.Runtime.InteropServices;
using Chorus.Methods.Formulation;
using Chorus.Methods.Interior;
using Chorus.Model.Graph;
using Chorus.Numerics.Sdp;
using static Chorus.Numerics.Sdp.MatrixVariable;

namespace Chorus.Methods.Roles;

/// <summary>
/// Upper bounds on a role's solver workspace in a design, from sizes alone, so that a run can be refused before it
/// starts.
/// </summary>
public static class Footprint
{
    /// <summary>Keeps the arithmetic in range; a front this large is far beyond any budget.</summary>
    private const long MostUnknowns = 1 << 24;

    /// <summary>Above this an iteration takes a board long enough that it should answer its peers in between.</summary>
    private const long SlowWorkspaceBytes = 1 << 20;

    /// <summary>The larger of what ADMM and the interior method need; a role holds only one at a time.</summary>
    public static long Bytes(RolePlan plan) => plan switch
    {
        SubsystemPlan own => NodeBytes(own.States, own.Inputs),
        CliquePlan clique => CliqueBytes(clique),
        _ => 0,
    };

    public static bool IsSlow(SdpProblem problem) => problem.WorkspaceBytes > SlowWorkspaceBytes;

    /// <summary>The terms of left·[X; Z]·right' for a dense left factor of <paramref name="rows"/> rows.</summary>
    internal static long ProductTerms(long rows, int states, int inputs)
    {
        long termsInRow = states > Scaling.MostStatesForFullRow
            ? (long)states * (states + inputs)
            : (long)states * (Triangle(states) + states * inputs);
        return rows * termsInRow;
    }

    /// <summary>In the interior method.</summary>
    internal static long Bytes(FrontSize front) =>
        Bytes(front.Unknowns, new BlockSize(front.States, front.Unknowns + front.CouplingTerms));

    private static long NodeBytes(int states, int inputs)
    {
        long unknowns = Triangle(states + inputs) + Triangle(states);
        var lyapunov = new BlockSize(states, OwnTerms(states, inputs) + Triangle(states));
        return Bytes(unknowns, lyapunov, Schur(states, inputs));
    }

    private static long CliqueBytes(CliquePlan clique)
    {
        var front = FrontSize.Of(clique);
        return clique.IsMerged ? Bytes(front) : Math.Max(Bytes(front), AdmmBytes(clique, front));
    }

    private static long AdmmBytes(CliquePlan clique, FrontSize front)
    {
        long unknowns = 0;
        long terms = 0;
        var blocks = new List<BlockSize>();
        foreach (var (_, n, m, overlapping, _) in clique.Members)
        {
            unknowns += overlapping ? 2 * Triangle(n) : Triangle(n + m);
            if (!overlapping)
            {
                terms += OwnTerms(n, m);
                blocks.Add(Schur(n, m));
            }
        }

        foreach (var edge in clique.SharedEdges)
        {
            unknowns += clique.Members[edge.Row].States * clique.Members[edge.Column].States;
        }

        blocks.Add(new BlockSize(front.States, unknowns + terms + front.CouplingTerms));
        return Bytes(unknowns, CollectionsMarshal.AsSpan(blocks));
    }

    private static long Bytes(long unknowns, params ReadOnlySpan<BlockSize> blocks) =>
        Front.WorkspaceBytes((int)Math.Min(unknowns, MostUnknowns), blocks);

    private static BlockSize Schur(int states, int inputs) => new(states + inputs, Triangle(states + inputs));

    private static long OwnTerms(int states, int inputs) => ProductTerms(states, states, inputs);
}
