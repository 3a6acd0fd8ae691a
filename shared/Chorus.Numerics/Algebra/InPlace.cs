using System.Runtime.CompilerServices;

namespace Chorus.Numerics.Algebra;

/// <summary>
/// Operations that overwrite a <see cref="Matrix"/>, for iterations that would otherwise leave a matrix of garbage at
/// every step. The target must not be one of the operands.
/// </summary>
internal static class InPlace
{
    /// <summary>target = AB.</summary>
    [MethodImpl(Kernels.Hot)]
    public static Matrix SetProduct(this Matrix target, Matrix a, Matrix b)
    {
        if (b.Columns < Kernels.Lanes)
        {
            return target.SetNarrowProduct(a, b);
        }

        Array.Clear(target.Values);
        for (int i = 0; i < a.Rows; i++)
        {
            for (int k = 0; k < a.Columns; k++)
            {
                Kernels.AddScaled(target.Row(i), a[i, k], b.Row(k));
            }
        }

        return target;
    }

    /// <summary>target = AB', which the caller knows to be symmetric.</summary>
    [MethodImpl(Kernels.Hot)]
    public static Matrix SetSymmetricProduct(this Matrix target, Matrix a, Matrix b)
    {
        for (int i = 0; i < a.Rows; i++)
        {
            for (int j = 0; j <= i; j++)
            {
                double entry = Kernels.Dot(a.Row(i), b.Row(j));
                target[i, j] = entry;
                target[j, i] = entry;
            }
        }

        return target;
    }

    /// <summary>target = keep·target + add·other.</summary>
    public static void Blend(this Matrix target, double keep, double add, Matrix other)
    {
        double[] values = target.Values;
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = keep * values[i] + add * other.Values[i];
        }
    }

    public static void Transpose(this Matrix square)
    {
        for (int i = 0; i < square.Rows; i++)
        {
            for (int j = 0; j < i; j++)
            {
                (square[i, j], square[j, i]) = (square[j, i], square[i, j]);
            }
        }
    }

    /// <summary>target = A⁻¹; false if A is singular.</summary>
    public static bool TrySetInverse(this Matrix target, Matrix a)
    {
        a.Values.CopyTo(target.Values, 0);
        return BlockedInverse.TryInvert(target);
    }

    /// <summary>Rows too short for a vector.</summary>
    private static Matrix SetNarrowProduct(this Matrix target, Matrix a, Matrix b)
    {
        int width = b.Columns;
        double[] right = b.Values;
        for (int i = 0; i < a.Rows; i++)
        {
            var row = a.Row(i);
            for (int j = 0; j < width; j++)
            {
                double sum = 0;
                for (int k = 0; k < row.Length; k++)
                {
                    sum += row[k] * right[k * width + j];
                }

                target.Values[i * width + j] = sum;
            }
        }

        return target;
    }
}
