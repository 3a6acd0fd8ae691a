using System.Runtime.CompilerServices;
using static Chorus.Numerics.Algebra.Kernels;

namespace Chorus.Numerics.Algebra;

/// <summary>
/// Householder reduction and implicit QR steps with Wilkinson's shift, on padded squares, without allocation.
/// </summary>
internal static unsafe class SymmetricEigen
{
    /// <summary>The padded rows of scratch that <see cref="Diagonalize"/> needs.</summary>
    public const int WorkRows = 3;

    private const int StepsPerValue = 40;
    private const double Negligible = 1e-16;

    /// <summary>A sum of squares below this is too near underflow to build a reflection from.</summary>
    private const double LeastTail = 1e-290;

    /// <summary>
    /// Finds A = U·diag(values)·U' and replaces <paramref name="rows"/> by U'·rows. A is destroyed, and
    /// <paramref name="work"/> holds <see cref="WorkRows"/> padded rows. False if A is not finite.
    /// </summary>
    [MethodImpl(Hot)]
    public static bool Diagonalize(double* a, int order, int stride, double* values, double* rows, double* work)
    {
        for (int k = 0; k < order - 2; k++)
        {
            Reflect(a, k, order, stride, rows, work);
        }

        double* off = work;
        for (int i = 0; i < order; i++)
        {
            values[i] = a[i * stride + i];
            off[i] = i + 1 < order ? a[i * stride + i + 1] : 0;
        }

        int stepsLeft = StepsPerValue * order;
        int last = order - 1;
        while (last > 0)
        {
            int first = last;
            while (first > 0 && !SplitsAbove(values, off, first))
            {
                first--;
            }

            if (first == last)
            {
                last--;
                continue;
            }

            if (stepsLeft == 0)
            {
                return false;
            }

            stepsLeft--;
            ChaseBulge(values, off, first, last, rows, stride);
        }

        return true;
    }

    /// <summary>Whether the entry that joins rows i − 1 and i of the tridiagonal matrix is negligible.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool SplitsAbove(double* d, double* e, int i) =>
        Math.Abs(e[i - 1]) <= Negligible * (Math.Abs(d[i - 1]) + Math.Abs(d[i]));

    /// <summary>Zeroes row k beyond its superdiagonal with the reflection I − vv'.</summary>
    [MethodImpl(Hot)]
    private static void Reflect(double* a, int k, int order, int stride, double* rows, double* work)
    {
        double* v = work;
        double* p = work + stride;
        double* mixed = work + 2 * stride;
        double* row = a + k * stride;
        double tail = 0;
        for (int j = k + 2; j < order; j++)
        {
            tail += row[j] * row[j];
        }

        if (tail < LeastTail)
        {
            return;
        }

        double head = row[k + 1];
        double length = Math.CopySign(Math.Sqrt(tail + head * head), head);
        double scale = 1 / Math.Sqrt(length * (length + head));
        Clear(work, WorkRows * stride);
        row[k + 1] += length;
        for (int j = k + 1; j < order; j++)
        {
            v[j] = scale * row[j];
            AddScaled(p, scale * row[j], a + j * stride, stride);
            AddScaled(mixed, scale * row[j], rows + j * stride, stride);
        }

        row[k + 1] = -length;
        AddScaled(p, -0.5 * Dot(p, v, stride), v, stride);
        for (int j = k + 1; j < order; j++)
        {
            AddScaled(a + j * stride, -v[j], p, stride);
            AddScaled(a + j * stride, -p[j], v, stride);
            AddScaled(rows + j * stride, -v[j], mixed, stride);
        }
    }

    /// <summary>One implicit QR step on the tridiagonal matrix with diagonal d and superdiagonal e.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void ChaseBulge(double* d, double* e, int first, int last, double* rows, int stride)
    {
        double half = 0.5 * (d[last - 1] - d[last]);
        double square = e[last - 1] * e[last - 1];
        double x = d[first] - d[last] + square / (half + Math.CopySign(Math.Sqrt(half * half + square), half));
        double bulge = e[first];
        for (int k = first; k < last; k++)
        {
            double radius = Math.Sqrt(x * x + bulge * bulge);
            double c = radius == 0 ? 1 : x / radius;
            double s = radius == 0 ? 0 : bulge / radius;
            if (k > first)
            {
                e[k - 1] = radius;
            }

            double mix = s * (d[k + 1] - d[k]) + 2 * c * e[k];
            d[k] += s * mix;
            d[k + 1] -= s * mix;
            e[k] = c * mix - e[k];
            x = e[k];
            if (k + 1 < last)
            {
                bulge = s * e[k + 1];
                e[k + 1] *= c;
            }

            Rotate(rows + k * stride, rows + (k + 1) * stride, c, s, stride);
        }
    }
}
