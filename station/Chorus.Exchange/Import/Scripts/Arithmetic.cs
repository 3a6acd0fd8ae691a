using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Exchange.Import.Scripts;

/// <summary>What a script cannot mean, or what is beyond what is read. The script adds its line.</summary>
internal sealed class ScriptException(string cause) : Exception(cause);

/// <summary>The operators and functions that a script may use. Every matrix is paid for before it is made.</summary>
internal sealed class Arithmetic(string path, Budget budget)
{
    /// <summary>
    /// A product costs as much as one byte for this many multiplications, so that the budget bounds its time.
    /// </summary>
    private const long ProductsPerByte = 16;

    public static readonly string[] Functions =
        ["eye", "zeros", "ones", "diag", "blkdiag", "kron", "sqrt", "exp", "sin", "cos", "tan", "abs", "pi"];

    public static Matrix Scalar(double value) => new(1, 1, [value]);

    public static double Single(Matrix value) =>
        value.Values is [var only] ? only : throw new ScriptException($"expected one number, and not {Shape(value)}");

    public static int Count(double value) => double.IsInteger(value) && value is >= 0 and <= int.MaxValue
        ? (int)value
        : throw new ScriptException($"{value} is no size or index");

    public static string Shape(Matrix value) => $"{value.Rows}×{value.Columns}";

    /// <summary>The end counts as reached if only rounding keeps the last step from it.</summary>
    public static Matrix Range(double first, double step, double last, Budget budget, string place)
    {
        double steps = Math.Floor((last - first) / step + 1e-10);
        var range = budget.Matrix(1, steps >= 0 && step != 0 ? (int)Math.Min(steps + 1, int.MaxValue) : 0, place);
        for (int i = 0; i < range.Columns; i++)
        {
            range.Values[i] = first + i * step;
        }

        return range;
    }

    public Matrix Range(Matrix first, Matrix step, Matrix last) =>
        Range(Single(first), Single(step), Single(last), budget, path);

    public Matrix New(int rows, int columns) =>
        rows == 1 && columns == 1 ? Scalar(0) : budget.Matrix(rows, columns, path);

    public Matrix Map(Matrix value, Func<double, double> function) =>
        Fill(value.Rows, value.Columns, (i, j) => function(value[i, j]));

    public Matrix Transposed(Matrix value) => Fill(value.Columns, value.Rows, (i, j) => value[j, i]);

    public Matrix Apply(string symbol, Matrix left, Matrix right)
    {
        bool leftIsScalar = left.Values.Length == 1;
        bool rightIsScalar = right.Values.Length == 1;
        return symbol switch
        {
            "+" => Each(left, right, (a, b) => a + b),
            "-" => Each(left, right, (a, b) => a - b),
            "*" when !leftIsScalar && !rightIsScalar => Product(left, right),
            "*" or ".*" => Each(left, right, (a, b) => a * b),
            "/" when !rightIsScalar => throw new ScriptException("it divides by a matrix"),
            "/" or "./" => Each(left, right, (a, b) => a / b),
            "^" when !leftIsScalar || !rightIsScalar => throw new ScriptException("it takes a power with a matrix"),
            _ => Each(left, right, Math.Pow),
        };
    }

    public Matrix Call(string function, List<Matrix> arguments) => (function, arguments) switch
    {
        ("pi", []) => Scalar(Math.PI),
        ("eye", _) => Sized(arguments, (i, j) => i == j ? 1 : 0),
        ("zeros", _) => Sized(arguments, (_, _) => 0),
        ("ones", _) => Sized(arguments, (_, _) => 1),
        ("diag", [var value]) => Diagonal(value, 0),
        ("diag", [var value, var offset]) =>
            Diagonal(value, Math.Sign(Single(offset)) * Count(Math.Abs(Single(offset)))),
        ("blkdiag", [_, ..]) => BlockDiagonal(arguments),
        ("kron", [var a, var b]) => Fill(
            Count((double)a.Rows * b.Rows),
            Count((double)a.Columns * b.Columns),
            (i, j) => a[i / b.Rows, j / b.Columns] * b[i % b.Rows, j % b.Columns]),
        ("sqrt", [var value]) => Map(value, Math.Sqrt),
        ("exp", [var value]) => Map(value, Math.Exp),
        ("sin", [var value]) => Map(value, Math.Sin),
        ("cos", [var value]) => Map(value, Math.Cos),
        ("tan", [var value]) => Map(value, Math.Tan),
        ("abs", [var value]) => Map(value, Math.Abs),
        _ => throw new ScriptException($"{function} has {Wording.Count(arguments.Count, "argument")}"),
    };

