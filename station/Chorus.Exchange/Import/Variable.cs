using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Exchange.Import;

/// <summary>A named array of a user's file.</summary>
/// <param name="Place">The file and the name, for messages.</param>
internal abstract record Variable(string Place, int Rows, int Columns)
{
    /// <summary>What an import looks for; everything else in a file is skipped.</summary>
    public static readonly string[] Names = ["A", "B", "M", "Q", "R", "states", "inputs"];

    /// <summary>And what it looks for beside those, unless the whole state is measured.</summary>
    public static readonly string[] SensorNames = ["C", "D", "V"];

    public abstract bool IsZero { get; }

    public bool IsVector => Math.Min(Rows, Columns) == 1;

    public ChorusException Error(string cause) => ChorusException.BadInput($"{Place}: {cause}");

    /// <summary>The matrix, or each of its cells, transposed.</summary>
    public abstract Variable Transposed();
}

/// <summary>A cell array of matrices, by columns.</summary>
internal sealed record Cells(string Place, int Rows, int Columns, List<Numbers> Items) : Variable(Place, Rows, Columns)
{
    public override bool IsZero => Items.TrueForAll(item => item.IsZero);

    public Numbers At(int row, int column) => Items[column * Rows + row];

    public override Cells Transposed() => this with { Items = Items.ConvertAll(item => item.Transposed()) };
}

/// <summary>A nonzero entry of a matrix.</summary>
internal readonly record struct SparseEntry(int Row, int Column, double Value);

/// <summary>A matrix as its nonzero entries, so that a large sparse one stays small.</summary>
internal sealed record Numbers(string Place, int Rows, int Columns) : Variable(Place, Rows, Columns)
{
    public List<SparseEntry> Entries { get; private init; } = [];

    public bool IsEmpty => Rows == 0 || Columns == 0;

    public override bool IsZero => Entries.Count == 0;

    public override Numbers Transposed() => new(Place, Columns, Rows)
    {
        Entries = Entries.ConvertAll(entry => new SparseEntry(entry.Column, entry.Row, entry.Value)),
    };

    public void Set(int row, int column, double value, Budget budget)
    {
        if (!double.IsFinite(value))
        {
            throw Error($"row {row + 1}, column {column + 1} is {value}, not a finite number.");
        }

        if (value != 0)
        {
            budget.Spend(Budget.EntryBytes, Place);
            Entries.Add(new SparseEntry(row, column, value));
        }
    }

    /// <summary>
    /// A single row is a column where the sizes say so, since files do not keep a vector's orientation.
    /// </summary>
    public Numbers WithRows(int rows)
    {
        bool isTurnedColumn = Rows == 1 && Columns == rows && rows > 1;
        if (!isTurnedColumn)
        {
            return this;
        }

        var turned = Entries.ConvertAll(entry => new SparseEntry(entry.Column, 0, entry.Value));
        return new Numbers(Place, rows, 1) { Entries = turned };
    }

    public Matrix ToMatrix(Budget budget)
    {
        if (Math.Max(Rows, Columns) > Limits.CliqueStates)
        {
            throw Error($"more than the limit of {Limits.CliqueStates} rows or columns.");
        }

        var matrix = budget.Matrix(Rows, Columns, Place);
        foreach (var (row, column, value) in Entries)
        {
            matrix[row, column] += value;
        }

        return matrix;
    }
}
