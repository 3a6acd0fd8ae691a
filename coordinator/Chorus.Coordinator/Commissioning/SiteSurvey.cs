using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Roles;
using Chorus.Protocol.Wire;

namespace Chorus.Coordinator.Commissioning;

/// <summary>Looks at a site without changing it.</summary>
public static class SiteSurvey
{
    /// <summary>A slow loop needs a few ticks to settle, and gets them on top of the longest wait.</summary>
    private const int SettlingTicks = 5;

    private static readonly TimeSpan PollPeriod = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan StrangerPatience = TimeSpan.FromSeconds(1);

    /// <summary>Longer than a board waits for its peers before it trips and says why.</summary>
    private static readonly TimeSpan LongestWait = TimeSpan.FromSeconds(15);

    /// <summary>Asks the site's boards, and any other node that is connected under the site's name.</summary>
    public static async Routine<SiteView> Look(SiteClient client, SitePlan site, Verb verb, TimeSpan? patience = null)
    {
        var replies = await client.Ask(site.Boards, _ => new SiteCommand(verb), patience);
        var others = client.Sightings.Where(node => node.Value.IsOnline)
            .Select(node => node.Key)
            .Except(site.Boards.Select(NodeName.Of));
        var otherReplies = await client.Ask([.. others], _ => new SiteCommand(Verb.Status), StrangerPatience);
        var strangers = new SiteView(otherReplies).Boards.FindAll(board => board.IsDriving);
        return new SiteView(replies) { Strangers = strangers };
    }

    /// <summary>Looks until no board's loop has only just started, or is between two gains.</summary>
    public static async Routine<SiteView> LookSettled(SiteClient client, SitePlan site, Verb verb)
    {
        var began = client.Now;
        while (true)
        {
            var view = await Look(client, site, verb);
            var unsettled = view.Boards.FindAll(board =>
                board.NotReady is BoardStatus.JustStarted or BoardStatus.LeavingGains);
            double slowestSeconds = unsettled.Select(board => 1 / (board.Timing?.RateHz ?? 1)).DefaultIfEmpty().Max();
            double overtimeSeconds = (client.Now - began - LongestWait).TotalSeconds;
            if (unsettled.Count == 0 || view.Silent.Count > 0 || overtimeSeconds > SettlingTicks * slowestSeconds)
            {
                return view;
            }

            await client.Delay(PollPeriod);
        }
    }

    /// <summary>Looks until every board drives with the gains of its order, or has given up.</summary>
    public static async Routine<SiteView> AwaitStart(SiteClient client, SitePlan site)
    {
        var end = client.Now + LongestWait;
        while (true)
        {
            var view = new SiteView(await client.Ask(site.Boards, _ => new SiteCommand(Verb.Status)));
            if (!view.Boards.Exists(board => board.IsStarting) || client.Now >= end)
            {
                return view;
            }

            await client.Delay(PollPeriod);
        }
    }
}
