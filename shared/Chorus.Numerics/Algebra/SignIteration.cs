namespace Chorus.Numerics.Algebra;

/// <summary>Newton's iteration S ← ½(cS + S⁻¹/c) for the matrix sign function, in place.</summary>
internal sealed class SignIteration(Matrix start)
{
    private readonly Matrix inverse = new(start.Rows, start.Rows);
    private Matrix? half;
    private Matrix? whole;

    /// <summary>The c of the last step, which balances the two terms.</summary>
    private double scale;

    public Matrix Value => start;

    /// <summary>The size of the last step, relative to that of its result.</summary>
    public double Change { get; private set; }

    /// <summary>False if S is singular.</summary>
    public bool TryStep()
    {
        if (!inverse.TrySetInverse(Value))
        {
            return false;
        }

        scale = Math.Sqrt(inverse.Norm() / Value.Norm());
        double[] entries = Value.Values;
        double moved = 0;
        for (int i = 0; i < entries.Length; i++)
        {
            double next = 0.5 * scale * entries[i] + 0.5 / scale * inverse.Values[i];
            moved += (next - entries[i]) * (next - entries[i]);
            entries[i] = next;
        }

        Change = Math.Sqrt(moved) / Value.Norm();
        return true;
    }

    /// <summary>Takes the last step in the block N of [S N; 0 −S'] too, or of the same with S' for S.</summary>
    public void Carry(Matrix block, bool transposed)
    {
        int n = Value.Rows;
        var left = transposed ? inverse.Transposed() : inverse;
        if (Matrix.IsLarge(n, n, n))
        {
            whole = left.Congruence(block);
        }
        else
        {
            half ??= new Matrix(n, n);
            whole ??= new Matrix(n, n);
            whole.SetSymmetricProduct(half.SetProduct(left, block), left);
        }

        block.Blend(0.5 * scale, 0.5 / scale, whole);
    }

    /// <summary>‖S + I‖.</summary>
    public double DistanceFromMinusIdentity()
    {
        double sum = 0;
        for (int i = 0; i < Value.Rows; i++)
        {
            for (int j = 0; j < Value.Rows; j++)
            {
                double entry = i == j ? Value[i, j] + 1 : Value[i, j];
                sum += entry * entry;
            }
        }

        return Math.Sqrt(sum);
    }
}
