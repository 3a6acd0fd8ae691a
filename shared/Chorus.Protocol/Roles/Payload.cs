using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Protocol.Roles;

/// <summary>Builds a message's content. A matrix is its two sizes and then its rows.</summary>
internal sealed class Payload
{
    private readonly List<double> values = [];

    public static implicit operator double[](Payload payload) => [.. payload.values];

    public Payload Add(params ReadOnlySpan<double> numbers)
    {
        values.AddRange(numbers);
        return this;
    }

    public Payload Add(bool flag) => Add(flag ? 1 : 0);

    public Payload AddBits(ulong bits) => Add(bits >> 32, (uint)bits);

    public Payload Add(params ReadOnlySpan<Matrix> matrices)
    {
        foreach (var matrix in matrices)
        {
            Add(matrix.Rows, matrix.Columns).Add(matrix.Values);
        }

        return this;
    }

    public Payload AddOptional(Matrix? matrix) => matrix is null ? Add(false) : Add(true).Add(matrix);
}

/// <summary>Reads what <see cref="Payload"/> wrote, trusting none of it.</summary>
internal sealed class PayloadReader(double[] values)
{
    /// <summary>The sample-age inequality has three rows where the plant has one.</summary>
    private const int LargestOrder = 3 * Limits.CliqueStates;

    private int at;

    public bool HasMore => at < values.Length;

    public double Number() => Take(1)[0];

    public bool Flag() => Number() != 0;

    public int Integer(int most) =>
        Number() is var value && value >= 0 && value <= most && double.IsInteger(value) ? (int)value : throw new ProtocolException("A count is out of range.");

    public ulong Bits() => ((ulong)Number() << 32) | (uint)Number();

    public ReadOnlySpan<double> Take(int count)
    {
        if (count > values.Length - at)
        {
            throw new ProtocolException("A message is too short.");
        }

        at += count;
        return values.AsSpan(at - count, count);
    }

    public ReadOnlySpan<double> Rest() => Take(values.Length - at);

    /// <summary>Reads a matrix, which must have the sizes that are given.</summary>
    public Matrix Matrix(int? rows = null, int? columns = null)
    {
        int height = Integer(LargestOrder), width = Integer(LargestOrder);
        return height == (rows ?? height) && width == (columns ?? width)
            ? new Matrix(height, width, Take(height * width).ToArray())
            : throw new ProtocolException($"A matrix is {height}×{width}, which does not fit the plan.");
    }

    public Matrix? OptionalMatrix(int rows, int columns) => Flag() ? Matrix(rows, columns) : null;
}
