using Chorus.Protocol.Measuring;

namespace Chorus.Coordinator.Commissioning;

/// <summary>How the whole site did under one version of the gains.</summary>
/// <param name="Seconds">The shortest that any board measured.</param>
/// <param name="Cost">The sum of the boards' measured costs.</param>
/// <param name="SecondsAtLimits">Of the board that was held back longest.</param>
/// <param name="Peaks">Each under the name BOARD.NAME.</param>
public sealed record SitePerformance(
    int Version, double Seconds, double Cost, PredictedCost? Predicted, double SecondsAtLimits, Peak[] Peaks);

/// <summary>The result of a site's last trial, beside that of the gains before it.</summary>
/// <param name="Before">Null unless every board has one.</param>
public sealed record TrialSummary(SitePerformance Tried, SitePerformance? Before)
{
    /// <summary>Null unless every board has a result of the same trial.</summary>
    public static TrialSummary? Of(SiteView view)
    {
        var tried = Join(view, result => result.Tried);
        return tried is null ? null : new TrialSummary(tried, Join(view, result => result.Before));
    }

    private static SitePerformance? Join(SiteView view, Func<TrialResult, Performance?> pick)
    {
        var parts = new List<Performance>();
        var peaks = new List<Peak>();
        foreach (var (id, reply) in view.Replies)
        {
            if (reply?.Status.TrialResult is not { } result || pick(result) is not { } part)
            {
                return null;
            }

            parts.Add(part);
            peaks.AddRange(part.Peaks.Select(peak => peak with { Name = $"{id}.{peak.Name}" }));
        }

        if (parts.DistinctBy(part => part.Version).Count() != 1)
        {
            return null;
        }

        return new SitePerformance(
            parts[0].Version,
            parts.Min(part => part.Seconds),
            parts.Sum(part => part.Cost),
            parts[0].Predicted,
            parts.Max(part => part.SecondsAtLimits),
            [.. peaks]);
    }
}
