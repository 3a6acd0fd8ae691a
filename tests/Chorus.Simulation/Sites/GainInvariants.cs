using Chorus.Protocol.Commissioning;

namespace Chorus.Simulation.Sites;

/// <summary>
/// What must hold of a site's gains whatever fails. It looks at actuators and stores, and trusts no status.
/// </summary>
internal sealed class GainInvariants(SimBoard[] boards, Tally tally)
{
    private static readonly bool[][] MayMix =
        [.. Catalogue.Gains.Select((_, i) => Catalogue.Gains.Select((_, j) => Catalogue.MayMix(i, j)).ToArray())];

    private readonly int[] driving = new int[boards.Length];
    private GainSet? newest;
    private TimeSpan confirmedAt;
    private bool hasMixed;
    private bool hasSplit;

    /// <summary>Someone has replaced a board's store, so the boards need no longer hold the same gains.</summary>
    public bool StoreWasReplaced { get; set; }

    /// <summary>The breach, if there is one now.</summary>
    public string? Check(TimeSpan now)
    {
        for (int i = 0; i < boards.Length; i++)
        {
            driving[i] =
                boards[i].Applied == 0 ? -1 : Array.FindIndex(Catalogue.Gains, set => set[i] == boards[i].Applied);
            if (boards[i].Applied != 0 && driving[i] < 0)
            {
                return $"{boards[i].Id} applies the unknown gain {boards[i].Applied}";
            }

            for (int j = 0; driving[i] >= 0 && j <= i; j++)
            {
                if (driving[j] >= 0 && !MayMix[driving[i]][driving[j]])
                {
                    return $"an unstable gain or mixture is applied: sets {driving[j]} and {driving[i]}";
                }

                CountOnce(ref hasMixed, driving[j] >= 0
                    && driving[j] != driving[i], "seeds with two versions driving at once");
            }

            if (boards[i].Stored?.Confirmed is { } gains && gains.Version > (newest?.Version ?? 0))
            {
                newest = gains;
                confirmedAt = now;
            }
        }

        // Once one board has confirmed a change, every board holds it, confirmed or staged,
        // until a later one is confirmed.
        foreach (var board in boards)
        {
            if (!StoreWasReplaced
                && newest is not null && board.Stored is { } stored && stored.Confirmed?.Change != newest.Change)
            {
                bool isLate = now - confirmedAt > TimeSpan.FromSeconds(1);
                CountOnce(ref hasSplit, isLate, "seeds in which a confirmation missed a board for over a second");
                if (stored.Staged?.Gains.Change != newest.Change)
                {
                    return $"{board.Id} has lost the confirmed version {newest.Version}";
                }
            }
        }

        return null;
    }

    /// <summary>For a site that has been left in peace.</summary>
    public string? CheckAgreement()
    {
        var odd = StoreWasReplaced
            || Array.Exists(boards, board => board.IsBroken) ? null : Array.Find(boards, Disagrees);
        return odd is null ? null : $"{odd.Id} does not agree on version {newest?.Version}";

        bool Disagrees(SimBoard board) =>
            board.Stored is not { } stored
            || stored.Confirmed?.Change != newest?.Change
            || (board.Applied != 0 && board.Applied != -stored.Confirmed?.Law.D[0, 0]);
    }

    private void CountOnce(ref bool counted, bool happens, string outcome)
    {
        if (happens && !counted)
        {
            counted = true;
            tally.Count(outcome);
        }
    }
}
