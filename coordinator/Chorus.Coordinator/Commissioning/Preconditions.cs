using Chorus.Model;
using Chorus.Protocol.Commissioning;

namespace Chorus.Coordinator.Commissioning;

/// <summary>What must hold on the boards before a change is confirmed, or a site armed.</summary>
internal static class Preconditions
{
    /// <summary>
    /// A trial with less than this left counts as over, since a confirmation might reach some boards too late.
    /// </summary>
    private const double LastCallSeconds = 0.5;

    /// <summary>Null if the board is trying this change, and has time left.</summary>
    public static string? WhyNotInTrial(BoardStatus board, string change)
    {
        if (board.Standing.Trip is { } trip)
        {
            return $"tripped: {trip}";
        }

        if (board.Standing.State != BoardState.Trial
            || board.Standing.Staged != change
            || board.TrialSecondsLeft <= LastCallSeconds)
        {
            return board.Waiting is { } reason
                ? $"it has not started: {reason}"
                : "not in the trial, which has run out or was withdrawn";
        }

        return null;
    }

    /// <summary>Null if the site can be armed.</summary>
    public static string? WhyNotArm(SitePlan site, SiteView view)
    {
        if (view.AnyInTrial)
        {
            return "A trial is running";
        }

        if (view.IsMixed)
        {
            return "The boards have different confirmed gains; stop the site and commission again";
        }

        if (view.Version == 0)
        {
            return "No gains are confirmed; commission a design first";
        }

        if (site.RequiresWiredProof && view.Boards.Exists(board => board.ProvenAsWired != true))
        {
            return $"The gains are {Coverage.NotAsWired}, and the site file has on_unproven_wiring = \"refuse\"";
        }

        return view.Reasons(reply => reply.Status.NotReady);
    }
}
