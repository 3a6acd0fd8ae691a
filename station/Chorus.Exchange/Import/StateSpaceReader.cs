using Chorus.Model;

namespace Chorus.Exchange.Import;

/// <summary>Takes a model's matrices and names from a file, each as one whole matrix of the right size.</summary>
internal sealed class StateSpaceReader(Selection file, ImportOptions options, ImportNotes notes, Budget budget)
{
    /// <summary>What the import keeps for each row or column, apart from the entries.</summary>
    private const long IndexBytes = 48;

    public StateSpace Read()
    {
        var a = file.TakeRequired("A");
        if (a.Rows != a.Columns || a.Rows == 0)
        {
            throw a.Error($"must be square and not empty, but is {a.Shape}.");
        }

        var b = file.TakeRequired("B");
        var states = file.Take("states");
        var inputs = file.Take("inputs");
        int[]? stateSizes = StateSizes(a, b, states);
        var wholeA = a is Cells cells && stateSizes is not null ? Blocks.JoinGrid(cells, stateSizes) : a.AsNumbers();
        var (wholeB, inputSizes) = Tall(b, wholeA.Rows, stateSizes);
        budget.Spend(IndexBytes * ((long)wholeA.Rows + wholeB.Columns), a.Place);
        var model = new StateSpace(wholeA, wholeB)
        {
            StateSizes = stateSizes,
            InputSizes = inputSizes ?? InputSizes(wholeB, stateSizes, inputs),
        };
        model = model with
        {
            E = Descriptor(model),
            Q = Square("Q", model.States, stateSizes),
            R = Square("R", model.Inputs, model.InputSizes),
            StateLabels = Names(states as Labels ?? file.TakeIfReadable("StateName"), model.States),
            InputLabels = Names(inputs as Labels ?? file.TakeIfReadable("InputName"), model.Inputs),
        };
        model = WithDisturbances(model);
        WarnOfCrossWeight(model);
        return options.FullState ? model : WithOutputs(model);
    }

    private static int[] SizesIn(Variable variable)
    {
        int length = Math.Max(variable.Rows, variable.Columns);
        if (variable is not Numbers { IsVector: true } list
            || length > Limits.Subsystems
            || !list.Entries.TrueForAll(entry => double.IsInteger(entry.Value) && entry.Value > 0))
        {
            throw variable.Error("expected a list of names, or of whole numbers with one for each subsystem.");
        }

        // In a vector, either the row or the column of every entry is zero.
        var sizesAt = list.Entries.ToLookup(entry => entry.Row + entry.Column, entry => (int)entry.Value);
        return [.. Enumerable.Range(0, length).Select(i => sizesAt[i].FirstOrDefault())];
    }

    /// <summary>B or M, with each subsystem's columns if it is in cells.</summary>
    private static (Numbers Whole, int[]? Sizes) Tall(Variable variable, int states, int[]? stateSizes)
    {
        if (variable is Cells cells)
        {
            return Blocks.JoinColumns(cells, states, stateSizes);
        }

        var whole = variable.AsNumbers().WithRows(states);
        return whole.IsEmpty ? (new Numbers(whole.Place, states, 0), null) : (whole.Sized(states, whole.Columns), null);
    }

    private int[]? StateSizes(Variable a, Variable b, Variable? inFile)
    {
        int[]? sizes = options.States ?? (inFile is null or Labels ? null : SizesIn(inFile));
        if (a is Cells cells)
        {
            sizes = [.. Enumerable.Range(0, a.Rows).Select(i => cells.At(i, i).Rows)];
        }
        else if (sizes is null && b is Cells blocks && blocks.Items.Sum(block => (long)block.Rows) == a.Rows)
        {
            sizes = [.. blocks.Items.Select(block => block.Rows)];
        }
        else if (sizes is [var each and > 0] && a.Rows % each == 0 && a.Rows / each <= Limits.Subsystems)
        {
            sizes = [.. Enumerable.Repeat(each, a.Rows / each)];
        }

        if (sizes is null)
        {
            return null;
        }

        if (sizes.Length > Limits.Subsystems
            || !Array.TrueForAll(sizes, size => size is > 0 and <= Limits.CliqueStates))
        {
            throw a.Error(
                $"a plant has at most {Limits.Subsystems} subsystems, each with 1 to {Limits.CliqueStates} states.");
        }

        if (a is Numbers && sizes.Sum() != a.Rows)
        {
            throw a.Error($"it has {a.Rows} states, but the subsystems' sizes add up to {sizes.Sum()}.");
        }

        return sizes;
    }

    private int[]? InputSizes(Numbers b, int[]? stateSizes, Variable? inFile)
    {
        if ((options.Inputs ?? (inFile is null or Labels ? null : SizesIn(inFile))) is not { } sizes)
        {
            return null;
        }

        if (stateSizes is null)
        {
            throw b.Error("the inputs' sizes need those of the states. Add --states, or leave them out.");
        }

        if (sizes is [var each])
        {
            sizes = [.. Enumerable.Repeat(each, stateSizes.Length)];
        }

        if (sizes.Length != stateSizes.Length || sizes.Sum(size => (long)size) != b.Columns)
        {
            throw b.Error(
                $"it has {Wording.Count(b.Columns, "column")} for {Wording.Count(stateSizes.Length, "subsystem")}, "
                + "which does not fit the inputs' sizes.");
        }

        return sizes;
    }

