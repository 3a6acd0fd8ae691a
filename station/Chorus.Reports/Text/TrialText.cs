using System.Text.Json;
using Chorus.Coordinator.Commissioning;
using Chorus.Model;
using Chorus.Model.Files;

namespace Chorus.Reports.Text;

/// <summary>A trial's result beside that of the gains before it.</summary>
public static class TrialText
{
    private const int MostPeaks = 12;

    /// <summary>The heading, and then a row for each figure.</summary>
    public static List<string[]> Rows(TrialSummary trial)
    {
        var (tried, before) = trial;
        List<string[]> rows =
        [
            Row("", version => $"version {version.Version}", change: "change"),
            Row("measured for", version => Wording.Time(version.Seconds)),
            Row("measured cost", version => $"{version.Cost:G4}", Change(tried.Cost, before?.Cost)),
            Row("predicted, at unit noise", Prediction, ChangeOfPrediction()),
            Row("time at the limits", version => $"{100 * version.SecondsAtLimits / version.Seconds:F1}%"),
        ];

        // Of many peaks, those that have grown most are shown.
        var shown = Enumerable.Range(0, tried.Peaks.Length).OrderByDescending(Growth).Take(MostPeaks).Order();
        rows.AddRange(shown.Select(i => Row(
            $"peak of {tried.Peaks[i].Name}",
            version => version.Peaks.ElementAtOrDefault(i) is { } peak ? $"{peak.Size:G3} {peak.Unit}".TrimEnd() : "",
            Change(tried.Peaks[i].Size, PeakBefore(i)))));
        return rows;

        string[] Row(string name, Func<SitePerformance, string> cell, string change = "") =>
            before is null ? [name, cell(tried)] : [name, cell(tried), cell(before), change];

        double? PeakBefore(int i) => before?.Peaks.ElementAtOrDefault(i)?.Size;

        double Growth(int i) => PeakBefore(i) is > 0 and var size ? tried.Peaks[i].Size / size : 0;

        string ChangeOfPrediction() => tried.Predicted is { } now && now.IsBound == before?.Predicted?.IsBound
            ? Change(now.Value, before.Predicted.Value)
            : "";
    }

    public static void Write(TextWriter page, TrialSummary trial)
    {
        page.WriteLine($"Trial of version {trial.Tried.Version}:");
        page.WriteTable(Rows(trial));
    }

    public static void Write(Utf8JsonWriter json, TrialSummary trial)
    {
        json.WriteObject("trial", () =>
        {
            Write(json, trial.Tried);
            if (trial.Before is { } before)
            {
                json.WriteObject("before", () => Write(json, before));
            }
        });
    }

    private static void Write(Utf8JsonWriter json, SitePerformance version)
    {
        json.WriteNumber("version", version.Version);
        json.WriteNumber("seconds", version.Seconds);
        json.WriteFinite("measuredCost", version.Cost);
        json.WriteFinite("predictedCost", version.Predicted?.Value);
        json.WriteVerdict("predictionIsBound", version.Predicted?.IsBound);
        json.WriteNumber("secondsAtLimits", version.SecondsAtLimits);
        json.WriteObjects("peaks", version.Peaks, peak =>
        {
            json.WriteString("name", peak.Name);
            json.WriteNumber("size", peak.Size);
        });
    }

    private static string Prediction(SitePerformance version) => version.Predicted switch
    {
        null => "unknown",
        { IsBound: true } bound => $"at most {bound.Value:G4}",
        var cost => $"{cost.Value:G4}",
    };

    private static string Change(double now, double? before) =>
        before > 0 ? $"{100 * (now / before - 1):+0;−0;0}%" : "";
}
