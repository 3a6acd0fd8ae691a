using System.Runtime.CompilerServices;

namespace Chorus.Numerics.Algebra;

/// <summary>Factorizations of a <see cref="Matrix"/>. Each returns null where the matrix has none.</summary>
public static class Factorizations
{
    /// <summary>The lower triangular L with LL' = A.</summary>
    public static Matrix? CholeskyFactor(this Matrix a)
    {
        var work = a.Copy();
        if (!work.TryEliminate(a.Rows))
        {
            return null;
        }

        for (int i = 0; i < a.Rows; i++)
        {
            work.Row(i)[..i].Clear();
        }

        work.Transpose();
        return work;
    }

    /// <summary>
    /// Cholesky elimination of the first rows, in place and in the upper triangle; the other rows keep the Schur
    /// complement. False unless every pivot is positive and finite.
    /// </summary>
    [MethodImpl(Kernels.Hot)]
    public static bool TryEliminate(this Matrix a, int pivots)
    {
        for (int k = 0; k < pivots; k++)
        {
            var pivotRow = a.Row(k);
            if (!(pivotRow[k] > 0 && double.IsFinite(pivotRow[k])))
            {
                return false;
            }

            double root = Math.Sqrt(pivotRow[k]);
            for (int j = k; j < pivotRow.Length; j++)
            {
                pivotRow[j] /= root;
            }

            for (int i = k + 1; i < a.Rows; i++)
            {
                Kernels.AddScaled(a.Row(i)[i..], -pivotRow[i], pivotRow[i..]);
            }
        }

        return true;
    }

    /// <summary>
    /// Whether a covariance is so thin in some direction, other than an axis, that one state follows from the others
    /// to within a few percent.
    /// </summary>
    public static bool IsSkewed(this Matrix covariance)
    {
        const double LeastOwnShare = 1e-3;
        var work = covariance.Copy();
        for (int i = 0; i < work.Rows; i++)
        {
            work[i, i] = work[i, i] > 0 ? (1 - LeastOwnShare) * work[i, i] : 1;
        }

        return !work.TryEliminate(work.Rows);
    }

    public static Matrix? Inverse(this Matrix a)
    {
        var inverse = a.Copy();
        return BlockedInverse.TryInvert(inverse) ? inverse : null;
    }

    /// <summary>A⁻¹B; null if A is singular.</summary>
    public static Matrix? Solve(this Matrix a, Matrix b)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(b.Rows, a.Rows);
        var result = b.Copy();
        GaussJordan(a.Copy(), result, pivots: []);
        return result.IsFinite ? result : null;
    }

    /// <summary>ln |det A|, which is not finite if A is singular.</summary>
    public static double LogAbsDeterminant(this Matrix a)
    {
        var pivots = new double[a.Rows];
        GaussJordan(a.Copy(), new Matrix(a.Rows, 0), pivots);
        return pivots.Sum(pivot => Math.Log(Math.Abs(pivot)));
    }

    /// <summary>The geometric mean of the eigenvalues' sizes, |det A|^(1/n). For a loop it is a typical rate.</summary>
    public static double MeanRate(this Matrix a) => Math.Exp(a.LogAbsDeterminant() / a.Rows);

    /// <summary>
    /// Reduces a square to the identity with partial pivoting, and does the same to the right-hand sides.
    /// </summary>
    /// <param name="pivots">Receives the pivots, unless it is empty.</param>
    [MethodImpl(Kernels.Hot)]
    private static void GaussJordan(Matrix work, Matrix sides, Span<double> pivots)
    {
        int n = work.Rows;
        for (int k = 0; k < n; k++)
        {
            int best = k;
            for (int i = k + 1; i < n; i++)
            {
                if (Math.Abs(work[i, k]) > Math.Abs(work[best, k]))
                {
                    best = i;
                }
            }

            if (!pivots.IsEmpty)
            {
                pivots[k] = work[best, k];
            }

            double reciprocal = 1 / work[best, k];
            RaiseAndScale(work.Row(k)[k..], work.Row(best)[k..], reciprocal);
            RaiseAndScale(sides.Row(k), sides.Row(best), reciprocal);
            for (int i = 0; i < n; i++)
            {
                double factor = work[i, k];
                if (i != k && factor != 0)
                {
                    Kernels.AddScaled(work.Row(i)[k..], -factor, work.Row(k)[k..]);
                    Kernels.AddScaled(sides.Row(i), -factor, sides.Row(k));
                }
            }
        }
    }

    /// <summary>Exchanges two rows, and scales the one that comes up.</summary>
    private static void RaiseAndScale(Span<double> upper, Span<double> lower, double scale)
    {
        for (int j = 0; j < upper.Length; j++)
        {
            // The two rows may be the same, so the scaled entry is written last.
            double scaled = lower[j] * scale;
            lower[j] = upper[j];
            upper[j] = scaled;
        }
    }

    /// <summary>The eigenvalues of a symmetric matrix, in no order, and its eigenvectors as rows.</summary>
    public static unsafe (double[] Values, Matrix Vectors)? Eigen(this Matrix a)
    {
        if (!a.IsFinite)
        {
            return null;
        }

        int n = a.Rows;
        int stride = Kernels.Pad(n);
        var padded = a.Placed(0, 0, stride, stride);
        var vectors = Matrix.Identity(stride);
        var values = new double[n];
        var work = new double[SymmetricEigen.WorkRows * stride];
        fixed (double* pa = padded.Values, pv = values, pr = vectors.Values, pw = work)
        {
            if (!SymmetricEigen.Diagonalize(pa, n, stride, pv, pr, pw))
            {
                return null;
            }
        }

        return (values, vectors.Block(0, 0, n, n));
    }

    /// <summary>
    /// Extends the orthonormal <paramref name="basis"/> by the part of <paramref name="vector"/> outside its span,
    /// if that part is longer than <paramref name="tolerance"/>.
    /// </summary>
    public static bool TryExtend(List<Matrix> basis, Matrix vector, double tolerance)
    {
        // Gram–Schmidt is orthogonal to working precision only when it is done twice.
        for (int pass = 0; pass < 2; pass++)
        {
            foreach (var known in basis)
            {
                vector = vector.Plus(-known.Inner(vector), known);
            }
        }

        bool extends = basis.Count < vector.Rows && vector.Norm() > tolerance;
        if (extends)
        {
            basis.Add(1 / vector.Norm() * vector);
        }

        return extends;
    }

    /// <summary>The matrix whose columns are the given vectors.</summary>
    public static Matrix Join(int rows, IReadOnlyList<Matrix> columns)
    {
        var result = new Matrix(rows, columns.Count);
        for (int j = 0; j < columns.Count; j++)
        {
            result.AddBlock(0, j, columns[j]);
        }

        return result;
    }
}
