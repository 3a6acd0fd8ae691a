using Chorus.Model;

namespace Chorus.Exchange.Import;

/// <summary>Joins a matrix that a file has in cells, with [] for a block that is not given.</summary>
internal static class Blocks
{
    /// <summary>From A{i,j}.</summary>
    public static Numbers JoinGrid(Cells cells, int[] sizes)
    {
        int[] starts = Starts(sizes);
        var whole = new Numbers(cells.Place, starts[^1], starts[^1]);
        foreach (var (at, block) in cells.Items.Index().Where(cell => !cell.Item.IsZero))
        {
            var (j, i) = Math.DivRem(at, cells.Rows);
            Put(whole, starts[i], starts[j], block.WithRows(sizes[i]).Sized(sizes[i], sizes[j]));
        }

        return whole;
    }

    /// <summary>
    /// From B{i}, with the rows of its own subsystem or with all. Gives each subsystem's columns too, unless the
    /// subsystems are not known.
    /// </summary>
    public static (Numbers Whole, int[]? Sizes) JoinColumns(Cells cells, int states, int[]? stateSizes)
    {
        var blocks = OnePerSubsystem(cells, stateSizes?.Length);
        int[] starts = Starts(stateSizes ?? []);
        var joined = new Numbers(cells.Place, states, 0);
        var sizes = new int[blocks.Count];
        foreach (var (i, given) in blocks.Index().Where(cell => !cell.Item.IsEmpty))
        {
            int rows = stateSizes is null || given.Rows == states ? states : stateSizes[i];
            var block = given.WithRows(rows);
            sizes[i] = Math.Min(block.Columns, Limits.CliqueStates);
            Put(joined, rows == states ? 0 : starts[i], joined.Columns, block.Sized(rows, sizes[i]));
            joined = joined with { Columns = joined.Columns + sizes[i] };
        }

        return (joined, stateSizes is null ? null : sizes);
    }

    /// <summary>From Q{i}. An empty cell is the identity.</summary>
    /// <param name="sizes">Null to take each block's own.</param>
    public static Numbers JoinDiagonal(Cells cells, int order, int[]? sizes)
    {
        var blocks = OnePerSubsystem(cells, sizes?.Length);
        sizes ??= [.. blocks.Select(block => Math.Min(block.Rows, Limits.CliqueStates))];
        int[] starts = Starts(sizes);
        var whole = new Numbers(cells.Place, starts[^1], starts[^1]).Sized(order, order);
        foreach (var (i, block) in blocks.Index())
        {
            if (block.IsEmpty)
            {
                whole.Entries.AddRange(Enumerable.Range(starts[i], sizes[i]).Select(k => new SparseEntry(k, k, 1)));
            }
            else
            {
                Put(whole, starts[i], starts[i], block.Sized(sizes[i], sizes[i]));
            }
        }

        return whole;
    }

    /// <summary>From a list of cells, or from a square of them that has only zeros off its diagonal.</summary>
    private static List<Numbers> OnePerSubsystem(Cells cells, int? subsystems)
    {
        int count = subsystems ?? Math.Max(cells.Rows, cells.Columns);
        if (cells.IsVector && cells.Items.Count == count)
        {
            return cells.Items;
        }

        bool isSquare = cells.Rows == count && cells.Columns == count;
        var offDiagonal = cells.Items.Where((_, at) => at % (count + 1) != 0);
        if (!isSquare || offDiagonal.Any(block => !block.IsZero))
        {
            throw cells.Error($"expected one block for each of the {count} subsystems, and none that joins two.");
        }

        return [.. Enumerable.Range(0, count).Select(i => cells.At(i, i))];
    }

    /// <summary>Where each block starts, and where the last ends.</summary>
    private static int[] Starts(int[] sizes)
    {
        var starts = new int[sizes.Length + 1];
        for (int i = 0; i < sizes.Length; i++)
        {
            starts[i + 1] = starts[i] + sizes[i];
        }

        return starts;
    }

    private static void Put(Numbers whole, int row, int column, Numbers block) => whole.Entries.AddRange(
        block.Entries.Select(entry => new SparseEntry(row + entry.Row, column + entry.Column, entry.Value)));
}
