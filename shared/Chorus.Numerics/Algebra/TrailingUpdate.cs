using System.Runtime.CompilerServices;
using static Chorus.Numerics.Algebra.Kernels;

namespace Chorus.Numerics.Algebra;

/// <summary>
/// The bulk of a Cholesky factorization: A −= U'U below a finished panel U. Its bands of rows are independent, so the
/// result is the same whichever thread takes which.
/// </summary>
/// <param name="depth">The rows of the panel.</param>
/// <param name="firstRow">A whole number of vectors.</param>
internal readonly unsafe struct TrailingUpdate(double* a, double* panel, int depth, int firstRow, int rows, int stride)
{
    private const int BandRows = 32;

    /// <summary>So many columns of the panel stay in the nearest cache while a band passes over them.</summary>
    private const int BlockColumns = 64;

    public int Bands => (rows - firstRow + BandRows - 1) / BandRows;

    [MethodImpl(Hot)]
    public void Apply(int band)
    {
        int top = firstRow + band * BandRows;
        int bottom = Math.Min(top + BandRows, rows);
        for (int left = top; left < stride; left += BlockColumns)
        {
            int right = Math.Min(left + BlockColumns, stride);
            for (int i = top; i < bottom; i += Lanes)
            {
                int column = Math.Max(left, i);
                double* target = a + (long)i * stride + column;
                Strip(target, panel + i, panel + column, depth, right - column, stride, subtract: true);
            }
        }
    }
}
