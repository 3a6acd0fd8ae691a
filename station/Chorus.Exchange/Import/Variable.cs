using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Exchange.Import;

/// <summary>A named array of a user's file.</summary>
/// <param name="Place">The file and the name, for messages.</param>
internal abstract record Variable(string Place, int Rows, int Columns)
{
    public bool IsEmpty => Rows == 0 || Columns == 0;

    public bool IsScalar => Rows == 1 && Columns == 1;

    public bool IsVector => Math.Min(Rows, Columns) == 1;

    public string Shape => $"{Rows}×{Columns}";

    public ChorusException Error(string cause) => ChorusException.BadInput($"{Place}: {cause}");

    public Numbers AsNumbers() => this as Numbers ?? throw Error("expected a numeric matrix.");
}

/// <summary>A list of names.</summary>
internal sealed record Labels(string Place, Signal[] Items) : Variable(Place, Items.Length, 1)
{
    public static Labels Of(string place, IEnumerable<string> names) =>
        new(place, [.. names.Select(name => new Signal(name.Trim().TrimEnd('\0'), ""))]);
}

/// <summary>A cell array of matrices, by columns.</summary>
internal sealed record Cells(string Place, int Rows, int Columns, List<Numbers> Items) : Variable(Place, Rows, Columns)
{
    public Numbers At(int row, int column) => Items[column * Rows + row];

    /// <summary>The matrices or the names that a file's cell array holds.</summary>
    /// <param name="read">Reads the next cell, by columns, from its index and its place.</param>
    public static Variable Read(string place, int rows, int columns, Budget budget, Func<int, string, Variable> read)
    {
        budget.Spend(checked(Budget.CellBytes * rows * columns), place);
        var items = new List<Variable>();
        for (int at = 0; at < rows * columns; at++)
        {
            var (column, row) = Math.DivRem(at, rows);
            items.Add(read(at, $"{place}{{{row + 1},{column + 1}}}"));
        }

        if (items.Exists(item => item is Labels) && items.TrueForAll(item => item is Labels || item.IsEmpty))
        {
            return Labels.Of(place, items.Select(item => item is Labels { Items: [var only] } ? only.Name : ""));
        }

        var blocks = items.ConvertAll(item => item.AsNumbers());
        return new Cells(place, rows, columns, blocks);
    }
}

/// <summary>A nonzero entry of a matrix.</summary>
internal readonly record struct SparseEntry(int Row, int Column, double Value);

/// <summary>A matrix as its nonzero entries, so that a large sparse one stays small.</summary>
internal sealed record Numbers(string Place, int Rows, int Columns) : Variable(Place, Rows, Columns)
{
    public List<SparseEntry> Entries { get; init; } = [];

    /// <summary>The labels that a sheet has beside and above the numbers.</summary>
    public string[]? RowLabels { get; init; }

    public string[]? ColumnLabels { get; init; }

    /// <summary>The file has true and false for its ones and zeros.</summary>
    public bool IsLogical { get; init; }

    public bool IsZero => Entries.Count == 0;

    public static Numbers Of(string place, Matrix matrix, Budget budget) =>
        ByColumns(place, matrix.Columns, matrix.Rows, at => matrix.Values[at], budget).Transposed();

    /// <param name="valueAt">Gives the entries one column after another.</param>
    public static Numbers ByColumns(string place, int rows, int columns, Func<int, double> valueAt, Budget budget)
    {
        var matrix = new Numbers(place, rows, columns);
        for (int at = 0; at < checked(rows * columns); at++)
        {
            var (column, row) = Math.DivRem(at, rows);
            matrix.Set(row, column, valueAt(at), budget);
        }

        return matrix;
    }

    public Numbers Transposed() => this with
    {
        Rows = Columns,
        Columns = Rows,
        RowLabels = ColumnLabels,
        ColumnLabels = RowLabels,
        Entries = Entries.ConvertAll(entry => new SparseEntry(entry.Column, entry.Row, entry.Value)),
    };

    public void Set(int row, int column, double value, Budget budget)
    {
        if (row < 0 || row >= Rows || column < 0 || column >= Columns)
        {
            throw Error($"it is {Shape}, but has an entry in row {row + 1L}, column {column + 1L}.");
        }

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
    /// Sets the entries from compressed columns: each entry's row, each column's start, and the values.
    /// </summary>
    public Numbers FillCompressed(
        Func<int, double> rowAt, Func<int, double> startOf, Func<int, double> valueAt, Budget budget)
    {
        int at = 0;
        for (int column = 0; column < Columns; column++)
        {
            for (double end = startOf(column + 1); at < end; at++)
            {
                Set((int)rowAt(at), column, valueAt(at), budget);
            }
        }

        return this;
    }

    /// <summary>
    /// A single row is a column where the sizes say so, since files do not keep a vector's orientation.
    /// </summary>
    public Numbers WithRows(int rows) => Rows == 1 && Columns == rows && rows > 1 ? Transposed() : this;

    public Numbers Where(Predicate<SparseEntry> keeps) => this with { Entries = Entries.FindAll(keeps) };

    public Numbers Sized(int rows, int columns) =>
        Rows == rows && Columns == columns ? this : throw Error($"is {Shape}, but must be {rows}×{columns}.");

    public Matrix ToMatrix(Budget budget)
    {
        var matrix = budget.Matrix(Rows, Columns, Place);
        foreach (var (row, column, value) in Entries)
        {
            matrix[row, column] += value;
        }

        return matrix;
    }
}
