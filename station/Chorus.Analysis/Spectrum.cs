using System.Numerics;
using Chorus.Model;
using Chorus.Numerics.Algebra;
using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace Chorus.Analysis;

/// <summary>Eigenvalues and singular values through MathNet, which hangs on infinite or huge entries and so gets only normalized ones.</summary>
internal static class Spectrum
{
    public static Complex[] Eigenvalues(Matrix a)
    {
        var (normal, size) = Normalized(Balanced(a));
        try
        {
            return a.Rows == 0 ? [] : [.. normal.Evd(Symmetricity.Asymmetric).EigenValues.Select(value => value * size)];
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
        return a.Values.Length == 0 ? [] : [.. normal.Svd(computeVectors: false).S.Select(value => value * size)];
    }

    /// <summary>A similar matrix whose rows and columns have like norms (Osborne's method); MathNet does not balance.</summary>
    public static Matrix Balanced(Matrix a)
    {
        a = a.Copy();
        for (int sweep = 0, changes = 1; changes > 0 && sweep < 30; sweep++)
        {
            changes = 0;
            for (int i = 0; i < a.Rows; i++)
            {
                double row = 0, column = 0;
                for (int j = 0; j < a.Rows; j++)
                {
                    (row, column) = (row + Math.Abs(a[i, j]), column + Math.Abs(a[j, i]));
                }

                int power = row > 0 && column > 0 ? (int)(0.5 * Math.Log2(row / column)) : 0;
                changes += power == 0 ? 0 : 1;
                for (int j = 0; power != 0 && j < a.Rows; j++)
                {
                    a[i, j] = Math.ScaleB(a[i, j], -power);
                    a[j, i] = Math.ScaleB(a[j, i], power);
                }
            }
        }

        return a;
    }

    private static (Matrix<double> Normal, double Size) Normalized(Matrix a)
    {
        double size = a.IsFinite ? Math.Max(a.MaxAbs(), 1e-300) : throw ChorusException.BadInput("The model's numbers overflow.");
        return (Matrix<double>.Build.DenseOfRowMajor(a.Rows, a.Columns, a.Values.Select(value => value / size)), size);
    }
}
