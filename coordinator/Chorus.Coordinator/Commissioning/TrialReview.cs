using Chorus.Model;
using Chorus.Protocol.Commissioning;

namespace Chorus.Coordinator.Commissioning;

/// <summary>Puts together the boards' judgements of a trial.</summary>
public static class TrialReview
{
    /// <summary>
    /// A board that is pulled along by a neighbour stays at least this many times nearer to rest than the neighbour.
    /// </summary>
    private const double PullRatio = 2;

    /// <summary>Why the trial is failing; null if no board has evidence that it is.</summary>
    public static string? Faults(SitePlan site, SiteView view)
    {
        var faults = Faults(site.Graph.Topology, id => view.Replies.GetValueOrDefault(id)?.Status.Trial);
        return view.Reasons(reply => faults.GetValueOrDefault(reply.Status.Id));
    }

    /// <summary>
    /// What stands against each board. A board cannot tell a runaway from the growing pull of a neighbour, so a
    /// neighbour that is much further out excuses it: the question is then the neighbour's.
    /// </summary>
    public static Dictionary<string, string?> Faults(Topology plant, Func<string, TrialReport?> reportOf)
    {
        return plant.Subsystems.ToDictionary(board => board.Id, Fault);

        string? Fault(Outline board)
        {
            if (reportOf(board.Id) is not { } own)
            {
                return null;
            }

            bool isPulled = board.DrivenBy.Any(
                neighbour => reportOf(neighbour)?.Excursion > PullRatio * own.Excursion);
            return isPulled ? own.Fault : own.Runaway ?? own.Fault;
        }
    }
}
