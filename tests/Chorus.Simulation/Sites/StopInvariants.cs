using Chorus.Coordinator.Commissioning;

namespace Chorus.Simulation.Sites;

/// <summary>When a board must have stopped, judged at its actuator.</summary>
internal sealed class StopInvariants(SimBoard[] boards, SitePlan site, SimNetwork network, Tally tally)
{
    private readonly TimeSpan deadline = TimeSpan.FromSeconds(site.Loss.TimeoutSeconds);

    /// <summary>When each board last had no reason to stop.</summary>
    private readonly TimeSpan[] unconcernedAt = new TimeSpan[boards.Length];
    private readonly TimeSpan[] offlineAt = new TimeSpan[boards.Length];
    private readonly TimeSpan[] onlineAt = new TimeSpan[boards.Length];
    private readonly string?[] reasons = new string?[boards.Length];

    /// <summary>The boards that took the last stop, each with the boot and the arming in which it did.</summary>
    private List<(SimBoard Board, int Boots, string Arming)> witnesses = [];
    private bool stopWasAccepted;

    /// <summary>The operator begins a command that may start the site.</summary>
    public void NoteStart()
    {
        stopWasAccepted = false;
        witnesses = [];
    }

    /// <summary>A stop command has ended.</summary>
    /// <param name="signature">What it signed the boards' logs with.</param>
    public void NoteStop(bool isAccepted, string signature)
    {
        stopWasAccepted |= isAccepted;
        witnesses = [.. boards
            .Where(board => board.Stored?.Log is [.., var last] && last.Who == signature)
            .Select(board => (board, board.Boots, board.Stored?.Arming ?? ""))];
    }

    /// <summary>The breach, if there is one now.</summary>
    public string? Check(TimeSpan now)
    {
        for (int i = 0; i < boards.Length; i++)
        {
            var board = boards[i];
            if (stopWasAccepted && board.Applied != 0)
            {
                return $"{board.Id} drives after a stop that was accepted";
            }

            if (board.IsOnline)
            {
                onlineAt[i] = now;
            }
            else
            {
                offlineAt[i] = now;
            }

            if (site.Loss.StopWithoutBroker && board.Applied != 0 && now - onlineAt[i] > deadline && !IsUnreliable(now))
            {
                return $"{board.Id} drives on without the broker";
            }

            Note(i, board.Applied == 0 ? null : ReasonToStop(board), now);
            if (reasons[i] is { } reason && IsOverdue(i, now))
            {
                return $"{board.Id} {reason} beyond the deadline";
            }
        }

        return null;
    }

    private bool IsUnreliable(TimeSpan now) => now - network.UnreliableUntil < deadline;

    private void Note(int board, string? reason, TimeSpan now)
    {
        if (reason is null
            && reasons[board] is { } past
            && boards[board].Applied == 0
            && now - unconcernedAt[board] > deadline / 2)
        {
            tally.Count($"late stops of a board that {past}");
        }

        reasons[board] = reason;
        unconcernedAt[board] = reason is null ? now : unconcernedAt[board];
    }

    /// <summary>
    /// After an outage, a board allows its peers another deadline to find the broker again. A hang that ends in time
    /// looks like a late heartbeat, so a loss that follows it has a deadline of its own.
    /// </summary>
    private bool IsOverdue(int board, TimeSpan now) =>
        now - unconcernedAt[board] > deadline
        && now - offlineAt[board] > 2 * deadline
        && now - network.UnreliableUntil > 2 * deadline
        && Array.TrueForAll(boards, other => now - other.ResumedAt > deadline);

    private string? ReasonToStop(SimBoard board)
    {
        foreach (var (witness, boots, arming) in witnesses)
        {
            if (witness.IsOnline && witness.Boots == boots && arming == board.Stored?.Arming)
            {
                return "missed a stop and drives";
            }
        }

        foreach (var other in site.StopWithPeers ? boards : [])
        {
            if (other.Applied == 0 && (other.IsOnline || !site.Loss.DriveBesideSilentPeer))
            {
                return "drives without the whole site";
            }
        }

        return null;
    }
}
