using Chorus.Protocol.Commissioning;

namespace Chorus.Board.Safety;

/// <summary>What a board must have in order by itself before it may start, whatever its peers say.</summary>
internal sealed class StartConditions(BoardFile board, GainStore store, GainCheck check)
{
    /// <summary>Another agent uses this board's id, so neither may start.</summary>
    public bool HasTwin { get; set; }

    /// <summary>The first that is not met; null if all are.</summary>
    public string? Obstacle(BoardMode mode, GainSet? gains, PeerWatch? watch, TimeSpan now)
    {
        if (gains is null || watch is null)
        {
            return BoardStatus.JustStarted;
        }

        string? refusal = mode switch
        {
            _ when mode.IsTrial() => check.Refusal(gains),
            _ when mode.IsPulses() => check.NotReady(),
            _ => check.RefusalOfConfirmed(),
        };
        if (refusal is not null)
        {
            return refusal;
        }

        if (HasTwin)
        {
            return "another board uses its id";
        }

        if (!store.IsDurable)
        {
            // It could not latch a trip.
            return store.Problem ?? BoardStatus.JustStarted;
        }

        if (board.Link is null)
        {
            return watch.IsGuarding ? "it must hear its peers, and its board file has no [broker]" : null;
        }

        bool mustListen = mode == BoardMode.Resuming || watch.Known is not null;
        return mustListen && !watch.HasListened(now) ? "it is still listening for the rest of the site" : null;
    }
}
