using System.Numerics;
using Chorus.Model;
using Chorus.Numerics.Algebra;
using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace Chorus.Analysis;

/// <summary>
/// Eigenvalues and singular values through MathNet, which hangs on infinite or huge entries and so gets only
/// normalized ones.
/// </summary>
public static class Spectrum
{
    private const int MostBalancingSweeps = 30;

    /// <summary>What a matrix of zeros is divided by.</summary>
    private const double LeastSize = 1e-300;

    public static Complex[] Eigenvalues(Matrix a)
    {
        var (normal, size) = Normalized(Balanced(a));
        if (a.Rows == 0)
        {
            return [];
        }

        try
        {
            return [.. normal.Evd(Symmetricity.Asymmetric).EigenValues.Select(value => value * size)];
        }
        catch (NonConvergenceException)
        {
            throw ChorusException.Refused("The eigenvalues of this model could not be computed.");
        }
    }

    /// <summary>In descending order.</summary>
    public static double[] SingularValues(Matrix a)
    {
        var (normal, size) = Normalized(a);
        if (a.Values.Length == 0)
        {
            return [];
        }

        return [.. normal.Svd(computeVectors: false).S.Select(value => value * size)];
    }

    /// <summary>
    /// A similar matrix whose rows and columns have like norms (Osborne's method); MathNet does not balance.
    /// </summary>
    public static Matrix Balanced(Matrix a)
    {
        var balanced = a.Copy();
        bool changed = true;
        for (int sweep = 0; changed && sweep < MostBalancingSweeps; sweep++)
        {
            changed = false;
            for (int i = 0; i < balanced.Rows; i++)
            {
                int power = Imbalance(balanced, i);
                if (power != 0)
                {
                    Rescale(balanced, i, power);
                    changed = true;
                }
            }
        }

        return balanced;
    }

    /// <summary>The power of two that would bring row i and column i to like norms.</summary>
    private static int Imbalance(Matrix a, int i)
    {
        double rowNorm = 0;
        double columnNorm = 0;
        for (int j = 0; j < a.Rows; j++)
        {
            rowNorm += Math.Abs(a[i, j]);
            columnNorm += Math.Abs(a[j, i]);
        }

        return rowNorm > 0 && columnNorm > 0 ? (int)(0.5 * Math.Log2(rowNorm / columnNorm)) : 0;
    }

    private static void Rescale(Matrix a, int i, int power)
    {
        for (int j = 0; j < a.Rows; j++)
        {
            a[i, j] = Math.ScaleB(a[i, j], -power);
            a[j, i] = Math.ScaleB(a[j, i], power);
        }
    }

    private static (Matrix<double> Normal, double Size) Normalized(Matrix a)
    {
        if (!a.IsFinite)
        {
            throw ChorusException.BadInput("The model's numbers overflow.");
        }

        double size = Math.Max(a.MaxAbs(), LeastSize);
        var normal = Matrix<double>.Build.DenseOfRowMajor(a.Rows, a.Columns, a.Values.Select(value => value / size));
        return (normal, size);
    }
}
