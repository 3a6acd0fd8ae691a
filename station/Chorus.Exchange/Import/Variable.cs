using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Exchange.Import;

/// <summary>A named array of a user's file.</summary>
/// <param name="Place">The file and the name, for messages.</param>
internal abstract record Variable(string Place, int Rows, int Columns)
{
    /// <summary>What an import looks for; everything else in a file is skipped.</summary>
    public static readonly string[] Names = ["A", "B", "M", "Q", "R", "states", "inputs"];

    public ChorusException Error(string cause) => ChorusException.BadInput($"{Place}: {cause}");
}

/// <summary>A cell array of matrices, by columns.</summary>
internal sealed record Cells(string Place, int Rows, int Columns, List<Numbers> Items) : Variable(Place, Rows, Columns);

/// <summary>A matrix as its nonzero entries, so that a large sparse one stays small.</summary>
internal sealed record Numbers(string Place, int Rows, int Columns) : Variable(Place, Rows, Columns)
{
    public List<(int Row, int Column, double Value)> Entries { get; private init; } = [];

    public bool IsEmpty => Rows == 0 || Columns == 0;

    public void Set(int row, int column, double value, Budget budget)
    {
        if (!double.IsFinite(value))
        {
            throw Error($"row {row + 1}, column {column + 1} is {value}, not a finite number.");
        }

        if (value != 0)
        {
            budget.Spend(Budget.EntryBytes, Place);
            Entries.Add((row, column, value));
        }
    }

    /// <summary>A single row is a column where the sizes say so, since files do not keep a vector's orientation.</summary>
    public Numbers WithRows(int rows) =>
        Rows == 1 && Columns == rows && rows > 1 ? new Numbers(Place, rows, 1) { Entries = Entries.ConvertAll(e => (e.Column, 0, e.Value)) } : this;

    public Matrix ToMatrix(Budget budget)
    {
        var matrix = Math.Max(Rows, Columns) <= Limits.CliqueStates ? budget.Matrix(Rows, Columns, Place)
            : throw Error($"more than the limit of {Limits.CliqueStates} rows or columns.");
        Entries.ForEach(entry => matrix[entry.Row, entry.Column] += entry.Value);
        return matrix;
    }
}

/// <summary>The memory that one import may take, whatever its files claim or inflate to.</summary>
internal sealed class Budget
{
    public const int EntryBytes = 16;

    private const long MostBytes = 128 * Limits.Mebibyte;
    private const int ObjectBytes = 128;

    private long spent;

    public void Spend(long bytes, string place)
    {
        if ((spent += bytes) > MostBytes)
        {
            throw ChorusException.BadInput(
                $"{place}: the model takes more than the limit of {MostBytes / Limits.Mebibyte} MiB. Save large matrices as sparse.");
        }
    }

    public Matrix Matrix(int rows, int columns, string place)
    {
        Spend(ObjectBytes + (long)sizeof(double) * rows * columns, place);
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