    private Numbers? Square(string role, int order, int[]? sizes) => file.Take(role) switch
    {
        null => null,
        Cells cells => Blocks.JoinDiagonal(cells, order, sizes),
        var other when other.Rows == order && other.Columns == order => other.AsNumbers(),
        var other => throw other.Error(
            $"is {other.Shape}, but must be {order}×{order}. "
            + $"If it is something else, leave it out with --use {role}=."),
    };

    /// <summary>E is also a usual name for a disturbance input and for Young's modulus.</summary>
    private Numbers? Descriptor(StateSpace model)
    {
        var e = file.Take("E");
        if (e is Cells cells)
        {
            bool isGrid = cells.Rows == cells.Columns && cells.Rows == model.StateSizes?.Length;
            return isGrid && model.StateSizes is { } sizes
                ? Blocks.JoinGrid(cells, sizes)
                : Blocks.JoinDiagonal(cells, model.States, model.StateSizes);
        }

        if (e is null || (e.Rows == model.States && e.Columns == model.States) || file.IsChosen("E"))
        {
            return e is null ? null : e.AsNumbers().Sized(model.States, model.States);
        }

        string advice = e.Rows == model.States ? " If it is the disturbance input, add --use M=E." : "";
        notes.Warn($"{e.Place}: it is {e.Shape}, so it is no descriptor matrix, and is skipped.{advice}");
        notes.GiveUp("E");
        return null;
    }

    private StateSpace WithDisturbances(StateSpace model)
    {
        if (file.Take("M") is not { } m)
        {
            return model;
        }

        if (m is Numbers { IsScalar: true } && model.States > 1 && !file.IsChosen("M"))
        {
            notes.Warn($"{m.Place}: it is one number, so it is not the disturbance input, and is skipped.");
            notes.GiveUp("M");
            return model;
        }

        if (m is Numbers numbers && numbers.WithRows(model.States).Rows != model.States)
        {
            throw m.Error(
                $"is {m.Shape}, but must be {model.States}×{m.Columns} to be the disturbance input. "
                + "If it is something else, such as masses, leave it out with --use M=.");
        }

        var (whole, sizes) = Tall(m, model.States, model.StateSizes);
        budget.Spend(IndexBytes * whole.Columns, whole.Place);
        return model with { M = whole, DisturbanceSizes = sizes };
    }

    private void WarnOfCrossWeight(StateSpace model)
    {
        var n = file.TakeIfReadable("N");
        notes.GiveUp("N");
        bool fits = n is Numbers numbers
            && numbers.WithRows(model.States) is { IsZero: false } tall
            && tall.Rows == model.States
            && tall.Columns == model.Inputs;
        if (n is not null && (fits || n is Cells))
        {
            notes.Warn($"{n.Place}: the cross weight N is NOT used. The cost is x'Qx + u'Ru, without 2x'Nu.");
        }
    }

    private StateSpace WithOutputs(StateSpace model)
    {
        try
        {
            if (file.Take("C") is not { } given)
            {
                return model;
            }

            var (c, sizes) = Sensing(given, model);
            budget.Spend(IndexBytes * c.Rows, c.Place);
            RequireNoFeedthrough();
            return model with
            {
                C = c,
                V = Noise(c.Rows, sizes),
                OutputLabels = Names(file.TakeIfReadable("outputs"), c.Rows),
            };
        }
        catch (ChorusException e) when (!file.IsChosen("C"))
        {
            return model.WithoutOutputs(e, notes);
        }
    }

    /// <summary>C' divides as B does.</summary>
    private static (Numbers C, int[]? Sizes) Sensing(Variable c, StateSpace model)
    {
        Variable turned = c is Cells cells
            ? cells with { Items = cells.Items.ConvertAll(item => item.Transposed()) }
            : c.AsNumbers().Transposed().WithRows(model.States);
        if (turned is Numbers && turned.Rows != model.States)
        {
            throw c.Error(
                $"it has {Wording.Count(c.Columns, "column")}, and not one for each of the {model.States} states.");
        }

        var (tall, sizes) = Tall(turned, model.States, model.StateSizes);
        if (tall.Entries.DistinctBy(entry => entry.Column).Count() < tall.Columns)
        {
            throw c.Error("it has a row of zeros.");
        }

        return (tall.Transposed(), sizes);
    }

    private void RequireNoFeedthrough()
    {
        var d = file.Take("D");
        bool isZero = d is null or Numbers { IsZero: true } || (d is Cells cells && cells.Items.All(c => c.IsZero));
        if (d is not null && !isZero)
        {
            throw d.Error("it is not zero, and Chorus has no output that depends on an input directly.");
        }
    }

    private Numbers? Noise(int outputs, int[]? sizes)
    {
        try
        {
            return Square("V", outputs, sizes);
        }
        catch (ChorusException e) when (!file.IsChosen("V"))
        {
            notes.Warn($"{e.Message} So V is NOT used, and the sensors get the default noise.");
            notes.GiveUp("V");
            return null;
        }
    }

    /// <summary>Null unless there is one for each.</summary>
    private Signal[]? Names(Variable? variable, int count)
    {
        if (variable is null)
        {
            return null;
        }

        if (variable is not Labels labels || labels.Items.Length != count)
        {
            notes.Warn($"{variable.Place}: this is not a list of {Wording.Count(count, "name")}, and is skipped.");
            return null;
        }

        // MATLAB gives a model without names a list of empty ones.
        return Array.Exists(labels.Items, label => label.Name.Length == 0) ? null : labels.Items;
    }
}
