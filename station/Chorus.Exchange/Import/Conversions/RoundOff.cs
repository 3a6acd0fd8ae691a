using Chorus.Model;

namespace Chorus.Exchange.Import.Conversions;

/// <summary>
/// Clears the entries that are zeros but for round-off, which would couple everything. An entry is measured against
/// the largest of its row in A and C, of its column in B and M, and of the whole of a weight.
/// </summary>
internal static class RoundOff
{
    /// <summary>A few hundred units in the last place of a double.</summary>
    public const double OfDoubles = 1e-13;

    /// <summary>Finite differences leave errors up to about this share.</summary>
    public const double Suspect = 1e-8;

    /// <param name="share">Null for that of doubles, with a warning if what is left may be round-off too.</param>
    public static StateSpace Clear(StateSpace model, double? share, ImportNotes notes)
    {
        var cleared = Without(model, share ?? OfDoubles);
        if (Count(model) - Count(cleared) is > 0 and var dropped)
        {
            notes.Assumed.Add(
                $"Entries below {share ?? OfDoubles:0.#e0} of those beside them are only round-off, and are taken for "
                + $"zeros: {dropped} in all. --round-off 0 keeps them.");
        }

        var coarser = share is null ? Without(cleared, Suspect) : cleared;
        int suspects = cleared.A.Entries.Count + cleared.B.Entries.Count
            - coarser.A.Entries.Count - coarser.B.Entries.Count;
        if (suspects > 0)
        {
            notes.Warn(
                $"A and B have {Wording.Count(suspects, "number")} below {Suspect:0e0} of those beside them, which "
                + $"are kept. If they are only round-off, add --round-off {Suspect:0e0}.");
        }

        return cleared;
    }

    public static Numbers ByRows(Numbers matrix, double share) => By(matrix, share, entry => entry.Row);

    public static Numbers ByColumns(Numbers matrix, double share) => By(matrix, share, entry => entry.Column);

    private static StateSpace Without(StateSpace model, double share) => model with
    {
        A = ByRows(model.A, share),
        B = ByColumns(model.B, share),
        E = model.E is { } e ? ByRows(e, share) : null,
        M = model.M is { } m ? ByColumns(m, share) : null,
        C = model.C is { } c ? ByRows(c, share) : null,
        Q = OfWeight(model.Q, share),
        R = OfWeight(model.R, share),
    };

    private static Numbers By(Numbers matrix, double share, Func<SparseEntry, int> group)
    {
        var largest = matrix.Entries
            .AggregateBy(group, 0.0, (size, entry) => Math.Max(size, Math.Abs(entry.Value)))
            .ToDictionary();
        return matrix.Where(entry => Math.Abs(entry.Value) > share * largest[group(entry)]);
    }

    /// <summary>A positive diagonal entry is kept however small, since units alone can make it so.</summary>
    private static Numbers? OfWeight(Numbers? weight, double share)
    {
        double largest = weight?.Entries.Select(entry => Math.Abs(entry.Value)).DefaultIfEmpty().Max() ?? 0;
        return weight?.Where(
            entry => (entry.Row == entry.Column && entry.Value > 0) || Math.Abs(entry.Value) > share * largest);
    }

    private static int Count(StateSpace model) =>
        ((Numbers?[])[model.A, model.B, model.E, model.M, model.C, model.Q, model.R]).Sum(m => m?.Entries.Count ?? 0);
}
