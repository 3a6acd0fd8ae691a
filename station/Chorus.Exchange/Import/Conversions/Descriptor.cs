using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Exchange.Import.Conversions;

/// <summary>Turns Eẋ = Ax + Bu + Md into ẋ = E⁻¹(Ax + Bu + Md), one diagonal block of E at a time.</summary>
internal static class Descriptor
{
    /// <summary>A block's inverse is dense.</summary>
    public const int MostBlockStates = 1000;

    /// <summary>With a larger condition number, fewer than four digits of the inverse are right.</summary>
    private const double WorstCondition = 1e12;

    public static StateSpace Solve(StateSpace model, ImportNotes notes, Budget budget)
    {
        if (model.E is not { } e)
        {
            return model;
        }

        var joined = new DisjointSets(model.States);
        e.Entries.ForEach(entry => joined.Join(entry.Row, entry.Column));
        var blocks = joined.ToPartition();
        if (blocks.Sizes.Max() > MostBlockStates)
        {
            throw e.Error(
                $"it joins {blocks.Sizes.Max()} states, more than the limit of {MostBlockStates}, and its inverse "
                + "would couple them all. Make E diagonal or block-diagonal, as by lumping its masses.");
        }

        var inverses = Array.ConvertAll(blocks.Sizes, size => budget.Matrix(size, size, e.Place));
        foreach (var (row, column, value) in e.Entries)
        {
            inverses[blocks.Owner[row]][blocks.Position[row], blocks.Position[column]] += value;
        }

        for (int i = 0; i < inverses.Length; i++)
        {
            string state = Wording.Quote(model.StateName(blocks.Members[i][0]));
            inverses[i] = Inverse(inverses[i]) ?? throw e.Error(
                $"the descriptor matrix E is singular in the equations of {state}, so some are algebraic. "
                + "Eliminate those first; in MATLAB, with ss(sys, 'explicit').");
        }

        notes.Assumed.Add(
            "The model is Eẋ = Ax + Bu, and is converted to E⁻¹A and E⁻¹B. If E is something else, add --use E=.");
        return model with
        {
            E = null,
            A = RoundOff.ByRows(Divided(model.A), RoundOff.OfDoubles),
            B = RoundOff.ByColumns(Divided(model.B), RoundOff.OfDoubles),
            M = model.M is { } m ? Divided(m) : null,
        };

        Numbers Divided(Numbers matrix)
        {
            var result = new Numbers($"{matrix.Place}, divided by E", matrix.Rows, matrix.Columns);
            foreach (var part in matrix.Entries.GroupBy(entry => (Block: blocks.Owner[entry.Row], entry.Column)))
            {
                var inverse = inverses[part.Key.Block];
                foreach (var (i, row) in blocks.Members[part.Key.Block].Index())
                {
                    double sum = part.Sum(entry => inverse[i, blocks.Position[entry.Row]] * entry.Value);
                    result.Set(row, part.Key.Column, sum, budget);
                }
            }

            return result;
        }
    }

    /// <summary>Null if it is singular to working precision, whatever the units of its rows and columns.</summary>
    private static Matrix? Inverse(Matrix e)
    {
        if (e.Inverse() is not { IsFinite: true } inverse)
        {
            return null;
        }

        // The trace of |E⁻¹||E| does not change with those units, and is at most n times their best condition number.
        double condition = inverse.Abs().Inner(e.Abs().Transposed()) / e.Rows;
        return condition < WorstCondition ? inverse : null;
    }
}
