namespace Chorus.Numerics.Algebra;

/// <summary>
/// Gauss–Jordan inversion in place with partial pivoting, a panel of columns at a time,
/// so that most of the work is one product.
/// </summary>
internal static class BlockedInverse
{
    private const int Width = 48;

    /// <summary>A smaller matrix is a single panel.</summary>
    private const int LeastOrder = 96;

    /// <summary>False if the matrix is singular.</summary>
    public static bool TryInvert(Matrix a)
    {
        int n = a.Rows;
        Span<int> swapped = n < LeastOrder ? stackalloc int[n] : new int[n];
        if (n < LeastOrder)
        {
            for (int k = 0; k < n; k++)
            {
                swapped[k] = Eliminate(a, k, k);
            }
        }
        else
        {
            for (int first = 0; first < n; first += Width)
            {
                EliminatePanel(a, first, swapped);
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

        return a.IsFinite;
    }

    private static void EliminatePanel(Matrix a, int first, Span<int> swapped)
    {
        int n = a.Rows;
        int width = Math.Min(Width, n - first);
        var panel = a.Block(0, first, n, width);
        for (int k = first; k < first + width; k++)
        {
            swapped[k] = Eliminate(panel, k, k - first);
            Swap(a.Row(k), a.Row(swapped[k]));
        }

        // The panel now holds the columns in which this stage's transformation differs from the identity.
        var rows = a.Block(first, 0, width, n);
        a.Values.AsSpan(first * n, width * n).Clear();
        Kernels.AddScaled(a.Values, 1, (panel * rows).Values);
        for (int i = 0; i < n; i++)
        {
            panel.Row(i).CopyTo(a.Row(i)[first..]);
        }
    }

    /// <summary>Returns the row that was exchanged with <paramref name="k"/>.</summary>
    private static int Eliminate(Matrix panel, int k, int column)
    {
        int best = k;
        for (int i = k + 1; i < panel.Rows; i++)
        {
            if (Math.Abs(panel[i, column]) > Math.Abs(panel[best, column]))
            {
                best = i;
            }
        }

        var pivotRow = panel.Row(k);
        Swap(pivotRow, panel.Row(best));
        double reciprocal = 1 / pivotRow[column];
        pivotRow[column] = 1;
        foreach (ref double value in pivotRow)
        {
            value *= reciprocal;
        }

        for (int i = 0; i < panel.Rows; i++)
        {
            double factor = panel[i, column];
            if (i != k && factor != 0)
            {
                panel[i, column] = 0;
                Kernels.AddScaled(panel.Row(i), -factor, pivotRow);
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
