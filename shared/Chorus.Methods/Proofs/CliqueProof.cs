using Chorus.Model.Graph;
using Chorus.Numerics.Algebra;

namespace Chorus.Methods.Proofs;

/// <summary>
/// One clique's step of a block Cholesky factorization up the clique tree, which decides positive definiteness exactly:
/// it eliminates its residents' rows and leaves a Schur complement on its separator. Only upper triangles count.
/// </summary>
internal sealed class CliqueProof
{
    private readonly CliquePlan plan;
    private readonly ClaimPort[] ports;
    private readonly Matrix couplingPart;

    /// <summary>Each member's first row. Residents come first, then the separator.</summary>
    private readonly int[] offsets;
    private readonly int pivots;

    /// <param name="longestRow">Bounds the terms summed into any entry of the whole factorization.</param>
    public CliqueProof(CliquePlan plan, Matrix[] couplings, ClaimPort[] ports, int longestRow)
    {
        this.plan = plan;
        this.ports = ports;
        offsets = new int[ports.Length];
        var sizes = new List<double>();
        int[] residents = plan.Residents;
        foreach (int i in (int[])[.. residents, .. plan.Separator])
        {
            offsets[i] = sizes.Count;
            sizes.AddRange(ports[i].Sizes);
            pivots = i == residents[^1] ? sizes.Count : pivots;
        }

        // Cholesky's backward error in entry (r, c) is at most its count of terms times the roundoff times √(a_rr·a_cc).
        Matrix block = new(sizes.Count, sizes.Count), magnitude = new(sizes.Count, sizes.Count);
        for (int c = 0; c < couplings.Length; c++)
        {
            var (to, from) = plan.Couplings[c];
            block.AddBlock(offsets[to], offsets[from], -ports[to].Left * couplings[c] * ports[from].Right);
            double terms = couplings[c].Rows + couplings[c].Columns;
            magnitude.AddBlock(offsets[to], offsets[from], terms * ports[to].Left.Abs() * couplings[c].Abs() * ports[from].Right.Abs());
        }

        var error = magnitude.PlusTranspose().Plus(longestRow, new Matrix(sizes.Count, 1, [.. sizes]).Gram());
        couplingPart = LocalClaim.Lowered(block.PlusTranspose(), 0.5 * error, operations: 0, [.. sizes]);
    }

    public int SeparatorOrder => couplingPart.Rows - pivots;

    public int Order(int[] members) => members.Sum(i => ports[i].Sizes.Length);

    /// <summary>The Schur complement for the parent; null if the claim is false.</summary>
    /// <param name="diagonals">The blocks of <see cref="CliquePlan.Residents"/>.</param>
    /// <param name="complements">The children's Schur complements.</param>
    public Matrix? Eliminate(Matrix[] diagonals, Matrix[] complements)
    {
        var front = couplingPart.Copy();
        int[] residents = plan.Residents;
        for (int r = 0; r < residents.Length; r++)
        {
            front.AddBlock(offsets[residents[r]], offsets[residents[r]], diagonals[r]);
        }

        for (int c = 0; c < complements.Length; c++)
        {
            var rows = new List<int>();
            foreach (int i in plan.Children[c].Separator)
            {
                for (int row = 0; row < ports[i].Sizes.Length; row++)
                {
                    rows.Add(offsets[i] + row);
                }
            }

            for (int a = 0; a < rows.Count; a++)
            {
                for (int b = a; b < rows.Count; b++)
                {
                    front[Math.Min(rows[a], rows[b]), Math.Max(rows[a], rows[b])] += complements[c][a, b];
                }
            }
        }

        return front.TryEliminate(pivots) && front.IsFinite ? front.Block(pivots, pivots, SeparatorOrder, SeparatorOrder) : null;
    }
}
