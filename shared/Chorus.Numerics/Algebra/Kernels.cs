using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Chorus.Numerics.Algebra;

/// <summary>
/// Vectorized kernels on row-major storage whose rows are padded to a multiple of <see cref="Lanes"/>.
/// They always use four lanes (two NEON registers on Arm) and no fused multiply-add, so every processor rounds alike.
/// </summary>
public static unsafe class Kernels
{
    public const int Lanes = 4;

    /// <summary>
    /// Where vector code is compiled at run time, this optimizes it at its first call:
    /// a design is over before tiering would.
    /// </summary>
    public const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;

    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    /// <summary>Rounds up to a whole number of vectors.</summary>
    public static int Pad(int count) => (count + Lanes - 1) & -Lanes;

    /// <summary>y += scale·x.</summary>
    [MethodImpl(Inline)]
    public static void AddScaled(double* y, double scale, double* x, int padded)
    {
        var factor = Vector256.Create(scale);
        for (int i = 0; i < padded; i += Lanes)
        {
            (Vector256.Load(y + i) + factor * Vector256.Load(x + i)).Store(y + i);
        }
    }

    /// <summary>y += scale·x, on rows of any length.</summary>
    [MethodImpl(Inline)]
    public static void AddScaled(Span<double> y, double scale, ReadOnlySpan<double> x)
    {
        int i = 0;
        for (; i + Lanes <= y.Length; i += Lanes)
        {
            (Vector256.Create<double>(y[i..]) + Vector256.Create(x[i..]) * scale).CopyTo(y[i..]);
        }

        for (; i < y.Length; i++)
        {
            y[i] += scale * x[i];
        }
    }

    /// <summary>y = scale·x; the two may be the same.</summary>
    [MethodImpl(Inline)]
    public static void Scale(double* y, double scale, double* x, int padded)
    {
        var factor = Vector256.Create(scale);
        for (int i = 0; i < padded; i += Lanes)
        {
            (factor * Vector256.Load(x + i)).Store(y + i);
        }
    }

    [MethodImpl(Inline)]
    public static void Clear(double* y, int padded)
    {
        for (int i = 0; i < padded; i += Lanes)
        {
            Vector256<double>.Zero.Store(y + i);
        }
    }

    [MethodImpl(Inline)]
    public static double Dot(double* x, double* y, int padded)
    {
        var sum = Vector256<double>.Zero;
        for (int i = 0; i < padded; i += Lanes)
        {
            sum += Vector256.Load(x + i) * Vector256.Load(y + i);
        }

        var halves = sum.GetLower() + sum.GetUpper();
        return halves[0] + halves[1];
    }

    /// <summary>x'y, on rows of any length.</summary>
    [MethodImpl(Inline)]
    public static double Dot(ReadOnlySpan<double> x, ReadOnlySpan<double> y)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(y.Length, x.Length);
        int whole = x.Length & -Lanes;
        fixed (double* px = x, py = y)
        {
            double sum = Dot(px, py, whole);
            for (int i = whole; i < x.Length; i++)
            {
                sum += px[i] * py[i];
            }

            return sum;
        }
    }

    /// <summary>(x, y) = (c·x + s·y, c·y − s·x).</summary>
    [MethodImpl(Inline)]
    public static void Rotate(double* x, double* y, double c, double s, int padded)
    {
        for (int i = 0; i < padded; i += Lanes)
        {
            var first = Vector256.Load(x + i);
            var second = Vector256.Load(y + i);
            (first * c + second * s).Store(x + i);
            (second * c - first * s).Store(y + i);
        }
    }

    /// <summary>C = A'B, where A and B have <paramref name="depth"/> rows and C is a padded square.</summary>
    [MethodImpl(Inline)]
    public static void TransposeTimes(double* c, double* a, double* b, int depth, int stride)
    {
        if (stride == Lanes)
        {
            Tile4(c, a, b, depth, Lanes, subtract: false);
        }
        else
        {
            TransposeTimesByStrips(c, a, b, depth, stride);
        }
    }

    /// <summary>Four rows of C = A'B, or of C −= A'B, over <paramref name="columns"/> columns.</summary>
    [MethodImpl(Hot)]
    public static void Strip(double* c, double* a, double* b, int depth, int columns, int stride, bool subtract)
    {
        int column = 0;
        for (; column + 2 * Lanes <= columns; column += 2 * Lanes)
        {
            Tile8(c + column, a, b + column, depth, stride, subtract);
        }

        if (column < columns)
        {
            Tile4(c + column, a, b + column, depth, stride, subtract);
        }
    }

    [MethodImpl(Hot)]
    private static void TransposeTimesByStrips(double* c, double* a, double* b, int depth, int stride)
    {
        for (int row = 0; row < stride; row += Lanes)
        {
            Strip(c + row * stride, a + row, b, depth, stride, stride, subtract: false);
        }
    }

    [MethodImpl(Inline)]
    private static void Tile4(double* c, double* a, double* b, int depth, int stride, bool subtract)
    {
        var c0 = Vector256<double>.Zero;
        var c1 = Vector256<double>.Zero;
        var c2 = Vector256<double>.Zero;
        var c3 = Vector256<double>.Zero;
        for (int k = 0; k < depth; k++, a += stride, b += stride)
        {
            var row = Vector256.Load(b);
            c0 += row * a[0];
            c1 += row * a[1];
            c2 += row * a[2];
            c3 += row * a[3];
        }

        Put(c, c0, subtract);
        Put(c + stride, c1, subtract);
        Put(c + 2 * stride, c2, subtract);
        Put(c + 3 * stride, c3, subtract);
    }

    [MethodImpl(Hot)]
    private static void Tile8(double* c, double* a, double* b, int depth, int stride, bool subtract)
    {
        // The left and right halves of four rows, each in a local so that it stays in a register.
        var l0 = Vector256<double>.Zero;
        var l1 = Vector256<double>.Zero;
        var l2 = Vector256<double>.Zero;
        var l3 = Vector256<double>.Zero;
        var r0 = Vector256<double>.Zero;
        var r1 = Vector256<double>.Zero;
        var r2 = Vector256<double>.Zero;
        var r3 = Vector256<double>.Zero;
        for (int k = 0; k < depth; k++, a += stride, b += stride)
        {
            var left = Vector256.Load(b);
            var right = Vector256.Load(b + Lanes);
            var factor = Vector256.Create(a[0]);
            l0 += left * factor;
            r0 += right * factor;
            factor = Vector256.Create(a[1]);
            l1 += left * factor;
            r1 += right * factor;
            factor = Vector256.Create(a[2]);
            l2 += left * factor;
            r2 += right * factor;
            factor = Vector256.Create(a[3]);
            l3 += left * factor;
            r3 += right * factor;
        }

        Put(c, l0, subtract);
        Put(c + Lanes, r0, subtract);
        Put(c + stride, l1, subtract);
        Put(c + stride + Lanes, r1, subtract);
        Put(c + 2 * stride, l2, subtract);
        Put(c + 2 * stride + Lanes, r2, subtract);
        Put(c + 3 * stride, l3, subtract);
        Put(c + 3 * stride + Lanes, r3, subtract);
    }

    [MethodImpl(Inline)]
    private static void Put(double* target, Vector256<double> value, bool subtract) =>
        (subtract ? Vector256.Load(target) - value : value).Store(target);
}