    /// <summary>What brackets make of their rows of blocks. An empty block takes no place.</summary>
    public Matrix Join(List<List<Matrix>> rows)
    {
        var filled =
            rows.Select(row => row.FindAll(block => block.Values.Length > 0)).Where(row => row.Count > 0).ToList();
        int[] widths = [.. filled.Select(row => Count(row.Sum(block => (double)block.Columns)))];
        if (widths.Distinct().Count() > 1 || filled.Exists(row => row.Exists(block => block.Rows != row[0].Rows)))
        {
            int odd = Math.Max(0, Array.FindIndex(widths, width => width != widths[0]));
            throw new ScriptException($"the sizes in these brackets do not fit together, from their row {odd + 1} on");
        }

        var joined = New(Count(filled.Sum(row => (double)row[0].Rows)), widths.FirstOrDefault());
        int top = 0;
        foreach (var row in filled)
        {
            int left = 0;
            foreach (var block in row)
            {
                joined.AddBlock(top, left, block);
                left += block.Columns;
            }

            top += row[0].Rows;
        }

        return joined;
    }

    /// <summary>What is not finite here is complex or infinite in MATLAB.</summary>
    public Matrix Fill(int rows, int columns, Func<int, int, double> entry)
    {
        var result = New(rows, columns);
        for (int at = 0; at < result.Values.Length; at++)
        {
            result.Values[at] = entry(at / columns, at % columns);
        }

        return result.IsFinite ? result : throw new ScriptException("the result is not a finite real number");
    }

    private Matrix Each(Matrix left, Matrix right, Func<double, double, double> operation)
    {
        if (left.Values is [var a])
        {
            return Map(right, b => operation(a, b));
        }

        if (right.Values is [var only])
        {
            return Map(left, value => operation(value, only));
        }

        return left.Rows == right.Rows && left.Columns == right.Columns
            ? Fill(left.Rows, left.Columns, (i, j) => operation(left[i, j], right[i, j]))
            : throw new ScriptException($"the sizes {Shape(left)} and {Shape(right)} differ");
    }

    private Matrix Product(Matrix left, Matrix right)
    {
        if (left.Columns != right.Rows)
        {
            throw new ScriptException($"{Shape(left)} cannot be multiplied by {Shape(right)}");
        }

        var product = New(left.Rows, right.Columns);
        budget.Spend((long)product.Values.Length * left.Columns / ProductsPerByte, path);
        return product.AddBlock(0, 0, left * right);
    }

    private Matrix Sized(List<Matrix> arguments, Func<int, int, double> entry) =>
        arguments.SelectMany(argument => argument.Values).Take(3).Select(Count).ToArray() switch
        {
            [] when arguments.Count == 0 => Fill(1, 1, entry),
            [var order] => Fill(order, order, entry),
            [var rows, var columns] => Fill(rows, columns, entry),
            _ => throw new ScriptException("a matrix has one or two sizes"),
        };

    private Matrix Diagonal(Matrix value, int offset)
    {
        int firstRow = Math.Max(0, -offset);
        int firstColumn = Math.Max(0, offset);
        if (Math.Min(value.Rows, value.Columns) == 1)
        {
            int order = Count((double)value.Values.Length + Math.Abs(offset));
            return Fill(order, order, (i, j) => j - i == offset ? value.Values[i - firstRow] : 0);
        }

        int length = Math.Max(0, Math.Min(value.Rows - firstRow, value.Columns - firstColumn));
        return Fill(length, 1, (i, _) => value[firstRow + i, firstColumn + i]);
    }

    private Matrix BlockDiagonal(List<Matrix> blocks) =>
        New(Count(blocks.Sum(block => (double)block.Rows)), Count(blocks.Sum(block => (double)block.Columns)))
            .AddBlock(0, 0, Matrix.BlockDiagonal(blocks));
}
