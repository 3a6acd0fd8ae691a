using Chorus.Exchange.Import.Conversions;

namespace Chorus.Exchange.Import;

/// <summary>The subsystems whose sizes the user or the file gives, with those merged that share an input.</summary>
internal static class GivenPartition
{
    /// <summary>Each subsystem's states, and the given subsystems that it is made of.</summary>
    public static (Partition States, int[][] Parts) Of(StateSpace model, int[] sizes, ImportNotes notes)
    {
        var given = Partition.Of(sizes);
        var merged = new DisjointSets(given.Count);
        foreach (var tie in Tie.OfInputs(model))
        {
            int[] driven = [.. tie.States.Select(state => given.Owner[state]).Distinct()];
            bool merges = driven.DistinctBy(merged.Root).Count() > 1;
            Array.ForEach(driven, subsystem => merged.Join(driven[0], subsystem));
            if (merges)
            {
                RequireNoRoundOff(model, given);
                string numbers = string.Join(", ", driven.Take(8).Select(subsystem => subsystem + 1));
                notes.Warn(
                    $"{model.B.Place}: it is not block-diagonal for this partition. The subsystems {numbers} are "
                    + $"MERGED, because {tie.Cause()} them all, and boards share nothing. To keep them apart, "
                    + $"{tie.Way}. If the states are in another order, leave the sizes out, and get a proposal.");
            }
        }

        var parts = merged.ToPartition();
        return (new Partition(Array.ConvertAll(given.Owner, i => parts.Owner[i]), parts.Count), parts.Members);
    }

    private static void RequireNoRoundOff(StateSpace model, Partition given)
    {
        var clear = model with { B = RoundOff.ByColumns(model.B, RoundOff.Suspect) };
        if (Tie.OfInputs(clear).All(tie => tie.States.DistinctBy(state => given.Owner[state]).Count() == 1))
        {
            throw model.B.Error(
                "it is block-diagonal for this partition but for entries that look like round-off. "
                + $"Add --round-off {RoundOff.Suspect:0e0} to take them for zeros.");
        }
    }
}
