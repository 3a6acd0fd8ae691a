using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Numerics.Algebra;

namespace Chorus.Exchange.Import;

/// <summary>The sensors of an imported plant: C and V, where they can be divided among the subsystems.</summary>
internal sealed partial class Assembler
{
    /// <summary>
    /// Gives each row of C to the subsystem whose states it reads. A file's C may be something else, such as outputs
    /// to be weighted, so one that does not fit is a warning and no error.
    /// </summary>
    public Plant WithOutputs(Plant plant)
    {
        if (!variables.TryGetValue("C", out var c))
        {
            return plant;
        }

        try
        {
            var (rows, blocks) = SplitOutputs(c);
            var noises = SplitNoise(rows);
            var measured = plant.Subsystems.Select((s, i) => Measured(s, c, blocks[i], noises[i]));
            return plant with { Subsystems = [.. measured] };
        }
        catch (ChorusException e)
        {
            WarnOfUnusedOutputs(e);
            return plant;
        }
    }

    public static void WarnOfUnusedOutputs(ChorusException cause) => InputWarnings.Raise(
        $"{cause.Message} So C is NOT used, and every subsystem is taken to measure its whole state.");

    private static Subsystem Measured(Subsystem subsystem, Variable source, Matrix? c, Matrix? v)
    {
        if (c is null || c.Rows == 0)
        {
            return subsystem.Inputs == 0
                ? subsystem
                : throw source.Error($"no row measures {Wording.Quote(subsystem.Id)}, which has an input to control.");
        }

        bool isWholeState = c.Rows == c.Columns && (c - Matrix.Identity(c.Rows)).IsZero;
        return isWholeState && v is null ? subsystem : subsystem with { Outputs = new Outputs(c, v, []) };
    }

    /// <summary>C' divides as B does.</summary>
    private (Partition Rows, Matrix?[] Blocks) SplitOutputs(Variable c)
    {
        if (variables.GetValueOrDefault("D") is { IsZero: false } d)
        {
            throw d.Error("it is not zero, and Chorus has no output that depends on an input directly.");
        }

        var turned = c.Transposed();
        if (turned is Numbers numbers && numbers.WithRows(states.Total).Rows != states.Total)
        {
            throw c.Error(
                $"it has {Wording.Count(c.Columns, "column")}, and not one for each of the {states.Total} states.");
        }

        var rows = ColumnsOf(turned, null);
        var entries = (turned as Numbers)?.WithRows(states.Total).Entries ?? [];
        foreach (var (state, row, _) in entries)
        {
            if (states.Owner[state] != rows.Owner[row])
            {
                throw c.Error(
                    $"row {row + 1} reads the states of two subsystems, and a board has only its own sensors.");
            }
        }

        if (Enumerable.Range(0, rows.Total).Except(entries.Select(entry => entry.Column)).Any() && turned is Numbers)
        {
            throw c.Error("it has a row of zeros.");
        }

        return (rows, Array.ConvertAll(DiagonalBlocks("C", turned, states, rows), block => block?.Transposed()));
    }

    private Matrix?[] SplitNoise(Partition rows)
    {
        try
        {
            return DiagonalBlocks("V", rows, rows);
        }
        catch (ChorusException e)
        {
            InputWarnings.Raise($"{e.Message} So V is NOT used, and the sensors get the default noise.");
            return new Matrix?[Count];
        }
    }
}
