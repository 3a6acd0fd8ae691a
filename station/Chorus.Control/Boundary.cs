using Chorus.Model;
using Chorus.Model.Files;
using MathNet.Numerics.LinearAlgebra;
using DenseMatrix = Chorus.Numerics.Algebra.Matrix;

namespace Chorus.Control;

/// <summary>Translates between the library's types and those of the projects below it.</summary>
internal static class Boundary
{
    /// <summary>Runs inner code, and turns its errors into the library's.</summary>
    public static T Call<T>(Func<T> work)
    {
        try
        {
            return work();
        }
        catch (ChorusException e) when (e.Code == ExitCode.BadInput)
        {
            throw new BadInputException(e.Message, e);
        }
        catch (ChorusException e)
        {
            throw new RefusedException(e.Message, e);
        }
    }

    /// <summary>Reads a file, and adds any remarks about it to <paramref name="warnings"/>.</summary>
    public static T Load<T>(string path, Func<string, T> read, List<string> warnings)
    {
        ArgumentNullException.ThrowIfNull(path);
        return Call(() => InputWarnings.Listen(warnings.Add, () => read(path)));
    }

    public static void Save(string path, byte[] content)
    {
        ArgumentNullException.ThrowIfNull(path);
        Call(() =>
        {
            OutputFile.Write(path, content);
            return path;
        });
    }

    /// <summary>A copy.</summary>
    public static Matrix<double> ToMathNet(DenseMatrix matrix) =>
        Matrix<double>.Build.Dense(matrix.Rows, matrix.Columns, (row, column) => matrix[row, column]);

    /// <summary>A copy.</summary>
    /// <param name="place">Names the matrix in an error.</param>
    public static DenseMatrix FromMathNet(Matrix<double> matrix, string place)
    {
        if (Math.Max(matrix.RowCount, matrix.ColumnCount) > Limits.CliqueStates)
        {
            throw new BadInputException(
                $"{place} is {matrix.RowCount}×{matrix.ColumnCount}, beyond the limit of {Limits.CliqueStates}.");
        }

        var copy = new DenseMatrix(matrix.RowCount, matrix.ColumnCount, matrix.ToRowMajorArray());
        return copy.IsFinite ? copy : throw new BadInputException($"{place} has an entry that is NaN or infinite.");
    }
}
