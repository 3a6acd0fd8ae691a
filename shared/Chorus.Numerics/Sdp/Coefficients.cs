using System.Runtime.CompilerServices;
using static Chorus.Numerics.Algebra.Kernels;

namespace Chorus.Numerics.Sdp;

/// <summary>
/// The sparse coefficient matrices F_j of one inequality, and the products that the solver needs of them.
/// </summary>
internal readonly unsafe struct Coefficients
{
    private readonly Group* groups;
    private readonly Entry* entries;
    private readonly int count;

    /// <summary>The groups before this index have several entries, the others exactly one.</summary>
    private readonly int firstSingle;
    private readonly int stride;

    public Coefficients(Inequality inequality, int unknowns, Workspace workspace)
    {
        var terms = inequality.Terms;
        stride = Pad(inequality.Order);
        groups = workspace.Take<Group>(Math.Min(unknowns, terms.Count));
        entries = workspace.Take<Entry>(terms.Count);
        var sizes = new int[unknowns];
        var groupOf = new int[unknowns];
        foreach (var term in terms)
        {
            sizes[term.Unknown]++;
        }

        int start = 0;
        for (int pass = 0; pass < 2; pass++)
        {
            // The first pass takes the unknowns that have several entries, and the second those that have one.
            firstSingle = count;
            for (int j = 0; j < unknowns; j++)
            {
                bool inThisPass = pass == 0 ? sizes[j] > 1 : sizes[j] == 1;
                if (inThisPass)
                {
                    groupOf[j] = count;
                    groups[count] = new Group { Unknown = j, Start = start, End = start, LowColumn = int.MaxValue };
                    count++;
                    start += sizes[j];
                }
            }
        }

        foreach (var term in terms)
        {
            ref var group = ref groups[groupOf[term.Unknown]];
            entries[group.End] = new Entry(term.Row, term.Column, term.Value);
            group.End++;
            group.LowColumn = Math.Min(group.LowColumn, term.Column);
            group.HighColumn = Math.Max(group.HighColumn, term.Column);
        }
    }

    public static long Bytes(BlockSize size, int unknowns) =>
        Workspace.BytesFor<Group>(Math.Min(unknowns, size.Terms)) + Workspace.BytesFor<Entry>(size.Terms);

    /// <summary>target += Σ x_j F_j.</summary>
    public void AddCombination(double* target, double* x)
    {
        int width = stride;
        Group* end = groups + count;
        for (Group* group = groups; group < end; group++)
        {
            double value = x[group->Unknown];
            Entry* last = entries + group->End;
            for (Entry* e = entries + group->Start; e < last; e++)
            {
                double part = value * e->Value;
                target[e->Row * width + e->Column] += part;
                target[e->Column * width + e->Row] += part;
            }
        }
    }

    /// <summary>target_j += tr(F_j·M).</summary>
    public void AddAdjoint(double* target, double* m)
    {
        Group* end = groups + count;
        for (Group* group = groups; group < end; group++)
        {
            target[group->Unknown] += Inner(group, m);
        }
    }

    /// <summary>Adds tr(F_i·V·F_j·V) to the upper triangle of the Newton matrix.</summary>
    [MethodImpl(Hot)]
    public void AddNewtonMatrix(double* h, int hStride, double* v, double* work, double* product)
    {
        AddPairsWithSeveralEntries(h, hStride, v, work, product);
        AddPairsOfSingleEntries(h, hStride, v);
    }

    /// <summary>The pairs (i, j) in which at least one matrix has several entries.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AddPairsWithSeveralEntries(double* h, int hStride, double* v, double* work, double* product)
    {
        int width = stride;
        Group* end = groups + count;
        for (int j = 0; j < firstSingle; j++)
        {
            // V·F_j·V = G + G', where G has the rank of the few columns that F_j touches.
            var group = groups[j];
            int depth = group.HighColumn - group.LowColumn + 1;
            Clear(work, depth * width);
            Entry* last = entries + group.End;
            for (Entry* e = entries + group.Start; e < last; e++)
            {
                AddScaled(work + (e->Column - group.LowColumn) * width, e->Value, v + e->Row * width, width);
            }

            TransposeTimes(product, v + group.LowColumn * width, work, depth, width);
            for (Group* other = groups + j; other < end; other++)
            {
                int low = Math.Min(other->Unknown, group.Unknown);
                int high = Math.Max(other->Unknown, group.Unknown);
                h[(long)low * hStride + high] += 2 * Inner(other, product);
            }
        }
    }

    /// <summary>The other pairs, whose trace takes only four entries of V.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AddPairsOfSingleEntries(double* h, int hStride, double* v)
    {
        int width = stride;
        Group* singles = groups + firstSingle;
        int singleCount = count - firstSingle;
        for (int j = 0; j < singleCount; j++)
        {
            Entry* e = entries + singles[j].Start;
            double* p = v + e->Row * width;
            double* q = v + e->Column * width;
            double* row = h + (long)singles[j].Unknown * hStride;
            double scale = 2 * e->Value;
            for (int i = j; i < singleCount; i++, e++)
            {
                row[singles[i].Unknown] += scale * e->Value * (p[e->Row] * q[e->Column] + q[e->Row] * p[e->Column]);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Inner(Group* group, double* m)
    {
        double sum = 0;
        Entry* last = entries + group->End;
        for (Entry* e = entries + group->Start; e < last; e++)
        {
            sum += e->Value * (m[e->Row * stride + e->Column] + m[e->Column * stride + e->Row]);
        }

        return sum;
    }

    /// <summary>An <see cref="Inequality.Term"/> without its unknown.</summary>
    private readonly record struct Entry(int Row, int Column, double Value);

    /// <summary>The entries of one unknown.</summary>
    private struct Group
    {
        public int Unknown;
        public int Start;
        public int End;
        public int LowColumn;
        public int HighColumn;
    }
}
