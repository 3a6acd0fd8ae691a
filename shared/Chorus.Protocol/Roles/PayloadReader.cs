using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Protocol.Roles;

/// <summary>Reads what <see cref="Payload"/> wrote, trusting none of it.</summary>
public sealed class PayloadReader(double[] values)
{
    /// <summary>A certificate may have several rows for each state of the plant.</summary>
    private const int LargestOrder = 3 * Limits.CliqueStates;

    private int position;

    public bool HasMore => position < values.Length;

    public double Number() => Take(1)[0];

    public bool Flag() => Number() != 0;

    public int Integer(int most)
    {
        double value = Number();
        if (!(value >= 0 && value <= most && double.IsInteger(value)))
        {
            throw new ProtocolException("A count is out of range.");
        }

        return (int)value;
    }

    public ulong Bits()
    {
        ulong high = (ulong)Number();
        uint low = (uint)Number();
        return (high << 32) | low;
    }

    public ReadOnlySpan<double> Take(int count)
    {
        if (count > values.Length - position)
        {
            throw new ProtocolException("A message is too short.");
        }

        var taken = values.AsSpan(position, count);
        position += count;
        return taken;
    }

    public ReadOnlySpan<double> Rest() => Take(values.Length - position);

    /// <summary>Reads a matrix, which must have the sizes that are given.</summary>
    public Matrix Matrix(int? rows = null, int? columns = null)
    {
        int height = Integer(LargestOrder);
        int width = Integer(LargestOrder);
        if (height != (rows ?? height) || width != (columns ?? width))
        {
            throw new ProtocolException($"A matrix is {height}×{width}, which does not fit the plan.");
        }

        return new Matrix(height, width, Take(height * width).ToArray());
    }

    public Matrix? OptionalMatrix(int? rows = null, int? columns = null) => Flag() ? Matrix(rows, columns) : null;

    /// <summary>Reads the rest of the law whose direct gain is K = −D.</summary>
    public ControlLaw Law(Matrix k)
    {
        var a = Matrix();
        if (a.Rows != a.Columns)
        {
            throw new ProtocolException("The A of a controller is not square.");
        }

        return new ControlLaw(a, Matrix(a.Rows, k.Columns), Matrix(k.Rows, a.Rows), -k);
    }
}
