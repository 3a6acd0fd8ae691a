namespace Chorus.Numerics.Algebra;

/// <summary>Gauss–Jordan inversion in place with partial pivoting, a io of columns at a time, so that most of the work is one product.</summary>
internal static class BlockedInverse
{
    public const int LeastOrder = 96;

    private const int Width = 48;

    /// <summary>Null if the matrix is singular.</summary>
    public static Matrix? Of(Matrix source)
    {
        int n = source.Rows;
        var (a, swapped) = (source.Copy(), new int[n]);
        for (int first = 0; first < n; first += Width)
        {
            int width = Math.Min(Width, n - first);
            var io = a.Block(0, first, n, width);
            for (int k = first; k < first + width; k++)
            {
                swapped[k] = Eliminate(io, k, k - first);
                Swap(a.Row(k), a.Row(swapped[k]));
            }

            // The io now holds the columns in which this stage's transformation differs from the identity.
            var rows = a.Block(first, 0, width, n);
            a.Values.AsSpan(first * n, width * n).Clear();
            Kernels.AddScaled(a.Values, 1, (io * rows).Values);
            for (int i = 0; i < n; i++)
            {
                io.Row(i).CopyTo(a.Row(i)[first..]);
            }
        }

        for (int i = 0; i < n; i++)
        {
            var row = a.Row(i);
            for (int k = n - 1; k >= 0; k--)
            {
                (row[k], row[swapped[k]]) = (row[swapped[k]], row[k]);
            }
        }

        return a.IsFinite ? a : null;
    }

    /// <summary>Returns the row that was exchanged with <paramref name="k"/>.</summary>
    private static int Eliminate(Matrix io, int k, int column)
    {
        int best = k;
        for (int i = k + 1; i < io.Rows; i++)
        {
            best = Math.Abs(io[i, column]) > Math.Abs(io[best, column]) ? i : best;
        }

        var pivotRow = io.Row(k);
        Swap(pivotRow, io.Row(best));
        (double reciprocal, pivotRow[column]) = (1 / pivotRow[column], 1);
        foreach (ref double value in pivotRow)
        {
            value *= reciprocal;
        }

        for (int i = 0; i < io.Rows; i++)
        {
            if (i != k && io[i, column] is not 0 and var factor)
            {
                io[i, column] = 0;
                Kernels.AddScaled(io.Row(i), -factor, pivotRow);
            }
        }

        return best;
    }

    private static void Swap(Span<double> a, Span<double> b)
    {
        for (int j = 0; j < a.Length; j++)
        {
            (a[j], b[j]) = (b[j], a[j]);
        }
    }
}
