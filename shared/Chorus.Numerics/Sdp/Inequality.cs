using Chorus.Numerics.Algebra;

namespace Chorus.Numerics.Sdp;

/// <summary>One linear matrix inequality F₀ + Σ x_j F_j ⪰ 0, written block by block.</summary>
public sealed class Inequality(int order)
{
    public int Order => order;

    public Matrix Constant { get; } = new(order, order);

    /// <summary>The solver's margin ε is subtracted from the diagonal with these weights.</summary>
    public double[] MarginWeights { get; } = new double[order];

    public List<Term> Terms { get; } = [];

    /// <summary>Adds scale·V at (row, column) and, off the diagonal, its transpose opposite.</summary>
    public Inequality Add(MatrixVariable v, int row, int column, double scale = 1)
    {
        RequireRoom(row, v.Rows, column, v.Columns);
        if (row == column && !v.IsSymmetric && v.Count > 0)
        {
            throw new ArgumentException("A block on the diagonal must be symmetric.", nameof(v));
        }

        for (int i = 0; i < v.Rows; i++)
        {
            int first = row == column ? i : 0;
            for (int j = first; j < v.Columns; j++)
            {
                var (index, weight) = v.Locate(i, j);
                Terms.Add(new Term(index, row + i, column + j, TermShare(row + i, column + j) * scale * weight));
            }
        }

        return this;
    }

    /// <summary>Adds scale·V, symmetric, on the given rows and columns.</summary>
    public Inequality AddScattered(MatrixVariable v, List<int> rows, double scale)
    {
        for (int i = 0; i < v.Rows; i++)
        {
            RequireRoom(rows[i], 1, rows[i], 1);
            for (int j = i; j < v.Rows; j++)
            {
                var (index, weight) = v.Locate(i, j);
                Terms.Add(new Term(index, rows[i], rows[j], TermShare(i, j) * scale * weight));
            }
        }

        return this;
    }

    /// <summary>
    /// Adds left·V·right' at (row, column), and its transpose at (column, row); on the diagonal the two add up.
    /// </summary>
    public Inequality AddProduct(Matrix left, MatrixVariable v, Matrix right, int row, int column)
    {
        RequireRoom(row, left.Rows, column, right.Rows);
        if (left.Columns != v.Rows || right.Columns != v.Columns)
        {
            throw new ArgumentException("The factors do not fit the variable.", nameof(v));
        }

        for (int a = 0; a < v.Rows; a++)
        {
            int first = v.IsSymmetric ? a : 0;
            for (int b = first; b < v.Columns; b++)
            {
                AddTermsOfEntry(a, b);
            }
        }

        return this;

        void AddTermsOfEntry(int a, int b)
        {
            var (index, weight) = v.Locate(a, b);

            // One unknown of a symmetric variable stands for both (a, b) and (b, a).
            bool mirrored = v.IsSymmetric && a != b;
            for (int j = 0; j < right.Rows; j++)
            {
                double direct = right[j, b];
                double opposite = mirrored ? right[j, a] : 0;
                if (direct == 0 && opposite == 0)
                {
                    continue;
                }

                for (int i = 0; i < left.Rows; i++)
                {
                    double mirroredPart = mirrored ? left[i, b] * opposite : 0;
                    double value = left[i, a] * direct + mirroredPart;
                    if (value != 0)
                    {
                        Terms.Add(new Term(index, row + i, column + j, weight * value));
                    }
                }
            }
        }
    }

    /// <summary>Adds a symmetric constant on the diagonal.</summary>
    public Inequality AddConstant(Matrix block, int at)
    {
        Constant.AddBlock(at, at, block);
        return this;
    }

    /// <summary>Asks for the margin on <paramref name="count"/> rows from <paramref name="at"/>.</summary>
    public Inequality WithMargin(int at, int count, double weight = 1)
    {
        MarginWeights.AsSpan(at, count).Fill(weight);
        return this;
    }

    /// <summary>A <see cref="Term"/> includes its transpose, so on the diagonal it counts twice.</summary>
    private static double TermShare(int row, int column) => row == column ? 0.5 : 1;

    private void RequireRoom(int row, int rows, int column, int columns)
    {
        if (row < 0 || column < 0 || row + rows > order || column + columns > order)
        {
            throw new ArgumentException(
                $"A {rows}×{columns} block at ({row}, {column}) does not fit an inequality of order {order}.");
        }
    }

    /// <summary>A part Value·(e_Row e_Column' + e_Column e_Row') of the coefficient matrix of one unknown.</summary>
    public readonly record struct Term(int Unknown, int Row, int Column, double Value);
}
