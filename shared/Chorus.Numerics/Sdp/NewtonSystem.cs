using System.Runtime.CompilerServices;
using Chorus.Numerics.Algebra;
using static Chorus.Numerics.Algebra.Kernels;

namespace Chorus.Numerics.Sdp;

/// <summary>
/// One front's dense part of the Newton system H·dx = −θg₁ − (1 + 2δ)g₂ + σμg₃ + g₄, where H = P + F'(V⊗V)F,
/// g₁ = r_x + F'(V r_s V), g₂ = F'z, g₃ = F's⁻¹ and g₄ is the second-order term. h = r_x − F'(V r_s V) gives the equation for τ.
/// Private unknowns are eliminated here, and the Schur complement on the shared ones goes to the parent.
/// </summary>
internal readonly unsafe struct NewtonSystem
{
    /// <summary>The columns h, g₁, g₂ and g₃ follow H, so that elimination forward-substitutes them.</summary>
    private const int Sides = 4;

    /// <summary>For each shared unknown a message also carries the plain r_x and F'z, whose norms the owner takes.</summary>
    private const int Carried = Sides + 2;

    private const int Vectors = 6;

    private readonly int total, own;
    private readonly double* diagonal;

    public NewtonSystem(int unknowns, int privateUnknowns, Workspace workspace)
    {
        total = unknowns;
        own = privateUnknowns;
        Stride = Pad(unknowns + Sides);
        H = workspace.Take<double>((long)Pad(unknowns) * Stride);
        Primal = workspace.Take<double>(unknowns);
        Dual = workspace.Take<double>(unknowns);
        Centre = workspace.Take<double>(unknowns);
        Residual = workspace.Take<double>(unknowns);
        Correction = workspace.Take<double>(unknowns);
        diagonal = workspace.Take<double>(unknowns);
    }

    public double* H { get; }

    public int Stride { get; }

    /// <summary>F'(V r_s V).</summary>
    public double* Primal { get; }

    /// <summary>F'z.</summary>
    public double* Dual { get; }

    /// <summary>F's⁻¹.</summary>
    public double* Centre { get; }

    /// <summary>r_x.</summary>
    public double* Residual { get; }

    /// <summary>g₄.</summary>
    public double* Correction { get; }

    public static long Bytes(int unknowns) =>
        Workspace.BytesFor<double>((long)Pad(unknowns) * Pad(unknowns + Sides)) + Vectors * Workspace.BytesFor<double>(unknowns);

    public static int MessageLength(int shared) => MatrixVariable.Triangle(shared) + Carried * shared;

    public void Clear()
    {
        new Span<double>(H, Pad(total) * Stride).Clear();
        new Span<double>(Primal, total).Clear();
        new Span<double>(Dual, total).Clear();
        new Span<double>(Centre, total).Clear();
        new Span<double>(Correction, total).Clear();
    }

    /// <summary>Completes unknown j once the cones are in, given its entries of P and of Px + cτ.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Complete(int j, double curvature, double gradient)
    {
        double* row = Row(j);
        row[j] += curvature;
        Residual[j] = gradient - Dual[j];
        row[total] = Residual[j] - Primal[j];
        row[total + 1] = Residual[j] + Primal[j];
        row[total + 2] = Dual[j];
        row[total + 3] = Centre[j];
    }

    /// <summary>Adds a child's Schur complement; <paramref name="map"/> gives this front's index of each of its shared unknowns.</summary>
    public void AddChild(ReadOnlySpan<int> map, ReadOnlySpan<double> message)
    {
        int at = 0;
        for (int i = 0; i < map.Length; i++)
        {
            int j = map[i];
            for (int k = i; k < map.Length; k++)
            {
                Row(Math.Min(j, map[k]))[Math.Max(j, map[k])] += message[at++];
            }

            for (int side = 0; side < Sides; side++)
            {
                Row(j)[total + side] += message[at++];
            }

            Residual[j] += message[at++];
            Dual[j] += message[at++];
        }
    }

    public void Eliminate(ref Sums sums, Span<double> message)
    {
        for (int j = 0; j < own; j++)
        {
            diagonal[j] = Row(j)[j];
            sums.DualResidual = Math.Max(sums.DualResidual, Math.Abs(Residual[j]));
            sums.AdjointSize = Math.Max(sums.AdjointSize, Math.Abs(Dual[j]));
        }

        sums.Failures += Cholesky.Eliminate(H, own, total, Stride, diagonal) ? 0 : 1;
        for (int j = 0; j < own; j++)
        {
            double* sides = Row(j) + total;
            sums.Hg1 += sides[0] * sides[1];
            sums.Hg2 += sides[0] * sides[2];
            sums.Hg3 += sides[0] * sides[3];
        }

        int at = 0;
        for (int j = own; j < total; j++)
        {
            for (int k = j; k < total + Sides; k++)
            {
                message[at++] = Row(j)[k];
            }

            message[at++] = Residual[j];
            message[at++] = Dual[j];
        }
    }

    /// <summary>Forward-substitutes g₄, and returns this front's part of h'H⁻¹g₄.</summary>
    public double ForwardCorrection()
    {
        double sum = 0;
        for (int j = 0; j < own; j++)
        {
            double* row = Row(j);
            double value = Correction[j] /= row[j];
            sum += row[total] * value;
            AddScaled(new Span<double>(Correction + j + 1, total - j - 1), -value, new ReadOnlySpan<double>(row + j + 1, total - j - 1));
        }

        return sum;
    }

    /// <summary>Back-substitution: fills in the private part of dx, whose shared part is given.</summary>
    public void Solve(Direction direction, double* dx)
    {
        for (int j = own - 1; j >= 0; j--)
        {
            double* row = Row(j);
            double value = Correction[j] - direction.Theta * row[total + 1] - (1 + 2 * direction.Delta) * row[total + 2]
                + direction.Centering * row[total + 3];
            dx[j] = (value - Dot(new ReadOnlySpan<double>(row + j + 1, total - j - 1), new ReadOnlySpan<double>(dx + j + 1, total - j - 1))) / row[j];
        }
    }

    private double* Row(int j) => H + (long)j * Stride;
}
