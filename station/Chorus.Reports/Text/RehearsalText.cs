using System.Text.Json;
using Chorus.Hil;
using Chorus.Model;
using Chorus.Model.Files;

namespace Chorus.Reports.Text;

/// <summary>A rehearsal, for a person and for a script.</summary>
internal static class RehearsalText
{
    private const int ProfileRows = 8;

    public static string Headline(Rehearsal run) => run.Verdict switch
    {
        Verdict.Held => $"HELD for {Wording.Time(run.Seconds)}",
        Verdict.Tripped => $"TRIPPED after {Wording.Time(run.Seconds)}",
        _ => $"DIVERGED: {(run.PredictedCost is null ? "the sampled loop is unstable" : "the plant ran away")}; stopped after {Wording.Time(run.Seconds)}",
    } + $" at {run.Scenario.RateHz:G6} Hz, {(run.Scenario.Lockstep ? "in lockstep" : "in real time")}";

    public static void Write(TextWriter page, Rehearsal run)
    {
        page.WriteLine($"Mock plant: {Headline(run)}");
        page.WriteTable(Facts(run));
        page.WriteLine("Largest deviation, in standard deviations under the design's noise:");
        var rows = run.History.Rows;
        double top = rows.Select(row => row.Deviation).DefaultIfEmpty().Max();
        page.WriteTable(rows.Chunk(Math.Max(1, (rows.Count + ProfileRows - 1) / ProfileRows)).Select(part =>
            part.Max(row => row.Deviation) is var peak
                ? new[] { $"from {Wording.Time(part[0].Seconds)}", $"{peak:G3}", new string('#', top > 0 ? (int)(40 * peak / top) : 0) } : []));
    }

    public static List<string[]> Facts(Rehearsal run)
    {
        bool overloaded = !run.Scenario.Lockstep && run.MissedDeadlines > 0.05 * run.Seconds * run.Scenario.RateHz * run.Scenario.Gains.Length;
        List<string[]> facts =
        [
            .. run.Trips.Select(trip => new[] { "trip", trip }),
            ["measured cost", $"{Table.Figure(run.MeasuredCost)} ({(run.Scenario.Noise > 0 ? "mean under noise" : "of the transient")})"],
            ["predicted cost", Table.Figure(run.PredictedCost, "infinite")],
            ["missed deadlines", $"{run.MissedDeadlines}{(overloaded ? " (too many for this run to stand for the rate; try --lockstep)" : "")}"],
            ["outputs at the end", run.EndedSafe ? "safe" : "NOT SAFE"],
        ];
        return run.Scenario.Noise > 0 ? facts
            : [.. facts, ["settled to 5%", run.SettledSeconds is { } time ? $"after {Wording.Time(time)}" : "not within the run"]];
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
    }
}
