using Chorus.Numerics.Algebra;

namespace Chorus.Numerics.Sdp;

/// <summary>
/// A matrix of unknowns within a problem's vector x. A symmetric one keeps its upper triangle by rows, with entries
/// off the diagonal times √2, so that the vector's length is the matrix's Frobenius norm.
/// </summary>
public sealed record MatrixVariable(int Offset, int Rows, int Columns, bool IsSymmetric)
{
    private static readonly double HalfRoot = Math.Sqrt(0.5);

    public int Count => IsSymmetric ? Triangle(Rows) : Rows * Columns;

    /// <summary>The entries in one triangle of a square, with the diagonal.</summary>
    public static int Triangle(int order) => order * (order + 1) / 2;

    /// <summary>Where entry (row, column) lies in x, and the factor from that unknown to the entry.</summary>
    public (int Index, double Weight) Locate(int row, int column)
    {
        if (!IsSymmetric)
        {
            return (Offset + row * Columns + column, 1);
        }

        int low = Math.Min(row, column);
        int high = Math.Max(row, column);
        int index = Offset + low * Rows - Triangle(low) + high;
        return (index, low == high ? 1 : HalfRoot);
    }

    public Matrix Read(ReadOnlySpan<double> x)
    {
        var result = new Matrix(Rows, Columns);
        for (int row = 0; row < Rows; row++)
        {
            for (int column = 0; column < Columns; column++)
            {
                var (index, weight) = Locate(row, column);
                result[row, column] = weight * x[index];
            }
        }

        return result;
    }
}
