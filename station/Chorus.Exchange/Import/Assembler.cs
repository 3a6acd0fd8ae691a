using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Exchange.Import;

/// <summary>Cuts imported matrices into subsystems. Each may be whole or in cells, whatever the others are.</summary>
internal sealed class Assembler
{
    private readonly Dictionary<string, Variable> variables;
    private readonly Budget budget;
    private readonly Partition states;

    /// <param name="sizes">Each subsystem's states, or one number for all; null to take them from the file.</param>
    public Assembler(Dictionary<string, Variable> variables, int[]? sizes, Budget budget)
    {
        (this.variables, this.budget) = (variables, budget);
        var a = variables["A"];
        if (a.Rows != a.Columns || a.Rows == 0)
        {
            throw a.Error($"must be square and not empty, but is {a.Rows}×{a.Columns}.");
        }

        sizes = a is Cells cells ? [.. Enumerable.Range(0, a.Rows).Select(i => cells.Items[i * (a.Rows + 1)].Rows)]
            : sizes ?? SizesIn("states") ?? (variables.GetValueOrDefault("B") as Cells)?.Items.Select(block => block.Rows).ToArray()
            ?? throw a.Error($"say how its {a.Rows} states divide into subsystems, such as --states 2,2,1, or save these sizes as 'states'.");
        sizes = a is Numbers && sizes is [> 0 and var each] && a.Rows % each == 0 && a.Rows / each <= Limits.Subsystems
            ? [.. Enumerable.Repeat(each, a.Rows / each)] : sizes;
        if (sizes.Length > Limits.Subsystems || !Array.TrueForAll(sizes, size => size is > 0 and <= Limits.CliqueStates))
        {
            throw a.Error($"a plant has at most {Limits.Subsystems} subsystems, each with 1 to {Limits.CliqueStates} states.");
        }

        budget.Spend(16L * sizes.Sum(), a.Place);
        states = a is Cells || sizes.Sum() == a.Rows ? Partition.Of(sizes)
            : throw a.Error($"it has {a.Rows} states, but the subsystems' sizes add up to {sizes.Sum()}.");
    }

    private int Count => states.Sizes.Length;

    /// <param name="inputSizes">Null to give each column of B to the subsystem that it drives.</param>
    public Plant Build(string name, string[]? ids, int[]? inputSizes)
    {
        ids ??= [.. Enumerable.Range(1, Count).Select(i => $"s{i}")];
        if (ids.Length != Count)
        {
            throw ChorusException.BadInput($"--names: {Wording.Count(ids.Length, "name")} for {Wording.Count(Count, "subsystem")}.");
        }

        var a = variables["A"] is Numbers whole ? Split(whole, states, states) : FromCells((Cells)variables["A"]);
        var b = variables.GetValueOrDefault("B") ?? throw variables["A"].Error("there is no B beside it.");
        var inputs = ColumnsOf(b, inputSizes ?? SizesIn("inputs"));
        Matrix?[] bs = Diagonal("B", states, inputs), q = Diagonal("Q", states, states), r = Diagonal("R", inputs, inputs);
        var m = variables.GetValueOrDefault("M") is { } noise ? Diagonal("M", states, ColumnsOf(noise, null)) : bs;
        var incoming = a.Where(block => block.Key.Row != block.Key.Column).OrderBy(block => block.Key)
            .ToLookup(block => block.Key.Row, block => new Coupling(ids[block.Key.Column], block.Value));
        return new Plant(name, [.. states.Sizes.Select((n, i) => new Subsystem(
            ids[i],
            new Dynamics(a.GetValueOrDefault((i, i)) ?? budget.Matrix(n, n, b.Place), bs[i] ?? new Matrix(n, 0), m[i] ?? new Matrix(n, 0), q[i] ?? Identity(n),
                r[i] ?? Identity(inputs.Sizes[i])),
            [.. incoming[i]]))]);

        Matrix Identity(int order) => budget.Matrix(order, order, b.Place).AddBlock(0, 0, Matrix.Identity(order));
    }

    private int[]? SizesIn(string name) => variables.GetValueOrDefault(name) switch
    {
        null => null,
        Numbers list when Math.Min(list.Rows, list.Columns) == 1 && Math.Max(list.Rows, list.Columns) <= Limits.Subsystems
            && list.Entries.TrueForAll(e => double.IsInteger(e.Value) && e.Value > 0) =>
            list.Entries.ToLookup(e => e.Row + e.Column, e => (int)e.Value) is var at
                ? [.. Enumerable.Range(0, list.Rows * list.Columns).Select(i => at[i].FirstOrDefault())] : null,
        var other => throw other.Error("expected a list of whole numbers, one for each subsystem."),
    };

