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
        Workspace.BytesFor<double>((long)Pad(unknowns) * Pad(unknowns + Sides))
        + Vectors * Workspace.BytesFor<double>(unknowns);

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
        double* sides = row + total;
        sides[SideH] = Residual[j] - Primal[j];
        sides[SideG1] = Residual[j] + Primal[j];
        sides[SideG2] = Dual[j];
        sides[SideG3] = Centre[j];
    }

    /// <summary>
    /// Adds a child's Schur complement; <paramref name="map"/> gives this front's index of each of its shared unknowns.
    /// </summary>
    public void AddChild(ReadOnlySpan<int> map, ReadOnlySpan<double> message)
    {
        int at = 0;
        for (int i = 0; i < map.Length; i++)
        {
            int j = map[i];
            for (int k = i; k < map.Length; k++)
            {
                int low = Math.Min(j, map[k]);
                int high = Math.Max(j, map[k]);
                Row(low)[high] += message[at];
                at++;
            }

            for (int side = 0; side < Sides; side++)
            {
                Row(j)[total + side] += message[at + side];
            }

            Residual[j] += message[at + Sides];
            Dual[j] += message[at + Sides + 1];
            at += Carried;
        }
    }

    /// <summary>
    /// Eliminates the private unknowns, adds their part to the sums, and writes the parent's message.
    /// </summary>
    public void Eliminate(ref Sums sums, Span<double> message)
    {
        for (int j = 0; j < own; j++)
        {
            diagonal[j] = Row(j)[j];
            sums.DualResidual = Math.Max(sums.DualResidual, Math.Abs(Residual[j]));
            sums.AdjointSize = Math.Max(sums.AdjointSize, Math.Abs(Dual[j]));
        }

        if (!Cholesky.Eliminate(H, own, total, Stride, diagonal))
        {
            sums.Failures++;
        }

        for (int j = 0; j < own; j++)
        {
            double* sides = Row(j) + total;
            sums.Hg1 += sides[SideH] * sides[SideG1];
            sums.Hg2 += sides[SideH] * sides[SideG2];
            sums.Hg3 += sides[SideH] * sides[SideG3];
        }

        WriteSchurComplement(message);
    }

    /// <summary>Forward-substitutes g₄, and returns this front's part of h'H⁻¹g₄.</summary>
    public double ForwardCorrection()
    {
        double sum = 0;
        for (int j = 0; j < own; j++)
        {
            double* row = Row(j);
            double value = Correction[j] / row[j];
            Correction[j] = value;
            sum += row[total + SideH] * value;
            AddScaled(After(Correction, j), -value, After(row, j));
        }

        return sum;
    }

    /// <summary>Back-substitution: fills in the private part of dx, whose shared part is given.</summary>
    public void Solve(Direction direction, double* dx)
    {
        for (int j = own - 1; j >= 0; j--)
        {
            double* row = Row(j);
            double* sides = row + total;
            double rightHandSide = Correction[j]
                - direction.Theta * sides[SideG1]
                - (1 + 2 * direction.Delta) * sides[SideG2]
                + direction.Centering * sides[SideG3];
            double known = Dot(After(row, j), After(dx, j));
            dx[j] = (rightHandSide - known) / row[j];
        }
    }

    /// <summary>For each shared unknown: its row from the diagonal on, with the sides, and then r_x and F'z.</summary>
    private void WriteSchurComplement(Span<double> message)
    {
        int at = 0;
        for (int j = own; j < total; j++)
        {
            for (int k = j; k < total + Sides; k++)
            {
                message[at] = Row(j)[k];
                at++;
            }

            message[at] = Residual[j];
            message[at + 1] = Dual[j];
            at += 2;
        }
    }

    private double* Row(int j) => H + (long)j * Stride;

    /// <summary>A vector's entries for the unknowns after j.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<double> After(double* vector, int j) => new(vector + j + 1, total - j - 1);
}
