using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Exchange.Import;

/// <summary>Cuts imported matrices into subsystems. Each may be whole or in cells, whatever the others are.</summary>
internal sealed partial class Assembler
{
    /// <summary>What a <see cref="Partition"/> takes for each row or column.</summary>
    private const long PartitionBytes = 16;

    private readonly Dictionary<string, Variable> variables;
    private readonly Budget budget;
    private readonly Partition states;

    /// <param name="sizes">Each subsystem's states, or one number for all; null to take them from the file.</param>
    public Assembler(Dictionary<string, Variable> variables, int[]? sizes, Budget budget)
    {
        this.variables = variables;
        this.budget = budget;
        var a = variables["A"];
        if (a.Rows != a.Columns || a.Rows == 0)
        {
            throw a.Error($"must be square and not empty, but is {a.Rows}×{a.Columns}.");
        }

        int[] stateSizes = StateSizes(a, sizes);
        bool sizesFit = Array.TrueForAll(stateSizes, size => size is > 0 and <= Limits.CliqueStates);
        if (stateSizes.Length > Limits.Subsystems || !sizesFit)
        {
            throw a.Error(
                $"a plant has at most {Limits.Subsystems} subsystems, each with 1 to {Limits.CliqueStates} states.");
        }

        int total = stateSizes.Sum();
        budget.Spend(PartitionBytes * total, a.Place);
        if (a is Numbers && total != a.Rows)
        {
            throw a.Error($"it has {a.Rows} states, but the subsystems' sizes add up to {total}.");
        }

        states = Partition.Of(stateSizes);
    }

    private int Count => states.Sizes.Length;

    /// <summary>Where the file has no M it is B, and where it has no Q or R they are I.</summary>
    /// <param name="inputSizes">Null to give each column of B to the subsystem that it drives.</param>
    public Plant Build(string name, string[]? ids, int[]? inputSizes)
    {
        ids ??= [.. Enumerable.Range(1, Count).Select(i => $"s{i}")];
        if (ids.Length != Count)
        {
            throw ChorusException.BadInput(
                $"--names: {Wording.Count(ids.Length, "name")} for {Wording.Count(Count, "subsystem")}.");
        }

        var a = variables["A"] is Numbers whole ? Split(whole, states, states) : FromCells((Cells)variables["A"]);
        var givenB = variables.GetValueOrDefault("B") ?? throw variables["A"].Error("there is no B beside it.");
        var inputs = ColumnsOf(givenB, inputSizes ?? SizesIn("inputs"));
        var b = DiagonalBlocks("B", states, inputs);
        var q = DiagonalBlocks("Q", states, states);
        var r = DiagonalBlocks("R", inputs, inputs);
        var m = variables.TryGetValue("M", out var givenM) ? DiagonalBlocks("M", states, ColumnsOf(givenM, null)) : b;
        var incoming = a
            .Where(block => block.Key.Row != block.Key.Column)
            .OrderBy(block => block.Key)
            .ToLookup(block => block.Key.Row, block => new Coupling(ids[block.Key.Column], block.Value));

        var subsystems = new Subsystem[Count];
        for (int i = 0; i < Count; i++)
        {
            int n = states.Sizes[i];
            var own = new Dynamics(
                a.GetValueOrDefault((i, i)) ?? budget.Matrix(n, n, givenB.Place),
                b[i] ?? new Matrix(n, 0),
                m[i] ?? new Matrix(n, 0),
                q[i] ?? Identity(n, givenB.Place),
                r[i] ?? Identity(inputs.Sizes[i], givenB.Place));
            subsystems[i] = new Subsystem(ids[i], own, [.. incoming[i]]);
        }

        return new Plant(name, subsystems);
    }

    private Matrix Identity(int order, string place) =>
        budget.Matrix(order, order, place).AddBlock(0, 0, Matrix.Identity(order));