    private Partition ColumnsOf(Variable variable, int[]? sizes)
    {
        if (variable is Cells cells)
        {
            return Partition.Of(
                [.. Listed(cells).Select((block, i) => block.IsEmpty ? 0 : Math.Min(block.WithRows(states.Sizes[i]).Columns, Limits.CliqueStates))]);
        }

        var whole = ((Numbers)variable).WithRows(states.Total);
        budget.Spend(16L * whole.Columns, whole.Place);
        if (sizes is not null)
        {
            sizes = sizes is [var each] ? [.. Enumerable.Repeat(each, Count)] : sizes;
            return sizes.Length == Count && sizes.Sum(size => (long)size) == whole.Columns ? Partition.Of(sizes)
                : throw whole.Error(
                    $"it has {Wording.Count(whole.Columns, "column")} for {Wording.Count(Count, "subsystem")}, which does not fit the inputs' sizes.");
        }

        // A column of zeros goes with the one before it.
        var driven = whole.Entries.Where(e => e.Row < states.Total).DistinctBy(e => e.Column).ToDictionary(e => e.Column, e => states.Owner[e.Row]);
        int owner = 0;
        return new Partition([.. Enumerable.Range(0, whole.Columns).Select(column => owner = driven.GetValueOrDefault(column, owner))], Count);
    }

    /// <summary>Null where the file gives no block.</summary>
    private Matrix?[] Diagonal(string name, Partition rows, Partition columns)
    {
        if (variables.GetValueOrDefault(name) is not Numbers given)
        {
            return variables.GetValueOrDefault(name) is Cells cells
                ? [.. Listed(cells).Select((block, i) => block.IsEmpty ? null : Sized(block, rows.Sizes[i], columns.Sizes[i]))] : new Matrix?[Count];
        }

        var whole = given.WithRows(rows.Total);
        var blocks = Split(whole, rows, columns);
        if (whole.Entries.FindIndex(e => rows.Owner[e.Row] != columns.Owner[e.Column]) is >= 0 and var stray && whole.Entries[stray] is var (row, column, _))
        {
            throw whole.Error(
                "it is not block-diagonal for this partition: "
                + $"row {row + 1}, column {column + 1} joins subsystems {rows.Owner[row] + 1} and {columns.Owner[column] + 1}. "
                + (name == "B" ? "Each input must drive one subsystem: merge the two, reorder the states, or model the input's actuator as a state."
                    : "Merge the two, or set the entry to zero."));
        }

        return [.. Enumerable.Range(0, Count).Select(i => blocks.GetValueOrDefault((i, i)) ?? budget.Matrix(rows.Sizes[i], columns.Sizes[i], whole.Place))];
    }

    private List<Numbers> Listed(Cells cells) => cells.Items.Count == Count && Math.Min(cells.Rows, cells.Columns) == 1 ? cells.Items
        : (cells.Rows, cells.Columns) == (Count, Count) && cells.Items.Where((_, at) => at % (Count + 1) != 0).All(block => block.Entries.Count == 0)
        ? [.. cells.Items.Where((_, at) => at % (Count + 1) == 0)]
        : throw cells.Error($"expected one block for each of the {Count} subsystems, and none that joins two.");

    private Dictionary<(int Row, int Column), Matrix> FromCells(Cells a) => a.Items.Index().Where(cell => cell.Item.Entries.Count > 0).ToDictionary(
        cell => (cell.Index % Count, cell.Index / Count), cell => Sized(cell.Item, states.Sizes[cell.Index % Count], states.Sizes[cell.Index / Count]));

    private Matrix Sized(Numbers block, int rows, int columns) => block.WithRows(rows) is var turned && (turned.Rows, turned.Columns) == (rows, columns)
        ? turned.ToMatrix(budget)
        : throw block.Error($"is {block.Rows}×{block.Columns}, but must be {rows}×{columns}.");

    private Dictionary<(int Row, int Column), Matrix> Split(Numbers whole, Partition rows, Partition columns)
    {
        if ((whole.Rows, whole.Columns) != (rows.Total, columns.Total))
        {
            throw whole.Error($"is {whole.Rows}×{whole.Columns}, but must be {rows.Total}×{columns.Total}.");
        }

        var blocks = new Dictionary<(int Row, int Column), Matrix>();
        foreach (var (row, column, value) in whole.Entries)
        {
            var (i, j) = (rows.Owner[row], columns.Owner[column]);
            var block = blocks.GetValueOrDefault((i, j)) ?? (blocks[(i, j)] = budget.Matrix(rows.Sizes[i], columns.Sizes[j], whole.Place));
            block[rows.Position[row], columns.Position[column]] += value;
        }

        return blocks;
    }

    /// <summary>Which subsystem each row or column belongs to, and its position there.</summary>
    private sealed class Partition
    {
        public Partition(int[] owner, int subsystems)
        {
            (Owner, Sizes) = (owner, new int[subsystems]);
            Position = Array.ConvertAll(owner, i => Sizes[i]++);
        }

        public int[] Owner { get; }

        public int[] Position { get; }

        public int[] Sizes { get; }

        public int Total => Owner.Length;

        public static Partition Of(int[] sizes) => new([.. sizes.SelectMany((size, i) => Enumerable.Repeat(i, size))], sizes.Length);
    }
}
