using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Exchange.Import;

/// <summary>Cuts a whole model into subsystems.</summary>
internal sealed class Assembler
{
    private readonly StateSpace model;
    private readonly Partition states;
    private readonly Budget budget;

    public Assembler(StateSpace model, Partition states, Budget budget)
    {
        this.model = model;
        this.states = states;
        this.budget = budget;
        if (states.Count > Limits.Subsystems || states.Sizes.Max() > Limits.CliqueStates)
        {
            throw model.A.Error(
                $"a plant has at most {Limits.Subsystems} subsystems of {Limits.CliqueStates} states, but this one "
                + $"divides into {states.Count}, the largest with {states.Sizes.Max()}. Give the sizes with --states.");
        }

        Inputs = ColumnsOf(model.B, model.InputSizes);
    }

    public Partition Inputs { get; }

    /// <summary>Where the model has no M it is B, and where it has no Q or R they are I.</summary>
    /// <param name="labelsAll">Signals without a name are named after their place in the whole model.</param>
    public Plant Build(string name, string[] ids, bool labelsAll)
    {
        var a = Split(model.A, states, states);
        var b = DiagonalBlocks(model.B, states, Inputs);
        var m = model.M is { } given ? DiagonalBlocks(given, states, ColumnsOf(given, model.DisturbanceSizes)) : b;
        var q = Weights(model.Q, states);
        var r = Weights(model.R, Inputs);
        var incoming = a
            .Where(block => block.Key.Row != block.Key.Column)
            .OrderBy(block => block.Key)
            .ToLookup(block => block.Key.Row, block => new Coupling(ids[block.Key.Column], block.Value));

        var subsystems = new Subsystem[states.Count];
        for (int i = 0; i < subsystems.Length; i++)
        {
            int n = states.Sizes[i];
            var own = a.GetValueOrDefault((i, i)) ?? budget.Matrix(n, n, model.A.Place);
            subsystems[i] = new Subsystem(ids[i], new Dynamics(own, b[i], m[i], q[i], r[i]), [.. incoming[i]])
            {
                StateLabels = LabelsOf(states.Members[i], model.StateLabels, labelsAll ? model.StateName : null),
                InputLabels = LabelsOf(Inputs.Members[i], model.InputLabels, labelsAll ? model.InputName : null),
            };
        }

        return new Plant(name, subsystems);
    }

    /// <summary>Gives each row of C to the subsystem whose states it reads.</summary>
    public Plant WithOutputs(Plant plant, Numbers c, ImportNotes notes)
    {
        var rows = ColumnsOf(c.Transposed(), sizes: null);
        int shared = c.Entries.FindIndex(entry => states.Owner[entry.Column] != rows.Owner[entry.Row]);
        if (shared >= 0)
        {
            int row = c.Entries[shared].Row + 1;
            throw c.Error($"row {row} reads the states of two subsystems, and a board has only its own sensors.");
        }

        var blocks = DiagonalBlocks(c, rows, states);
        if (plant.Subsystems.Where((s, i) => s.Inputs > 0 && rows.Sizes[i] == 0).FirstOrDefault() is { } blind)
        {
            throw c.Error($"no row measures {Wording.Quote(blind.Id)}, which has an input to control.");
        }

        var noises = Noises(rows, notes);
        return plant with { Subsystems = [.. plant.Subsystems.Select(Measured)] };

        Subsystem Measured(Subsystem subsystem, int i)
        {
            if (rows.Sizes[i] == 0 || (noises is null && IsWholeState(blocks[i])))
            {
                return subsystem;
            }

            var labels = LabelsOf(rows.Members[i], model.OutputLabels, nameOf: null);
            return subsystem with { Outputs = new Outputs(blocks[i], noises?[i], labels) };
        }
    }

    /// <summary>It is the identity, but for the order of its rows.</summary>
    private static bool IsWholeState(Matrix c) =>
        c.Rows == c.Columns
        && Array.TrueForAll(c.Values, value => value is 0 or 1)
        && (c.Gram() - Matrix.Identity(c.Rows)).IsZero;

    private static Signal[] LabelsOf(int[] members, Signal[]? labels, Func<int, string>? nameOf)
    {
        if (labels is not null)
        {
            return Array.ConvertAll(members, i => labels[i]);
        }

        return nameOf is null ? [] : Array.ConvertAll(members, i => new Signal(nameOf(i), ""));
    }

    private Matrix[]? Noises(Partition rows, ImportNotes notes)
    {
        try
        {
            return model.V is { } v ? DiagonalBlocks(v, rows, rows) : null;
        }
        catch (ChorusException e)
        {
            notes.Warn($"{e.Message} So V is NOT used, and the sensors get the default noise.");
            notes.GiveUp("V");
            return null;
        }
    }

    private Matrix[] Weights(Numbers? whole, Partition parts) => whole is not null
        ? DiagonalBlocks(whole, parts, parts)
        : Array.ConvertAll(parts.Sizes, n => budget.Matrix(n, n, model.A.Place).AddBlock(0, 0, Matrix.Identity(n)));

    /// <summary>How the columns of B, M or C' divide among the subsystems.</summary>
    /// <param name="sizes">Null, or void after a merger, to give each to the subsystem of its first entry.</param>
    private Partition ColumnsOf(Numbers whole, int[]? sizes)
    {
        if (sizes?.Length == states.Count)
        {
            return Partition.Of(sizes);
        }

        var driven = whole.Entries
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

        return new Partition(owners, states.Count);
    }

    private Matrix[] DiagonalBlocks(Numbers whole, Partition rows, Partition columns)
    {
        foreach (var (row, column, _) in whole.Entries)
        {
            int i = rows.Owner[row];
            int j = columns.Owner[column];
            if (i != j)
            {
                throw whole.Error(
                    $"it is not block-diagonal for this partition: row {row + 1}, column {column + 1} joins "
                    + $"subsystems {i + 1} and {j + 1}. Merge the two, or set the entry to zero.");
            }
        }

        var blocks = Split(whole, rows, columns);
        return
        [
            .. Enumerable.Range(0, states.Count).Select(
                i => blocks.GetValueOrDefault((i, i)) ?? budget.Matrix(rows.Sizes[i], columns.Sizes[i], whole.Place)),
        ];
    }

    /// <summary>The blocks of a whole matrix that are not zero.</summary>
    private Dictionary<(int Row, int Column), Matrix> Split(Numbers whole, Partition rows, Partition columns)
    {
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
