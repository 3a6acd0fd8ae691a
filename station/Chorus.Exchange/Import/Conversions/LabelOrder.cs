using Chorus.Model;

namespace Chorus.Exchange.Import.Conversions;

/// <summary>
/// Where sheets label their rows and columns, puts them all in one order, and keeps the labels as names.
/// </summary>
internal sealed class LabelOrder(ImportNotes notes)
{
    private readonly List<string> moved = [];

    public StateSpace Align(StateSpace model)
    {
        var a = model.A;
        string[]? states = StateNames(a);
        string[]? inputs = model.B.ColumnLabels;
        string[]? outputs = model.C?.RowLabels;
        var aligned = model with
        {
            A = Sorted(a, states, states),
            B = Sorted(model.B, Equations(model.B), inputs),
            E = model.E is { } e ? Sorted(e, Equations(e), states) : null,
            M = model.M is { } m ? Sorted(m, Equations(m), null) : null,
            Q = model.Q is { } q ? Symmetric(q, states) : null,
            R = model.R is { } r ? Symmetric(r, inputs) : null,
            C = model.C is { } c ? Sorted(c, outputs, states) : null,
            V = model.V is { } v ? Symmetric(v, outputs) : null,
            StateLabels = model.StateLabels ?? Signals(states),
            InputLabels = model.InputLabels ?? Signals(inputs),
            OutputLabels = model.OutputLabels ?? Signals(outputs),
        };
        if (moved.Count > 0)
        {
            notes.Assumed.Add(
                $"By their labels, rows or columns were in another order in {string.Join(" and in ", moved)}. "
                + "All now follow the rows of A and the columns of B, as whatever has no labels is taken to.");
        }

        return aligned;

        string[]? Equations(Numbers matrix) =>
            LabelMatch.Places(matrix.RowLabels, a.RowLabels) is null ? states : a.RowLabels;
    }

    /// <summary>The columns' labels, since the rows may be labelled as derivatives, but in the rows' order.</summary>
    private static string[]? StateNames(Numbers a) => a.ColumnLabels is { } columns
        ? LabelMatch.Places(a.RowLabels, columns)?.Select(place => columns[place]).ToArray() ?? columns
        : a.RowLabels;

    private static Signal[]? Signals(string[]? names) => names?.Select(name => new Signal(name, "")).ToArray();

    /// <summary>A weight with only a header has its rows in the order of its columns.</summary>
    private Numbers Symmetric(Numbers weight, string[]? order)
    {
        string[]? rows = weight.RowLabels ?? weight.ColumnLabels;
        var labelled = weight with { RowLabels = rows, ColumnLabels = weight.ColumnLabels ?? rows };
        return Sorted(labelled, order ?? rows, order ?? rows);
    }

    private Numbers Sorted(Numbers matrix, string[]? rowOrder, string[]? columnOrder)
    {
        int[]? rows = Places(matrix, "rows", matrix.RowLabels, rowOrder);
        int[]? columns = Places(matrix, "columns", matrix.ColumnLabels, columnOrder);
        if (rows is null && columns is null)
        {
            return matrix;
        }

        moved.Add(matrix.Place);
        var entries = matrix.Entries.ConvertAll(entry => new SparseEntry(
            rows?[entry.Row] ?? entry.Row, columns?[entry.Column] ?? entry.Column, entry.Value));
        return matrix with { Entries = entries };
    }

    /// <summary>Where each label belongs; null if that is where it is, or if they count by position.</summary>
    private int[]? Places(Numbers matrix, string axis, string[]? labels, string[]? order)
    {
        if (labels is null || order is null)
        {
            return null;
        }

        if (LabelMatch.Places(labels, order) is { } places)
        {
            return places.SequenceEqual(places.Order()) ? null : places;
        }

        int displaced = LabelMatch.Displaced(labels, order);
        string problem = $"its {axis} are labelled {Wording.List(labels)}, and the others' {Wording.List(order)}";
        if (2 * displaced > labels.Length)
        {
            throw matrix.Error($"{problem}. They are in another order, but do not all match. Label them alike.");
        }

        notes.Warn($"{matrix.Place}: {problem}. They do not match, and so count by position.");
        return null;
    }
}
