using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Numerics.Algebra;

namespace Chorus.Exchange.Import.Scripts;

/// <summary>
/// Works out a script's expressions as it reads them, with one method for each level of MATLAB's precedence.
/// </summary>
internal sealed class Expressions(Tokens tokens, Arithmetic arithmetic, Func<string, Matrix?> variable)
{
    public const int MostDepth = 64;

    private int depth;

    /// <summary>In brackets, but not in parentheses within them, [1 -2] has two entries and [1 - 2] has one.</summary>
    private bool spacesSeparate;

    private bool IsAtSign => tokens.Is("+") || tokens.Is("-");

    /// <summary>The rows and columns that two indices pick, counted from zero. Null stands for a colon.</summary>
    public static (int[] Rows, int[] Columns) Picked(Matrix from, List<Matrix?> indices)
    {
        if (indices is [var only] && Math.Min(from.Rows, from.Columns) == 1 && only is not null)
        {
            indices = from.Rows == 1 ? [Arithmetic.Scalar(1), only] : [only, Arithmetic.Scalar(1)];
        }

        return indices is [var rows, var columns]
            ? (Positions(rows, from.Rows), Positions(columns, from.Columns))
            : throw new ScriptException("a matrix takes two indices");

        int[] Positions(Matrix? index, int count)
        {
            int[] positions = index is null
                ? [.. Enumerable.Range(0, count)]
                : Array.ConvertAll(index.Values, value => Arithmetic.Count(value) - 1);
            bool isList = index is null || Math.Min(index.Rows, index.Columns) <= 1;
            return isList && Array.TrueForAll(positions, position => position >= 0 && position < count)
                ? positions
                : throw new ScriptException($"an index is outside its matrix, which is {Arithmetic.Shape(from)}");
        }
    }

    public ScriptException Unexpected() => new(tokens.Current.Kind switch
    {
        TokenKind.End => "it ends in the middle of a statement",
        TokenKind.LineEnd => "the line ends in the middle of a statement",
        _ => $"{Wording.Quote(tokens.Current.Text)} is not understood here",
    });

    public Matrix Expression()
    {
        var first = Sum();
        if (!tokens.Take(":"))
        {
            return first;
        }

        var second = Sum();
        return tokens.Take(":")
            ? arithmetic.Range(first, second, Sum())
            : arithmetic.Range(first, Arithmetic.Scalar(1), second);
    }

    /// <summary>What is between parentheses, after the first.</summary>
    public List<Matrix?> Arguments() => Nested(separate: false, () =>
    {
        var arguments = new List<Matrix?>();
        while (!tokens.Take(")"))
        {
            if (arguments.Count > 0 && !tokens.Take(","))
            {
                throw Unexpected();
            }

            arguments.Add(tokens.Take(":") ? null : Expression());
        }

        return arguments;
    });

    /// <summary>What is between brackets or braces, after the first.</summary>
    public List<List<T>> Rows<T>(string closing, Func<T> entry) => Nested(separate: true, () =>
    {
        List<List<T>> rows = [[]];
        bool isSeparated = true;
        while (!tokens.Take(closing))
        {
            if (tokens.Is(";") || tokens.Current.Kind == TokenKind.LineEnd)
            {
                tokens.Next();
                rows.Add([]);
                isSeparated = true;
            }
            else if (isSeparated || tokens.Current.FollowsSpace)
            {
                rows[^1].Add(entry());
                isSeparated = tokens.Take(",");
            }
            else
            {
                throw Unexpected();
            }
        }

        return rows.FindAll(row => row.Count > 0);
    });

    private T Nested<T>(bool separate, Func<T> read)
    {
        if (++depth > MostDepth)
        {
            throw new ScriptException($"it is nested more than {MostDepth} deep");
        }

        bool outer = spacesSeparate;
        spacesSeparate = separate;
        var result = read();
        spacesSeparate = outer;
        depth--;
        return result;
    }

    private Matrix Sum()
    {
        var sum = Product();
        while (IsAtSign && !(spacesSeparate && tokens.Current is { FollowsSpace: true, PrecedesSpace: false }))
        {
            sum = arithmetic.Apply(tokens.Next().Text, sum, Product());
        }

        return sum;
    }

    private Matrix Product()
    {
        var product = Signed(Power);
        while (tokens.Is("*") || tokens.Is("/") || tokens.Is(".*") || tokens.Is("./"))
        {
            product = arithmetic.Apply(tokens.Next().Text, product, Signed(Power));
        }

        return product;
    }

    private Matrix Signed(Func<Matrix> operand)
    {
        bool isNegative = false;
        while (IsAtSign)
        {
            isNegative ^= tokens.Next().Text == "-";
        }

        return isNegative ? arithmetic.Map(operand(), value => -value) : operand();
    }

    /// <summary>Powers and transposes bind alike, from the left, and tighter than a sign: −2^2 is −4.</summary>
    private Matrix Power()
    {
        var value = Primary();
        while (true)
        {
            if (tokens.Take("'") || tokens.Take(".'"))
            {
                value = arithmetic.Transposed(value);
            }
            else if (tokens.Is("^") || tokens.Is(".^"))
            {
                string symbol = tokens.Next().Text;
                bool isSigned = IsAtSign;
                value = arithmetic.Apply(symbol, value, Signed(Primary));

                // MATLAB and Octave group 2^-3^4 differently.
                if (isSigned && (tokens.Is("^") || tokens.Is(".^")))
                {
                    throw new ScriptException("these powers need parentheses");
                }
            }
            else
            {
                return value;
            }
        }
    }

    private Matrix Primary()
    {
        if (tokens.Current.Kind == TokenKind.Number
            && MatrixText.TryNumber(tokens.Current.Text.Replace('d', 'e').Replace('D', 'e'), out double number))
        {
            tokens.Next();
            return Arithmetic.Scalar(number);
        }

        if (tokens.Take("["))
        {
            return arithmetic.Join(Rows("]", Expression));
        }

        if (tokens.Take("("))
        {
            return Arguments() is [{ } only] ? only : throw new ScriptException("parentheses hold one expression");
        }

        return tokens.Current.Kind == TokenKind.Name ? Named() : throw Unexpected();
    }

    private Matrix Named()
    {
        string name = tokens.Current.Text;
        var value = variable(name);
        if (value is null && !Arithmetic.Functions.Contains(name))
        {
            throw new ScriptException(
                $"{Wording.Quote(name)} is neither a matrix that it has assigned nor a known function");
        }

        tokens.Next();
        bool hasArguments = !(spacesSeparate && tokens.Current.FollowsSpace) && tokens.Take("(");
        var arguments = hasArguments ? Arguments() : [];
        if (value is null)
        {
            return arithmetic.Call(name, arguments.ConvertAll(
                argument => argument ?? throw new ScriptException("a colon is no argument")));
        }

        if (!hasArguments)
        {
            return value;
        }

        var (rows, columns) = Picked(value, arguments);
        if (value.Values.Length == 1 && arguments is [{ Values.Length: > 1 }])
        {
            throw new ScriptException("a matrix takes two indices");
        }

        return arithmetic.Fill(rows.Length, columns.Length, (i, j) => value[rows[i], columns[j]]);
    }
}
