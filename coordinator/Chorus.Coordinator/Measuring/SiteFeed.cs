using Chorus.Coordinator.Commissioning;
using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Measuring;
using Chorus.Protocol.Roles;

namespace Chorus.Coordinator.Measuring;

/// <summary>Asks all of a site's boards for their ticks, round after round.</summary>
public sealed class SiteFeed(SiteClient client, BoardFeed[] boards)
{
    private const int SynchronizingRounds = 10;

    private static readonly TimeSpan Period = TimeSpan.FromMilliseconds(200);

    /// <summary>Well within a probe's lease, so that one silent board does not end it on the others.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(1);

    public BoardFeed[] Boards => boards;

    /// <param name="view">Every board's answer to <see cref="Verb.Detail"/>.</param>
    /// <param name="outcome">What a failure means for the user; the error begins with it.</param>
    public static SiteFeed Of(SiteClient client, SiteView view, string outcome)
    {
        var signals = view.RequireSignals(outcome);
        return new SiteFeed(client, [.. view.Replies.Select(board => Feed(board.Key, board.Value))]);

        BoardFeed Feed(string id, SiteReply? reply) => new(id, signals[id], reply?.Status.Timing?.RateHz ?? 1);
    }

    /// <summary>Brings the clocks into step, and has every board's ticks fetched from now on.</summary>
    public async Routine Start(string outcome)
    {
        for (int round = 0; round < SynchronizingRounds; round++)
        {
            var view = await Poll((_, _) => { });
            view.RequireUnanimous(outcome);
        }

        Array.ForEach(boards, board => board.IsWanted = true);
    }

    /// <param name="take">Hears each board's new samples, if it has answered.</param>
    /// <param name="probe">The probe to keep going.</param>
    public async Routine<SiteView> Poll(Action<BoardFeed, List<Sample>> take, ProbeOrder? probe = null)
    {
        var byId = boards.ToDictionary(board => board.Id);
        var replies = await client.Ask(byId.Keys, id => byId[id].Question with { Probe = probe }, Patience);
        foreach (var board in boards.Where(board => replies[board.Id] is not null))
        {
            take(board, board.Accept(replies[board.Id], client.RoundTrips[board.Id]));
        }

        return new SiteView(replies);
    }

    /// <summary>Waits for the next round, unless a board has ticks waiting.</summary>
    public SiteClient.Wait Pause() => client.Delay(boards.Any(board => board.IsBehind) ? TimeSpan.Zero : Period);
}
