using System.Runtime.CompilerServices;
using Chorus.Numerics.Algebra;
using static Chorus.Numerics.Algebra.Kernels;

namespace Chorus.Numerics.Sdp;

/// <summary>
/// One front's dense part of the Newton system H·dx = −θg₁ − (1 + 2δ)g₂ + σμg₃ + g₄, where H = P + F'(V⊗V)F,
/// g₁ = r_x + F'(V r_s V), g₂ = F'z, g₃ = F's⁻¹ and g₄ is the second-order term.
/// h = r_x − F'(V r_s V) gives the equation for τ.
/// Private unknowns are eliminated here, and the Schur complement on the shared ones goes to the parent.
/// </summary>
internal readonly unsafe struct NewtonSystem
{
    /// <summary>The columns h, g₁, g₂ and g₃ follow H, so that elimination forward-substitutes them.</summary>
    private const int Sides = 4;
    private const int SideH = 0;
    private const int SideG1 = 1;
    private const int SideG2 = 2;
    private const int SideG3 = 3;

    /// <summary>
    /// For each shared unknown a message also carries the plain r_x and F'z, whose norms the owner takes.
    /// </summary>
    private const int Carried = Sides + 2;

    private const int Vectors = 6;

    private readonly int total;
    private readonly int own;

    /// <summary>1/U_jj of the factor; while it is being formed, the diagonal of H.</summary>
    private readonly double* inversePivots;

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
        inversePivots = workspace.Take<double>(unknowns);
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
        Workspace.BytesFor<double>((long)Pad(unknowns) * Pad(unknowns + Sides))
        + Vectors * Workspace.BytesFor<double>(unknowns);

    public static int MessageLength(int shared) => MatrixVariable.Triangle(shared) + Carried * shared;

    [MethodImpl(Hot)]
    public void Clear()
    {
        // No step reads further below the diagonal than the vector that holds it.
        for (int j = 0; j < Pad(total); j++)
        {
            int first = j & -Lanes;
            Kernels.Clear(Row(j) + first, Stride - first);
        }

        Kernels.Clear(Primal, Pad(total));
        Kernels.Clear(Dual, Pad(total));
        Kernels.Clear(Centre, Pad(total));
        Kernels.Clear(Correction, Pad(total));
    }

    /// <summary>Completes unknown j once the cones are in, given its entries of P and of Px + cτ.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Complete(int j, double curvature, double gradient)
    {
        double* row = Row(j);
        row[j] += curvature;
        Residual[j] = gradient - Dual[j];
        double* sides = row + total;
        sides[SideH] = Residual[j] - Primal[j];
        sides[SideG1] = Residual[j] + Primal[j];
        sides[SideG2] = Dual[j];
        sides[SideG3] = Centre[j];
    }

    /// <summary>
    /// Adds a child's Schur complement; <paramref name="map"/> gives this front's index of each of its shared unknowns.
    /// </summary>
    [MethodImpl(Hot)]
    public void AddChild(ReadOnlySpan<int> map, ReadOnlySpan<double> message)
    {
        fixed (double* first = message[..MessageLength(map.Length)])
        {
            double* next = first;
            for (int i = 0; i < map.Length; i++)
            {
                int j = map[i];
                double* row = Row(j);
                foreach (int k in map[i..])
                {
                    *(k >= j ? row + k : Row(k) + j) += *next;
                    next++;
                }

                AddScaled(row + total, 1, next, Sides);
                Residual[j] += next[Sides];
                Dual[j] += next[Sides + 1];
                next += Carried;
            }
        }
    }

    /// <summary>Eliminates the private unknowns, and adds their part to the sums.</summary>
    public void Eliminate(ref Sums sums, SpareCores? cores)
    {
        for (int j = 0; j < own; j++)
        {
            inversePivots[j] = Row(j)[j];
            sums.DualResidual = Math.Max(sums.DualResidual, Math.Abs(Residual[j]));
            sums.AdjointSize = Math.Max(sums.AdjointSize, Math.Abs(Dual[j]));
        }

        if (!Cholesky.Eliminate(H, own, total, Stride, diagonal: inversePivots, cores))
        {
            sums.Failures++;
        }

        for (int j = 0; j < own; j++)
        {
            inversePivots[j] = 1 / Row(j)[j];
            double* sides = Row(j) + total;
            sums.Hg1 += sides[SideH] * sides[SideG1];
            sums.Hg2 += sides[SideH] * sides[SideG2];
            sums.Hg3 += sides[SideH] * sides[SideG3];
        }
    }

    /// <summary>Forward-substitutes g₄, and returns this front's part of h'H⁻¹g₄.</summary>
    [MethodImpl(Hot)]
    public double ForwardCorrection()
    {
        double sum = 0;
        int padded = Pad(total);
        for (int j = 0; j < own; j++)
        {
            double* row = Row(j);
            double value = Correction[j] * inversePivots[j];
            Correction[j] = value;
            sum += row[total + SideH] * value;

            // What this leaves in the padding is never read.
            int aligned = Pad(j + 1);
            for (int k = j + 1; k < aligned; k++)
            {
                Correction[k] -= value * row[k];
            }

            AddScaled(Correction + aligned, -value, row + aligned, padded - aligned);
        }

        return sum;
    }

    /// <summary>Back-substitution: fills in the private part of dx, whose shared part is given.</summary>
    /// <param name="dx">Its padding is zero.</param>
    [MethodImpl(Hot)]
    public void Solve(Direction direction, double* dx)
    {
        int padded = Pad(total);
        for (int j = own - 1; j >= 0; j--)
        {
            double* row = Row(j);
            double* sides = row + total;
            double rightHandSide = Correction[j]
                - direction.Theta * sides[SideG1]
                - (1 + 2 * direction.Delta) * sides[SideG2]
                + direction.Centering * sides[SideG3];

            // The entries that have just been stored are read singly, since a vector would wait for them.
            int settled = Math.Min(padded, Pad(j + 1 + Lanes));
            rightHandSide -= Dot(row + settled, dx + settled, padded - settled);
            for (int k = settled - 1; k > j; k--)
            {
                rightHandSide -= row[k] * dx[k];
            }

            dx[j] = rightHandSide * inversePivots[j];
        }
    }

    /// <summary>For each shared unknown: its row from the diagonal on, with the sides, and then r_x and F'z.</summary>
    [MethodImpl(Hot)]
    public void WriteSchurComplement(Span<double> message)
    {
        fixed (double* first = message[..MessageLength(total - own)])
        {
            double* next = first;
            for (int j = own; j < total; j++)
            {
                for (double* entry = Row(j) + j, end = Row(j) + total + Sides; entry < end; entry++, next++)
                {
                    *next = *entry;
                }

                next[0] = Residual[j];
                next[1] = Dual[j];
                next += 2;
            }
        }
    }

    private double* Row(int j) => H + (long)j * Stride;
}