    private int[] StateSizes(Variable a, int[]? given)
    {
        if (a is Cells cells)
        {
            return [.. Enumerable.Range(0, a.Rows).Select(i => cells.At(i, i).Rows)];
        }

        int[]? sizes = given ?? SizesIn("states");
        if (sizes is null && variables.GetValueOrDefault("B") is Cells b)
        {
            sizes = [.. b.Items.Select(block => block.Rows)];
        }

        if (sizes is null)
        {
            throw a.Error(
                $"say how its {a.Rows} states divide into subsystems, such as --states 2,2,1, "
                + "or save these sizes as 'states'.");
        }

        if (sizes is [var each] && each > 0 && a.Rows % each == 0 && a.Rows / each <= Limits.Subsystems)
        {
            return [.. Enumerable.Repeat(each, a.Rows / each)];
        }

        return sizes;
    }

    /// <summary>The file's list of this name; null if it has none.</summary>
    private int[]? SizesIn(string name)
    {
        if (!variables.TryGetValue(name, out var variable))
        {
            return null;
        }

        int length = Math.Max(variable.Rows, variable.Columns);
        if (variable is not Numbers { IsVector: true } list
            || length > Limits.Subsystems
            || !list.Entries.TrueForAll(entry => double.IsInteger(entry.Value) && entry.Value > 0))
        {
            throw variable.Error("expected a list of whole numbers, one for each subsystem.");
        }

        // In a vector, either the row or the column of every entry is zero.
        var sizesAt = list.Entries.ToLookup(entry => entry.Row + entry.Column, entry => (int)entry.Value);
        return [.. Enumerable.Range(0, length).Select(i => sizesAt[i].FirstOrDefault())];
    }

    /// <summary>How the columns of B or M divide among the subsystems.</summary>
    private Partition ColumnsOf(Variable variable, int[]? sizes)
    {
        if (variable is Cells cells)
        {
            return Partition.Of([.. OnePerSubsystem(cells).Select(ColumnsOfBlock)]);
        }

        var whole = ((Numbers)variable).WithRows(states.Total);
        budget.Spend(PartitionBytes * whole.Columns, whole.Place);
        if (sizes is null)
        {
            return ColumnsByWhatTheyDrive(whole);
        }

        if (sizes is [var each])
        {
            sizes = [.. Enumerable.Repeat(each, Count)];
        }

        if (sizes.Length != Count || sizes.Sum(size => (long)size) != whole.Columns)
        {
            throw whole.Error(
                $"it has {Wording.Count(whole.Columns, "column")} for {Wording.Count(Count, "subsystem")}, "
                + "which does not fit the inputs' sizes.");
        }

        return Partition.Of(sizes);
    }

    private int ColumnsOfBlock(Numbers block, int subsystem) =>
        block.IsEmpty ? 0 : Math.Min(block.WithRows(states.Sizes[subsystem]).Columns, Limits.CliqueStates);

    private Partition ColumnsByWhatTheyDrive(Numbers whole)
    {
        var driven = whole.Entries
            .Where(entry => entry.Row < states.Total)
            .DistinctBy(entry => entry.Column)
            .ToDictionary(entry => entry.Column, entry => states.Owner[entry.Row]);

        // A column of zeros goes with the one before it.
        var owners = new int[whole.Columns];
        int previous = 0;
        for (int column = 0; column < owners.Length; column++)
        {
            owners[column] = driven.GetValueOrDefault(column, previous);
            previous = owners[column];
        }

        return new Partition(owners, Count);
    }

    /// <summary>Null where the file gives no block.</summary>
    private Matrix?[] DiagonalBlocks(string name, Partition rows, Partition columns) =>
        DiagonalBlocks(name, variables.GetValueOrDefault(name), rows, columns);

