using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static Chorus.Numerics.Algebra.Kernels;

namespace Chorus.Numerics.Algebra;

/// <summary>
/// Blocked Cholesky factorization A = U'U in the upper triangle of a padded square.
/// What lies below the diagonal is scratch.
/// </summary>
internal static unsafe class Cholesky
{
    private const int PanelRows = 32;

    /// <summary>A pivot this far below its original diagonal entry is rounding noise.</summary>
    private const double NoisePivot = 1e-14;

    /// <summary>Factors in place; false if the matrix is not positive definite.</summary>
    public static bool TryFactor(double* a, int order, int stride) => Eliminate(a, order, order, stride, null);

    /// <summary>
    /// Eliminates the first <paramref name="pivots"/> rows, leaving the Schur complement in the others up to
    /// <paramref name="rows"/>. Columns beyond those are right-hand sides and come out forward-substituted.
    /// With <paramref name="diagonal"/>, the original diagonal,
    /// an unknown whose pivot is noise is held at zero instead of failing.
    /// </summary>
    [MethodImpl(Hot)]
    public static bool Eliminate(
        double* a, int pivots, int rows, int stride, double* diagonal, SpareCores? cores = null)
    {
        for (int start = 0; start < pivots; start += PanelRows)
        {
            int end = Math.Min(start + PanelRows, pivots);
            for (int k = start; k < end; k++)
            {
                double* row = a + (long)k * stride;
                SubtractRows(a, k, start, k, stride);
                double pivot = row[k];
                int first = k & -Lanes;
                double leastPivot = diagonal == null ? 0 : NoisePivot * diagonal[k];
                if (pivot > leastPivot)
                {
                    Scale(row + first, 1 / Math.Sqrt(pivot), row + first, stride - first);
                }
                else if (diagonal != null && !double.IsNaN(pivot))
                {
                    Clear(row + first, stride - first);
                    row[k] = double.PositiveInfinity;
                }
                else
                {
                    return false;
                }
            }

            UpdateTrailing(a, start, end, rows, stride, cores);
        }

        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void UpdateTrailing(double* a, int start, int end, int rows, int stride, SpareCores? cores)
    {
        int i = end;
        for (; i < rows && i % Lanes != 0; i++)
        {
            SubtractRows(a, i, start, end, stride);
        }

        var update = new TrailingUpdate(a, a + (long)start * stride, end - start, i, rows, stride);
        if (cores is null || !cores.TryApply(update))
        {
            for (int band = 0; band < update.Bands; band++)
            {
                update.Apply(band);
            }
        }
    }

    /// <summary>Row i −= Σ U[k, i]·U[k, ·] over the finished rows k in [start, end).</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void SubtractRows(double* a, int i, int start, int end, int stride)
    {
        double* target = a + (long)i * stride;
        double* first = a + (long)start * stride;
        double* last = a + (long)end * stride;
        int column = i & -Lanes;

        // Four sums at a time, since each must wait for its own last subtraction.
        for (; column + 4 * Lanes <= stride; column += 4 * Lanes)
        {
            var sum0 = Vector256.Load(target + column);
            var sum1 = Vector256.Load(target + column + Lanes);
            var sum2 = Vector256.Load(target + column + 2 * Lanes);
            var sum3 = Vector256.Load(target + column + 3 * Lanes);
            for (double* source = first; source < last; source += stride)
            {
                var factor = Vector256.Create(source[i]);
                sum0 -= Vector256.Load(source + column) * factor;
                sum1 -= Vector256.Load(source + column + Lanes) * factor;
                sum2 -= Vector256.Load(source + column + 2 * Lanes) * factor;
                sum3 -= Vector256.Load(source + column + 3 * Lanes) * factor;
            }

            sum0.Store(target + column);
            sum1.Store(target + column + Lanes);
            sum2.Store(target + column + 2 * Lanes);
            sum3.Store(target + column + 3 * Lanes);
        }

        for (; column < stride; column += Lanes)
        {
            var sum = Vector256.Load(target + column);
            for (double* source = first; source < last; source += stride)
            {
                sum -= Vector256.Load(source + column) * source[i];
            }

            sum.Store(target + column);
        }
    }
}
