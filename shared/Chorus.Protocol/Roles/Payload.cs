using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Protocol.Roles;

/// <summary>Builds a message's content. A matrix is its two sizes and then its rows.</summary>
public sealed class Payload
{
    private readonly List<double> values = [];

    public Payload Add(params ReadOnlySpan<double> numbers)
    {
        values.AddRange(numbers);
        return this;
    }

    public Payload Add(bool flag) => Add(flag ? 1 : 0);

    /// <summary>A double holds only 53 bits exactly, so these go in two halves.</summary>
    public Payload AddBits(ulong bits) => Add(bits >> 32, (uint)bits);

    public Payload Add(params ReadOnlySpan<Matrix> matrices)
    {
        int length = 0;
        foreach (var matrix in matrices)
        {
            length += 2 + matrix.Values.Length;
        }

        values.EnsureCapacity(values.Count + length);
        foreach (var matrix in matrices)
        {
            Add(matrix.Rows, matrix.Columns);
            Add(matrix.Values);
        }

        return this;
    }

    public Payload AddOptional(Matrix? matrix) => matrix is null ? Add(false) : Add(true).Add(matrix);

    /// <summary>What a law has beside its direct gain, which goes before this.</summary>
    public Payload AddStatesOf(ControlLaw law) => Add(law.A, law.B, law.C);

    public double[] ToArray() => [.. values];
}
