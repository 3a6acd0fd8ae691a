namespace Chorus.Numerics.Algebra;

/// <summary>Products of whole-model matrices through the solver's register-tiled kernel.</summary>
internal static class BlockedProduct
{
    /// <summary>Below this, padding the factors costs more than the tiles save.</summary>
    public const int LeastOrder = 24;

    /// <summary>Rows of B that stay in the cache while every strip of C passes over them.</summary>
    private const int Depth = 48;

    public static unsafe Matrix Multiply(Matrix a, Matrix b)
    {
        int rows = Kernels.Pad(a.Rows);
        int columns = Kernels.Pad(b.Columns);
        int stride = Math.Max(rows, columns);

        // The kernel accumulates only as C −= L'R, so it is given L = −A'.
        var left = (-a).Transposed().Placed(0, 0, a.Columns, stride);
        var right = b.Placed(0, 0, b.Rows, stride);
        var product = new Matrix(rows, stride);
        fixed (double* pa = left.Values, pb = right.Values, pc = product.Values)
        {
            for (int k = 0; k < b.Rows; k += Depth)
            {
                int depth = Math.Min(Depth, b.Rows - k);
                for (int i = 0; i < rows; i += Kernels.Lanes)
                {
                    double* strip = pc + i * stride;
                    Kernels.Strip(strip, pa + k * stride + i, pb + k * stride, depth, columns, stride, subtract: true);
                }
            }
        }

        return product.Block(0, 0, a.Rows, b.Columns);
    }
}
