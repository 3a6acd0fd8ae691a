using System.Text.Json;
using Chorus.Hil;
using Chorus.Model;
using Chorus.Model.Files;

namespace Chorus.Reports.Text;

/// <summary>A rehearsal, for a person and for a script.</summary>
public static class RehearsalText
{
    private const int ProfileRows = 8;
    private const int LongestBar = 40;

    /// <summary>A run in real time that misses more than this share of its deadlines gets a remark.</summary>
    private const double TolerableMissedShare = 0.05;

    public static string Headline(Rehearsal run)
    {
        string time = Wording.Time(run.Seconds);
        string outcome = run.Verdict switch
        {
            Verdict.Held => $"HELD for {time}",
            Verdict.Tripped => $"TRIPPED after {time}",
            _ when run.PredictedCost is null => $"DIVERGED: the sampled loop is unstable; stopped after {time}",
            _ when run.Furthest is not null =>
                $"DIVERGED: the plant has left its operating point; stopped after {time}",
            _ => $"DIVERGED: the plant ran away; stopped after {time}",
        };
        string pace = run.Scenario.Lockstep ? "in lockstep" : "in real time";
        string where = run.Scenario.Simulator is { } simulator ? $", on {simulator.Name}" : "";
        return $"{outcome} at {run.Scenario.RateHz:G6} Hz, {pace}{where}";
    }

    public static void Write(TextWriter page, Rehearsal run)
    {
        page.WriteLine($"Mock plant: {Headline(run)}");
        page.WriteTable(Facts(run));
        page.WriteLine("Largest deviation, in standard deviations under the design's noise:");
        page.WriteTable(DeviationProfile(run.History.Rows));
    }

    public static List<string[]> Facts(Rehearsal run)
    {
        bool withNoise = run.Scenario.Noise > 0;
        string costKind = withNoise ? "mean under noise" : "of the transient";
        string overload = IsOverloaded(run) ? " (too many for this run to stand for the rate; try --lockstep)" : "";
        List<string[]> facts = [.. run.Trips.Select(trip => new[] { "trip", trip })];
        if (run.Furthest is { } furthest)
        {
            facts.Add(["furthest at the end", furthest]);
        }

        if (run.PredictedCost is double.NaN)
        {
            facts.Add(["costs", "unknown, since the FMU does not show every state"]);
        }
        else
        {
            string model = run.Scenario.Simulator is null ? "" : " (by the linear model)";
            facts.Add(["measured cost", $"{Table.Figure(run.MeasuredCost)} ({costKind})"]);
            facts.Add(["predicted cost", Table.Figure(run.PredictedCost, "infinite") + model]);
        }

        facts.Add(["missed deadlines", $"{run.MissedDeadlines}{overload}"]);
        facts.Add(["outputs at the end", run.EndedSafe ? "safe" : "NOT SAFE"]);
        if (run.IsProvenAsWired is not null)
        {
            facts.Add(["board files", AsWired(run.WiredAgeSeconds)]);
        }

        if (!withNoise)
        {
            string settled = run.SettledSeconds is { } time ? $"after {Wording.Time(time)}" : "not within the run";
            facts.Add(["settled to 5%", settled]);
        }

        return facts;
    }

    public static void Write(Utf8JsonWriter json, Rehearsal run)
    {
        json.WriteNumber("format", 1);
        json.WriteString("status", run.Verdict.ToString().ToLowerInvariant());
        json.WriteFinite("rateHz", run.Scenario.RateHz);
        json.WriteFinite("seconds", run.Seconds);
        json.WriteBoolean("lockstep", run.Scenario.Lockstep);
        json.WriteNumber("seed", run.Scenario.Seed);
        json.WriteFinite("noise", run.Scenario.Noise);
        json.WriteFinite("measuredCost", run.MeasuredCost);
        json.WriteFinite("predictedCost", run.PredictedCost);
        json.WriteFinite("settledSeconds", run.SettledSeconds);
        json.WriteNumber("missedDeadlines", run.MissedDeadlines);
        json.WriteStrings("trips", run.Trips);
        json.WriteBoolean("endedSafe", run.EndedSafe);
        json.WriteVerdict("provenAsWired", run.IsProvenAsWired);
        json.WriteFinite("wiredSampleAgeSeconds", run.WiredAgeSeconds);
    }

    private static string AsWired(double? provenAge) => provenAge is { } age
        ? $"proven as wired for samples up to {Wording.Time(age)} old. {Coverage.AsWired}"
        : Coverage.NotAsWired;

    private static bool IsOverloaded(Rehearsal run)
    {
        var scenario = run.Scenario;
        double tolerable = TolerableMissedShare * run.Seconds * scenario.RateHz * scenario.Gains.Length;
        return !scenario.Lockstep && run.MissedDeadlines > tolerable;
    }

    /// <summary>The run in a few stretches, each with its largest deviation as a figure and as a bar.</summary>
    private static IEnumerable<string[]> DeviationProfile(List<Snapshot> history)
    {
        double largest = history.Select(snapshot => snapshot.Deviation).DefaultIfEmpty().Max();
        int snapshotsPerRow = Math.Max(1, (history.Count + ProfileRows - 1) / ProfileRows);
        foreach (var stretch in history.Chunk(snapshotsPerRow))
        {
            double peak = stretch.Max(snapshot => snapshot.Deviation);
            int marks = largest > 0 ? (int)(LongestBar * peak / largest) : 0;
            yield return [$"from {Wording.Time(stretch[0].Seconds)}", $"{peak:G3}", new string('#', marks)];
        }
    }
}
