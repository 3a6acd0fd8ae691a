using Chorus.Model.Graph;
using Chorus.Numerics.Algebra;

namespace Chorus.Methods.Proofs;

/// <summary>
/// One clique's step of a block Cholesky factorization up the clique tree, which decides positive definiteness
/// exactly: it eliminates its residents' rows and leaves a Schur complement on its separator. Only upper triangles
/// count.
/// </summary>
internal sealed class CliqueElimination
{
    private readonly CliquePlan plan;
    private readonly ClaimPort[] ports;

    /// <summary>Each member's first row. Residents come first, then the separator.</summary>
    private readonly int[] offsets;

    /// <summary>The residents' rows.</summary>
    private readonly int pivots;

    /// <summary>The blocks of the clique's own couplings, less all the rounding of this step.</summary>
    private readonly Matrix couplingPart;
    private readonly bool readsForbiddenState;

    /// <param name="longestRow">Bounds the terms summed into any entry of the whole factorization.</param>
    public CliqueElimination(CliquePlan plan, Matrix[] couplings, ClaimPort[] ports, int longestRow)
    {
        this.plan = plan;
        this.ports = ports;
        offsets = new int[ports.Length];
        List<double> sizes = [];
        foreach (int i in (int[])[.. plan.Residents, .. plan.Separator])
        {
            offsets[i] = sizes.Count;
            sizes.AddRange(ports[i].Sizes);
        }

        pivots = Order(plan.Residents);
        couplingPart = CouplingPart(couplings, [.. sizes], longestRow);
        readsForbiddenState =
            couplings.Zip(plan.Couplings).Any(pair => Reads(pair.First, ports[pair.Second.From].Unread));

        static bool Reads(Matrix a, int[] states) => states.Any(state => !a.Block(0, state, a.Rows, 1).IsZero);
    }

    public int Order(int[] members) => members.Sum(i => ports[i].Order);

    /// <summary>The Schur complement for the parent; null if the claim is false.</summary>
    /// <param name="diagonals">The blocks of <see cref="CliquePlan.Residents"/>.</param>
    /// <param name="complements">The children's Schur complements; null from one that found the claim false.</param>
    public Matrix? Eliminate(Matrix[] diagonals, Matrix?[] complements)
    {
        var front = couplingPart.Copy();
        int[] residents = plan.Residents;
        for (int r = 0; r < residents.Length; r++)
        {
            front.AddBlock(offsets[residents[r]], offsets[residents[r]], diagonals[r]);
        }

        for (int c = 0; c < complements.Length; c++)
        {
            if (complements[c] is not { } complement)
            {
                return null;
            }

            AddComplement(front, plan.Children[c].Separator, complement);
        }

        if (readsForbiddenState || !front.TryEliminate(pivots) || !front.IsFinite)
        {
            return null;
        }

        int separatorOrder = front.Rows - pivots;
        return front.Block(pivots, pivots, separatorOrder, separatorOrder);
    }

    private Matrix CouplingPart(Matrix[] couplings, double[] sizes, int longestRow)
    {
        var block = new Matrix(sizes.Length, sizes.Length);
        var magnitude = new Matrix(sizes.Length, sizes.Length);
        for (int c = 0; c < couplings.Length; c++)
        {
            var (to, from) = plan.Couplings[c];
            var left = ExactProduct.WhereNeeded(ports[to].Left, couplings[c]);
            var right = ports[from].Right;

            // Each is allowed four roundings, which leaves room for those in the two factors.
            double terms = couplings[c].Rows + couplings[c].Columns + 1;
            block.AddBlock(offsets[to], offsets[from], -(left.Value * right));
            magnitude.AddBlock(offsets[to], offsets[from], terms * (left.Magnitude * right.Abs()));
        }

        // Cholesky's backward error in entry (r, c) is at most its count of terms times the roundoff times
        // √(a_rr·a_cc).
        var error = magnitude.PlusTranspose().Plus(longestRow, new Matrix(sizes.Length, 1, sizes).Gram());
        return Rounding.Lowered(block.PlusTranspose(), 0.5 * error, operations: 0, sizes);
    }

    private void AddComplement(Matrix front, int[] members, Matrix complement)
    {
        List<int> rows = [];
        foreach (int i in members)
        {
            for (int row = 0; row < ports[i].Order; row++)
            {
                rows.Add(offsets[i] + row);
            }
        }

        for (int a = 0; a < rows.Count; a++)
        {
            for (int b = a; b < rows.Count; b++)
            {
                front[Math.Min(rows[a], rows[b]), Math.Max(rows[a], rows[b])] += complement[a, b];
            }
        }
    }
}
