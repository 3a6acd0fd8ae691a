using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Exchange.Import;

/// <summary>The memory that one import may take, whatever its files claim or inflate to.</summary>
internal sealed class Budget
{
    /// <summary>One <see cref="SparseEntry"/>.</summary>
    public const int EntryBytes = 16;

    /// <summary>One of <see cref="Cells"/>, apart from its entries.</summary>
    public const long CellBytes = 64;

    private const long MostBytes = 128 * Limits.Mebibyte;
    private const int ObjectBytes = 128;

    private long spentBytes;

    public void Spend(long bytes, string place)
    {
        if (bytes > MostBytes - spentBytes)
        {
            throw ChorusException.BadInput(
                $"{place}: the model takes more than the limit of {MostBytes / Limits.Mebibyte} MiB. "
                + "Save large matrices as sparse.");
        }

        spentBytes += bytes;
    }

    public Matrix Matrix(int rows, int columns, string place)
    {
        // The product of two sizes cannot overflow, but eight times it can.
        Spend(ObjectBytes + sizeof(double) * Math.Min((long)rows * columns, MostBytes), place);
        return new Matrix(rows, columns);
    }

    /// <summary>Reads exactly <paramref name="count"/> bytes, once they are paid for.</summary>
    public byte[] Read(Stream stream, long count, string place)
    {
        Spend(count, place);
        byte[] bytes = new byte[count];
        stream.ReadExactly(bytes);
        return bytes;
    }
}
