namespace Chorus.Numerics.Algebra;

/// <summary>
/// Products whose entries are right to their last bit or two, however much cancels in them. Each sum is kept exactly,
/// as numbers that do not overlap (Shewchuk, 1997), and rounded at the end.
/// </summary>
public static class ExactProduct
{
    /// <summary>A plain product is good enough unless its terms are this many times larger than itself.</summary>
    private const double MostCancellation = 100;

    /// <summary>AB, exactly if much cancels in it, and the magnitudes that its rounding is relative to.</summary>
    public static (Matrix Value, Matrix Magnitude) WhereNeeded(Matrix a, Matrix b)
    {
        var product = a * b;
        var magnitude = a.Abs() * b.Abs();
        for (int i = 0; i < product.Rows; i++)
        {
            if (Kernels.Dot(magnitude.Row(i), magnitude.Row(i))
                > MostCancellation * MostCancellation * Kernels.Dot(product.Row(i), product.Row(i)))
            {
                var exact = Of(a, b);
                return (exact, exact.Abs());
            }
        }

        return (product, magnitude);
    }

    public static Matrix Of(Matrix a, Matrix b)
    {
        var result = new Matrix(a.Rows, b.Columns);
        List<double> parts = [];
        for (int i = 0; i < a.Rows; i++)
        {
            for (int j = 0; j < b.Columns; j++)
            {
                parts.Clear();
                for (int k = 0; k < a.Columns; k++)
                {
                    double product = a[i, k] * b[k, j];
                    Add(parts, product);
                    Add(parts, Math.FusedMultiplyAdd(a[i, k], b[k, j], -product));
                }

                result[i, j] = parts.Sum();
            }
        }

        return result;
    }

    /// <summary>The parts stay in rising order of size.</summary>
    private static void Add(List<double> parts, double value)
    {
        int kept = 0;
        for (int i = 0; i < parts.Count; i++)
        {
            double sum = value + parts[i];
            double ofPart = sum - value;
            double error = (value - (sum - ofPart)) + (parts[i] - ofPart);
            if (error != 0)
            {
                parts[kept] = error;
                kept++;
            }

            value = sum;
        }

        parts.RemoveRange(kept, parts.Count - kept);
        parts.Add(value);
    }
}
