using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using static Chorus.Numerics.Algebra.Kernels;

namespace Chorus.Numerics.Sdp;

/// <summary>
/// The sparse coefficient matrices F_j of one inequality, and the products that the solver needs of them.
/// </summary>
internal readonly unsafe struct Coefficients
{
    private const int MostOnStack = 256;

    private readonly Group* groups;
    private readonly Entry* entries;
    private readonly int count;
    private readonly int entryCount;

    /// <summary>The groups before this index have several entries, the others exactly one.</summary>
    private readonly int firstSingle;
    private readonly int stride;

    public Coefficients(Inequality inequality, int unknowns, Workspace workspace)
    {
        var terms = inequality.Terms;
        stride = Pad(inequality.Order);
        groups = workspace.Take<Group>(Math.Min(unknowns, terms.Count));
        entries = workspace.Take<Entry>(terms.Count);
        entryCount = terms.Count;

        Span<int> sizes = unknowns <= MostOnStack ? stackalloc int[unknowns] : new int[unknowns];
        Span<int> groupOf = unknowns <= MostOnStack ? stackalloc int[unknowns] : new int[unknowns];
        foreach (ref readonly var term in CollectionsMarshal.AsSpan(terms))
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
                    groups[count] = new Group { Start = start, End = start, LowColumn = int.MaxValue };
                    count++;
                    start += sizes[j];
                }
            }
        }

        foreach (ref readonly var term in CollectionsMarshal.AsSpan(terms))
        {
            ref var group = ref groups[groupOf[term.Unknown]];
            entries[group.End] = new Entry(term.Unknown, (ushort)term.Row, (ushort)term.Column, term.Value);
            group.End++;
            group.LowColumn = Math.Min(group.LowColumn, term.Column);
            group.HighColumn = Math.Max(group.HighColumn, term.Column);
        }
    }

    public static long Bytes(BlockSize size, int unknowns) =>
        Workspace.BytesFor<Group>(Math.Min(unknowns, size.Terms)) + Workspace.BytesFor<Entry>(size.Terms);

    /// <summary>target += Σ x_j F_j.</summary>
    [MethodImpl(Hot)]
    public void AddCombination(double* target, double* x)
    {
        nint width = stride;
        for (Entry* e = entries, end = entries + entryCount; e < end; e++)
        {
            double part = x[e->Unknown] * e->Value;
            target[e->Row * width + e->Column] += part;
            target[e->Column * width + e->Row] += part;
        }
    }

    /// <summary>target_j += tr(F_j·M).</summary>
    [MethodImpl(Hot)]
    public void AddAdjoint(double* target, double* m)
    {
        nint width = stride;
        for (Entry* e = entries, end = entries + entryCount; e < end; e++)
        {
            target[e->Unknown] += e->Value * (m[e->Row * width + e->Column] + m[e->Column * width + e->Row]);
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
    [MethodImpl(Hot)]
    private void AddPairsWithSeveralEntries(double* h, nint hStride, double* v, double* work, double* product)
    {
        int width = stride;
        Entry* end = entries + entryCount;
        for (Group* group = groups; group < groups + firstSingle; group++)
        {
            // V·F_j·V = G + G', where G has the rank of the few columns that F_j touches.
            int depth = group->HighColumn - group->LowColumn + 1;
            Clear(work, depth * width);
            Entry* first = entries + group->Start;
            for (Entry* e = first, last = entries + group->End; e < last; e++)
            {
                AddScaled(work + (e->Column - group->LowColumn) * width, 2 * e->Value, v + e->Row * width, width);
            }

            TransposeTimes(product, v + group->LowColumn * width, work, depth, width);
            AddTraces(h, hStride, first, end, product);
        }
    }

    /// <summary>
    /// Adds the traces with G + G' from one unknown's first entry on, in that unknown's row and column.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AddTraces(double* h, nint hStride, Entry* first, Entry* end, double* g)
    {
        nint width = stride;
        nint j = first->Unknown;
        for (Entry* e = first; e < end;)
        {
            nint i = e->Unknown;
            double trace = 0;
            do
            {
                trace += e->Value * (g[e->Row * width + e->Column] + g[e->Column * width + e->Row]);
                e++;
            }
            while (e < end && e->Unknown == i);

            h[i < j ? i * hStride + j : j * hStride + i] += trace;
        }
    }

    /// <summary>The other pairs, whose trace takes only four entries of V.</summary>
    [MethodImpl(Hot)]
    private void AddPairsOfSingleEntries(double* h, nint hStride, double* v)
    {
        nint width = stride;
        Entry* end = entries + entryCount;
        for (Entry* first = end - (count - firstSingle); first < end; first++)
        {
            double* p = v + first->Row * width;
            double* q = v + first->Column * width;
            double* row = h + first->Unknown * hStride;
            double scale = 2 * first->Value;
            for (Entry* e = first; e < end; e++)
            {
                row[e->Unknown] += scale * e->Value * (p[e->Row] * q[e->Column] + q[e->Row] * p[e->Column]);
            }
        }
    }

    /// <summary>An <see cref="Inequality.Term"/>, packed.</summary>
    private readonly record struct Entry(int Unknown, ushort Row, ushort Column, double Value);

    /// <summary>The entries of one unknown.</summary>
    private struct Group
    {
        public int Start;
        public int End;
        public int LowColumn;
        public int HighColumn;
    }
}
