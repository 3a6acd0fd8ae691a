using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Chorus.Numerics.Algebra;

namespace Chorus.Numerics.Frequency;

/// <summary>
/// One clique's part of the matrix of <see cref="Triple"/> at four frequencies. Elimination goes up the tree, and
/// Takahashi's recurrence comes down and leaves the inverse on the clique's own rows and columns.
/// It does not pivot: where a certificate's X is the identity, T + Tᴴ is positive definite.
/// </summary>
/// <param name="pivots">The first rows, which are eliminated here. The parent has the others too.</param>
public sealed class ResolventFront(int order, int pivots)
{
    public const int Frequencies = Kernels.Lanes;

    private readonly Triple[] entries = new Triple[order * order];

    public static long Bytes(long order) => order * order * Unsafe.SizeOf<Triple>();

    /// <summary>The numbers in a message about so many rows.</summary>
    public static int MessageLength(int rows) => rows * rows * Unsafe.SizeOf<Packed>() / sizeof(double);

    /// <param name="closed">Its share of Â.</param>
    /// <param name="noise">N, on the pivots' rows.</param>
    /// <param name="weight">W, on the same.</param>
    [MethodImpl(Kernels.Hot)]
    public void Start(ReadOnlySpan<double> frequencies, Matrix closed, Matrix noise, Matrix weight)
    {
        for (int r = 0; r < order; r++)
        {
            for (int c = 0; c < order; c++)
            {
                bool isOwn = r < pivots && c < pivots;
                var omega = isOwn && r == c ? Vector256.Create(frequencies) : Vector256<double>.Zero;
                ref var entry = ref At(r, c);
                entry.Adjoint = new ComplexLanes(Vector256.Create(-closed[c, r]), -omega);
                entry.Forward = new ComplexLanes(Vector256.Create(-closed[r, c]), omega);
                entry.Weight = ComplexLanes.Real(isOwn ? -weight[r, c] : 0);
                entry.Noise = ComplexLanes.Real(isOwn ? -noise[r, c] : 0);
                entry.Mixed = default;
            }
        }
    }

    /// <summary>
    /// Writes the block on these rows: a Schur complement on the way up, the inverse on the way down.
    /// </summary>
    [MethodImpl(Kernels.Hot)]
    public void Write(ReadOnlySpan<int> rows, Span<double> message)
    {
        var packed = MemoryMarshal.Cast<double, Packed>(message);
        for (int i = 0; i < rows.Length; i++)
        {
            for (int j = 0; j < rows.Length; j++)
            {
                ref var entry = ref At(rows[i], rows[j]);
                packed[i * rows.Length + j] = i <= j
                    ? new Packed(entry.Forward, entry.Mixed, entry.Weight.Re, entry.Noise.Re)
                    : new Packed(entry.Forward, entry.Mixed, entry.Weight.Im, entry.Noise.Im);
            }
        }
    }

    /// <summary>Adds a child's Schur complement.</summary>
    [MethodImpl(Kernels.Hot)]
    public void Add(ReadOnlySpan<int> rows, ReadOnlySpan<double> message)
    {
        var packed = MemoryMarshal.Cast<double, Packed>(message);
        for (int i = 0; i < rows.Length; i++)
        {
            for (int j = 0; j < rows.Length; j++)
            {
                At(rows[i], rows[j]).Add(Unpack(packed, rows.Length, i, j));
            }
        }
    }

    /// <summary>Leaves 1/D on the diagonal, and the unit triangular factors L and U beside it.</summary>
    [MethodImpl(Kernels.Hot)]
    public void Eliminate()
    {
        for (int k = 0; k < pivots; k++)
        {
            var inverse = At(k, k).Inverse();
            At(k, k) = inverse;
            for (int i = k + 1; i < order; i++)
            {
                var factor = Triple.Product(At(i, k), inverse);
                At(i, k) = factor;
                for (int j = k + 1; j < order; j++)
                {
                    At(i, j).SubtractProduct(factor, At(k, j));
                }
            }

            for (int j = k + 1; j < order; j++)
            {
                At(k, j) = Triple.Product(inverse, At(k, j));
            }
        }
    }

    /// <param name="ofParent">The inverse on the rows that the parent has too.</param>
    [MethodImpl(Kernels.Hot)]
    public void Invert(ReadOnlySpan<double> ofParent)
    {
        var packed = MemoryMarshal.Cast<double, Packed>(ofParent);
        for (int i = pivots; i < order; i++)
        {
            for (int j = pivots; j < order; j++)
            {
                At(i, j) = Unpack(packed, order - pivots, i - pivots, j - pivots);
            }
        }

        var scratch = ArrayPool<Triple>.Shared.Rent(2 * order);
        for (int k = pivots - 1; k >= 0; k--)
        {
            ExtendInverse(k, scratch.AsSpan(0, order), scratch.AsSpan(order, order));
        }

        ArrayPool<Triple>.Shared.Return(scratch);
    }

    /// <summary>Re S at an entry of the inverse, for each frequency.</summary>
    public Vector256<double> Spectrum(int row, int column) => At(row, column).Noise.Re;

    /// <summary>Re GᴴWS.</summary>
    public Vector256<double> Sensitivity(int row, int column) => At(row, column).Mixed.Re;

    /// <summary>G on the diagonal.</summary>
    public (Vector256<double> Re, Vector256<double> Im) Response(int row) =>
        (At(row, row).Forward.Re, At(row, row).Forward.Im);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Triple Unpack(ReadOnlySpan<Packed> packed, int rows, int i, int j)
    {
        ref readonly var upper = ref packed[Math.Min(i, j) * rows + Math.Max(i, j)];
        ref readonly var lower = ref packed[Math.Max(i, j) * rows + Math.Min(i, j)];
        double sign = Math.Sign(i - j);
        return new Triple
        {
            Adjoint = packed[j * rows + i].Forward.Conjugate,
            Forward = packed[i * rows + j].Forward,
            Weight = new ComplexLanes(upper.Weight, sign * lower.Weight),
            Noise = new ComplexLanes(upper.Noise, sign * lower.Noise),
            Mixed = packed[i * rows + j].Mixed,
        };
    }

    /// <summary>From the inverse Z after row k: its column is −ZL, its row −UZ, and its corner 1/D + UZL.</summary>
    [MethodImpl(Kernels.Hot)]
    private void ExtendInverse(int k, Span<Triple> column, Span<Triple> row)
    {
        column[(k + 1)..].Clear();
        row[(k + 1)..].Clear();
        for (int i = k + 1; i < order; i++)
        {
            for (int j = k + 1; j < order; j++)
            {
                column[i].SubtractProduct(At(i, j), At(j, k));
                row[j].SubtractProduct(At(k, i), At(i, j));
            }
        }

        for (int i = k + 1; i < order; i++)
        {
            At(k, k).SubtractProduct(At(k, i), column[i]);
            At(i, k) = column[i];
            At(k, i) = row[i];
        }
    }

    private ref Triple At(int row, int column) => ref entries[row * order + column];

    /// <summary>
    /// An entry in a message. Adjoint follows from Forward. Weight and Noise are Hermitian, so the upper triangle has
    /// their real parts and the lower their imaginary parts.
    /// </summary>
    private readonly record struct Packed(
        ComplexLanes Forward, ComplexLanes Mixed, Vector256<double> Weight, Vector256<double> Noise);
}