    private Matrix?[] DiagonalBlocks(string name, Variable? variable, Partition rows, Partition columns)
    {
        var diagonal = new Matrix?[Count];
        if (variable is Cells cells)
        {
            foreach (var (i, block) in OnePerSubsystem(cells).Index())
            {
                diagonal[i] = block.IsEmpty ? null : Sized(block, rows.Sizes[i], columns.Sizes[i]);
            }
        }
        else if (variable is Numbers numbers)
        {
            var whole = numbers.WithRows(rows.Total);
            var blocks = Split(whole, rows, columns);
            RequireBlockDiagonal(name, whole, rows, columns);
            for (int i = 0; i < Count; i++)
            {
                diagonal[i] = blocks.GetValueOrDefault((i, i))
                    ?? budget.Matrix(rows.Sizes[i], columns.Sizes[i], whole.Place);
            }
        }

        return diagonal;
    }

    private static void RequireBlockDiagonal(string name, Numbers whole, Partition rows, Partition columns)
    {
        string advice = name == "B"
            ? "Each input must drive one subsystem: merge the two, reorder the states, "
                + "or model the input's actuator as a state."
            : "Merge the two, or set the entry to zero.";
        foreach (var (row, column, _) in whole.Entries)
        {
            int i = rows.Owner[row];
            int j = columns.Owner[column];
            if (i != j)
            {
                throw whole.Error(
                    "it is not block-diagonal for this partition: "
                    + $"row {row + 1}, column {column + 1} joins subsystems {i + 1} and {j + 1}. {advice}");
            }
        }
    }

    /// <summary>From a list of cells, or from a square of them that has only zeros off its diagonal.</summary>
    private List<Numbers> OnePerSubsystem(Cells cells)
    {
        if (cells.IsVector && cells.Items.Count == Count)
        {
            return cells.Items;
        }

        bool isSquare = cells.Rows == Count && cells.Columns == Count;
        var offDiagonal = cells.Items.Where((_, at) => at % (Count + 1) != 0);
        if (!isSquare || offDiagonal.Any(block => block.Entries.Count > 0))
        {
            throw cells.Error($"expected one block for each of the {Count} subsystems, and none that joins two.");
        }

        return [.. Enumerable.Range(0, Count).Select(i => cells.At(i, i))];
    }

    /// <summary>The blocks of A that are not zero.</summary>
    private Dictionary<(int Row, int Column), Matrix> FromCells(Cells a)
    {
        var blocks = new Dictionary<(int Row, int Column), Matrix>();
        for (int j = 0; j < Count; j++)
        {
            for (int i = 0; i < Count; i++)
            {
                var block = a.At(i, j);
                if (block.Entries.Count > 0)
                {
                    blocks[(i, j)] = Sized(block, states.Sizes[i], states.Sizes[j]);
                }
            }
        }

        return blocks;
    }

    private Matrix Sized(Numbers block, int rows, int columns)
    {
        var turned = block.WithRows(rows);
        if (turned.Rows != rows || turned.Columns != columns)
        {
            throw block.Error($"is {block.Rows}×{block.Columns}, but must be {rows}×{columns}.");
        }

        return turned.ToMatrix(budget);
    }

    /// <summary>The blocks of a whole matrix that are not zero.</summary>
    private Dictionary<(int Row, int Column), Matrix> Split(Numbers whole, Partition rows, Partition columns)
    {
        if (whole.Rows != rows.Total || whole.Columns != columns.Total)
        {
            throw whole.Error($"is {whole.Rows}×{whole.Columns}, but must be {rows.Total}×{columns.Total}.");
        }

        var blocks = new Dictionary<(int Row, int Column), Matrix>();
        foreach (var (row, column, value) in whole.Entries)
        {
            int i = rows.Owner[row];
            int j = columns.Owner[column];
            if (!blocks.TryGetValue((i, j), out var block))
            {
                block = budget.Matrix(rows.Sizes[i], columns.Sizes[j], whole.Place);
                blocks[(i, j)] = block;
            }

            block[rows.Position[row], columns.Position[column]] += value;
        }

        return blocks;
    }
}
