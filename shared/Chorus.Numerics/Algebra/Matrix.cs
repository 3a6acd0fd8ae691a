namespace Chorus.Numerics.Algebra;

/// <summary>
/// A small dense row-major matrix for models and set-up. Its operations allocate, so no solve or tick uses them.
/// </summary>
public sealed class Matrix
{
    public Matrix(int rows, int columns)
        : this(rows, columns, new double[rows * columns])
    {
    }

    public Matrix(int rows, int columns, double[] values)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(values.Length, rows * columns);
        Rows = rows;
        Columns = columns;
        Values = values;
    }

    public int Rows { get; }

    public int Columns { get; }

    public double[] Values { get; }

    public bool IsFinite => double.IsFinite(MaxAbs());

    public bool IsZero => MaxAbs() == 0;

    public ref double this[int row, int column] => ref Values[row * Columns + column];

    public static Matrix operator +(Matrix a, Matrix b) => a.Plus(1, b);

    public static Matrix operator -(Matrix a, Matrix b) => a.Plus(-1, b);

    public static Matrix operator -(Matrix a) => -1 * a;

    public static Matrix operator *(double scale, Matrix a)
    {
        var result = new double[a.Values.Length];
        for (int i = 0; i < result.Length; i++)
        {
            result[i] = scale * a.Values[i];
        }

        return new Matrix(a.Rows, a.Columns, result);
    }

    public static Matrix operator *(Matrix a, Matrix b)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(b.Rows, a.Columns);
        return IsLarge(a.Rows, a.Columns, b.Columns)
            ? BlockedProduct.Multiply(a, b)
            : new Matrix(a.Rows, b.Columns).SetProduct(a, b);
    }

    public static Matrix Identity(int order, double scale = 1)
    {
        var result = new Matrix(order, order);
        for (int i = 0; i < order; i++)
        {
            result[i, i] = scale;
        }

        return result;
    }

    public static Matrix Diagonal(ReadOnlySpan<double> entries)
    {
        var result = new Matrix(entries.Length, entries.Length);
        for (int i = 0; i < entries.Length; i++)
        {
            result[i, i] = entries[i];
        }

        return result;
    }

    public static Matrix FromRows(params double[][] rows)
    {
        int columns = rows.Length == 0 ? 0 : rows[0].Length;
        return new Matrix(rows.Length, columns, [.. rows.SelectMany(row => row)]);
    }

    /// <summary>[left right].</summary>
    public static Matrix SideBySide(Matrix left, Matrix right) =>
        left.Placed(0, 0, left.Rows, left.Columns + right.Columns).AddBlock(0, left.Columns, right);

    public static Matrix BlockDiagonal(params IReadOnlyList<Matrix> blocks)
    {
        var result = new Matrix(blocks.Sum(block => block.Rows), blocks.Sum(block => block.Columns));
        int row = 0;
        int column = 0;
        foreach (var block in blocks)
        {
            result.AddBlock(row, column, block);
            row += block.Rows;
            column += block.Columns;
        }

        return result;
    }

    /// <summary>The rows of the identity that pick these entries from a vector of the given length.</summary>
    public static Matrix Selecting(IReadOnlyList<int> indices, int length)
    {
        var result = new Matrix(indices.Count, length);
        for (int i = 0; i < indices.Count; i++)
        {
            result[i, indices[i]] = 1;
        }

        return result;
    }

    public Span<double> Row(int row) => Values.AsSpan(row * Columns, Columns);

    public Matrix Copy() => new(Rows, Columns, Values.AsSpan().ToArray());

    public Matrix Transposed()
    {
        var result = new Matrix(Columns, Rows);
        for (int i = 0; i < Rows; i++)
        {
            for (int j = 0; j < Columns; j++)
            {
                result[j, i] = this[i, j];
            }
        }

        return result;
    }

    /// <summary>This + scale·other.</summary>
    public Matrix Plus(double scale, Matrix other)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(other.Rows, Rows);
        ArgumentOutOfRangeException.ThrowIfNotEqual(other.Columns, Columns);
        var result = new double[Values.Length];
        for (int i = 0; i < result.Length; i++)
        {
            result[i] = Values[i] + scale * other.Values[i];
        }

        return new Matrix(Rows, Columns, result);
    }

    /// <summary>A + A'.</summary>
    public Matrix PlusTranspose()
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(Columns, Rows);
        var result = new Matrix(Rows, Rows);
        for (int i = 0; i < Rows; i++)
        {
            for (int j = 0; j < Rows; j++)
            {
                result[i, j] = this[i, j] + this[j, i];
            }
        }

        return result;
    }

    /// <summary>AA'.</summary>
    public Matrix Gram() => IsLarge(Rows, Columns, Rows)
        ? this * Transposed()
        : new Matrix(Rows, Rows).SetSymmetricProduct(this, this);

    /// <summary>A·S·A' for a symmetric S, symmetric to the last bit.</summary>
    public Matrix Congruence(Matrix symmetric) => IsLarge(Rows, Columns, Rows)
        ? 0.5 * (this * symmetric * Transposed()).PlusTranspose()
        : new Matrix(Rows, Rows).SetSymmetricProduct(this * symmetric, this);

    /// <summary>This + scale·I.</summary>
    public Matrix PlusIdentity(double scale)
    {
        var result = Copy();
        for (int i = 0; i < Rows; i++)
        {
            result[i, i] += scale;
        }

        return result;
    }

    /// <summary>factor·diag(rows)·A·diag(columns). An empty list stands for ones.</summary>
    public Matrix Scaled(double factor, ReadOnlySpan<double> rows, ReadOnlySpan<double> columns)
    {
        var result = new Matrix(Rows, Columns);
        for (int i = 0; i < Rows; i++)
        {
            for (int j = 0; j < Columns; j++)
            {
                double units = (rows.IsEmpty ? 1 : rows[i]) * (columns.IsEmpty ? 1 : columns[j]);
                result[i, j] = factor * units * this[i, j];
            }
        }

        return result;
    }

    /// <summary>diag(rows)·this·diag(columns).</summary>
    public Matrix Scaled(ReadOnlySpan<double> rows, ReadOnlySpan<double> columns) => Scaled(1, rows, columns);

    /// <summary>The same entries in a larger matrix of zeros.</summary>
    public Matrix Placed(int row, int column, int rows, int columns) =>
        new Matrix(rows, columns).AddBlock(row, column, this);

    public Matrix Abs() => new(Rows, Columns, Array.ConvertAll(Values, Math.Abs));

    public Matrix Block(int row, int column, int rows, int columns)
    {
        var result = new Matrix(rows, columns);
        for (int i = 0; i < rows; i++)
        {
            Row(row + i).Slice(column, columns).CopyTo(result.Row(i));
        }

        return result;
    }

    /// <summary>Adds <paramref name="block"/> in place, and returns this matrix.</summary>
    public Matrix AddBlock(int row, int column, Matrix block)
    {
        for (int i = 0; i < block.Rows; i++)
        {
            var target = Row(row + i).Slice(column, block.Columns);
            for (int j = 0; j < target.Length; j++)
            {
                target[j] += block[i, j];
            }
        }

        return this;
    }

    public double[] DiagonalEntries() => [.. Enumerable.Range(0, Rows).Select(i => this[i, i])];

    public double Trace()
    {
        double sum = 0;
        for (int i = 0; i < Rows; i++)
        {
            sum += this[i, i];
        }

        return sum;
    }

    /// <summary>tr(A'B).</summary>
    public double Inner(Matrix other)
    {
        double sum = 0;
        for (int i = 0; i < Values.Length; i++)
        {
            sum += Values[i] * other.Values[i];
        }

        return sum;
    }

    /// <summary>The Frobenius norm.</summary>
    public double Norm() => Math.Sqrt(Inner(this));

    public double MaxAbs()
    {
        double largest = 0;
        foreach (double value in Values)
        {
            largest = Math.Max(largest, Math.Abs(value));
        }

        return largest;
    }

    /// <summary>Whether a product of these sizes is worth padding for the tiled kernel.</summary>
    internal static bool IsLarge(int rows, int depth, int columns) =>
        Math.Min(rows, Math.Min(depth, columns)) >= BlockedProduct.LeastOrder;
}
