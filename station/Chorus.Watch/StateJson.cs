using System.Text.Json;
using Chorus.Coordinator.Commissioning;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Measuring;
using Chorus.Reports.Text;

namespace Chorus.Watch;

/// <summary>
/// Words a site's state for the page, which only lays it out. A silent board's last status is never used.
/// </summary>
internal sealed class StateJson(Utf8JsonWriter json, SiteState state, TimeSpan now)
{
    private const int MostLogEntries = 150;
    private const int PointsAcross = 500;

    /// <summary>A design that has been silent for this long has lost its operator.</summary>
    private static readonly TimeSpan LongestDesignStep = TimeSpan.FromSeconds(60);

    private readonly SiteView view =
        new(state.Boards.ToDictionary(board => board.Id, board => board.IsSilent(now) ? null : board.Reply));

    public static byte[] Write(SiteState state, PageQuery query, TimeSpan now) =>
        JsonOutput.Object(json => new StateJson(json, state, now).Write(query), indented: false);

    private static string Mode(BoardStatus? status) => status is null ? "silent" : SiteView.StateName(status);

    /// <summary>Boards do not all log one event in the same second.</summary>
    private static string ToTenSeconds(string when) => when[..Math.Max(0, when.Length - "0Z".Length)];

    private void Write(PageQuery query)
    {
        json.WriteNumber("now", now.TotalSeconds);
        json.WriteBoolean("hasBroker", state.HasBroker);
        json.WriteString("summary", view.Summary);
        json.WriteString("mode", SiteMode());
        json.WriteNumber("version", view.Version);
        json.WriteBoolean("anyDrives", view.AnyDrives);
        json.WriteObjects("boards", state.Boards, WriteBoard);
        json.WriteObjects(
            "shown",
            query.Shown.Where(each => each.Key >= 0 && each.Key < state.Boards.Length),
            each => WriteSignals(each.Key, each.Value, query.WindowSeconds));
        WriteTrial();
        WriteDesign();
        json.WriteNumber("logVersion", state.LogVersion);
        if (query.LogVersion != state.LogVersion)
        {
            WriteLog();
        }
    }

    /// <summary>The one word for the whole site: that of its boards if they agree, and otherwise the worst.</summary>
    private string SiteMode()
    {
        string[] modes = [.. view.Replies.Values.Select(reply => Mode(reply?.Status)).Distinct()];
        string[] worstFirst = ["tripped", "silent"];
        return modes is [var only] ? only : Array.Find(worstFirst, modes.Contains) ?? "mixed";
    }

    private void WriteBoard(WatchedBoard board)
    {
        var status = view.Replies[board.Id]?.Status;
        json.WriteString("mode", Mode(status));
        if (status is null)
        {
            double? seconds = (now - board.HeardAt)?.TotalSeconds;
            string silence = $"last heard {seconds:F0} s ago; its outputs may be driven";
            json.WriteString("remarks", seconds is null ? "has not answered" : silence);
            return;
        }

        json.WriteString("gains", SiteText.Versions(status));
        json.WriteString("remarks", SiteText.Remarks(status, withControllerState: false));
        json.WriteBoolean("hasOwnTrip", status.Standing is { Trip: not null, TrippedByPeer: false });
        json.WriteString("arming", status.Standing.Arming);
    }

    private void WriteSignals(int index, double since, double windowSeconds)
    {
        var board = state.Boards[index];
        json.WriteNumber("index", index);
        var status = board.Reply?.Status;
        bool isWired = status is { Standing.State: not BoardState.Unwired };
        json.WriteBoolean("isOutdated", isWired && board.Signals is null);
        json.WriteObjects("readings", board.Signals?.Readings ?? [], signal => WriteSignal(signal, status));
        json.WriteObjects("inputs", board.Signals?.Inputs ?? [], signal => WriteSignal(signal, null));
        json.WriteStartArray("points");
        double from = Math.Max(since, now.TotalSeconds - windowSeconds);
        foreach (var point in board.History.Since(from, windowSeconds / PointsAcross))
        {
            json.WriteStartArray();
            json.WriteNumberValue(point.Seconds);
            Array.ForEach(point.Values, WriteValue);
            json.WriteEndArray();
        }

        json.WriteEndArray();
    }

    private void WriteValue(float value)
    {
        if (float.IsFinite(value))
        {
            json.WriteNumberValue(value);
        }
        else
        {
            json.WriteNullValue();
        }
    }

    private void WriteSignal(SignalInfo signal, BoardStatus? status)
    {
        json.WriteString("name", signal.Name);
        json.WriteString("unit", signal.Unit);
        json.WriteNumber("operatingPoint", signal.OperatingPoint);
        json.WriteFinite("min", signal.Min);
        json.WriteFinite("max", signal.Max);
        json.WriteBoolean("canBeSet", signal.CanBeSet);
        json.WriteFinite("setMin", signal.SetMin);
        json.WriteFinite("setMax", signal.SetMax);
        json.WriteFinite("setPoint", status?.SetPoints?.FirstOrDefault(point => point.Name == signal.Name)?.Value);
    }

    private void WriteTrial()
    {
        var onTrial = view.Boards.FindAll(board => board.TrialSecondsLeft > 0);
        var summary = TrialSummary.Of(view);
        if (onTrial.Count == 0 && summary is null)
        {
            return;
        }

        json.WriteObject("trial", () =>
        {
            json.WriteNumber("version", onTrial.Count > 0 ? view.Version + 1 : summary?.Tried.Version ?? 0);
            json.WriteFinite("secondsLeft", onTrial.Min(board => (double?)board.TrialSecondsLeft));
            json.WriteFinite("secondsDone", summary?.Tried.Seconds);
            json.WriteString("objection", TrialReview.Faults(state.Plan, view));
            json.WriteLists("rows", summary is null ? [] : TrialText.Rows(summary));
        });
    }

    private void WriteDesign()
    {
        if (state.DesignSteps is not [.., var last])
        {
            return;
        }

        var steps = state.DesignSteps.FindAll(step => step.Outcome is null);
        json.WriteObject("design", () =>
        {
            json.WriteString("method", last.Method);
            json.WriteNumber("iteration", last.Iteration);
            json.WriteFinite("cost", last.Cost);
            bool isAbandoned = now - state.DesignHeardAt > LongestDesignStep;
            json.WriteString("outcome", last.Outcome ?? (isAbandoned ? "silent" : null));
            json.WriteNumbers("residuals", [.. steps.Select(step => step.Residual ?? 0)]);
            json.WriteNumbers("gaps", [.. steps.Select(step => step.Gap ?? 0)]);
        });
    }

    /// <summary>Newest first. What several boards have logged alike is one entry.</summary>
    private void WriteLog()
    {
        var entries = state.Boards
            .SelectMany(board => board.Log.Index().Select(each => (board.Id, each.Index, Entry: each.Item)))
            .GroupBy(each => each.Entry with { When = ToTenSeconds(each.Entry.When) })
            .OrderByDescending(alike => alike.Min(each => each.Entry.When), StringComparer.Ordinal)
            .ThenByDescending(alike => alike.Average(each => each.Index))
            .Take(MostLogEntries);
        json.WriteObjects("log", entries, alike =>
        {
            string[] ids = [.. alike.Select(each => each.Id).Distinct()];
            json.WriteString("when", alike.First().Entry.When);
            json.WriteString("boards", ids is [var only] ? only : Wording.Count(ids.Length, "board"));
            json.WriteString("who", alike.Key.Who);
            json.WriteString("what", alike.Key.What);
        });
    }
}
