using Chorus.Protocol.Commissioning;

namespace Chorus.Coordinator.Commissioning;

/// <summary>Puts together the boards' judgements of a trial.</summary>
internal static class TrialReview
{
    /// <summary>A board that is pulled along by a neighbour stays at least this many times nearer to rest than the neighbour.</summary>
    private const double PullRatio = 2;

    /// <summary>
    /// Why the trial is failing; null if no board has evidence that it is. A board cannot tell a runaway from the growing
    /// pull of a neighbour, so a neighbour that has been much further out excuses it: the question is then the neighbour's.
    /// </summary>
    public static string? Faults(SitePlan site, SiteView view)
    {
        var neighbours = site.Graph.Topology.Subsystems.ToDictionary(s => s.Id, s => s.DrivenBy);
        return view.Reasons(reply => reply.Status.Trial switch
        {
            { Runaway: { } runaway } own when !IsPulled(reply.Status.Id, own) => runaway,
            var report => report?.Fault,
        });

        bool IsPulled(string id, TrialReport own) => neighbours.GetValueOrDefault(id, []).Any(
            neighbour => view.Replies.GetValueOrDefault(neighbour)?.Status.Trial?.Excursion >= PullRatio * own.Excursion);
    }
}
