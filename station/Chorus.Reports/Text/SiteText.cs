using System.Text.Json;
using Chorus.Coordinator.Commissioning;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Protocol.Commissioning;

namespace Chorus.Reports.Text;

/// <summary>How a site stands, for a person and for a script.</summary>
public static class SiteText
{
    private const int ShownSignals = 4;
    private const double SecondsPerMicrosecond = 1e-6;

    /// <param name="withLastTrial">Shows a trial's result even though its gains have been confirmed.</param>
    public static void Write(TextWriter page, SiteView view, bool withLastTrial = false)
    {
        page.WriteLine($"Site: {view.Summary}.");
        page.WriteTable(
        [
            ["board", "state", "gains", "x", "u", "late p99", "missed", ""],
            .. view.Replies.Select(reply => Row(reply.Key, reply.Value)),
            .. view.Strangers.Select(board => Row(board, "DRIVES, AND IS NOT IN THE SITE FILE")),
        ]);
        if (TrialSummary.Of(view) is { } trial && (withLastTrial || trial.Tried.Version > view.Version))
        {
            TrialText.Write(page, trial);
        }

        foreach (var (id, reply) in view.Replies)
        {
            if (reply?.Detail is { } detail)
            {
                page.WriteLine($"Log of {Wording.Quote(id)}:");
                page.WriteTable(detail.Log.Select(Row));
            }
        }
    }

    public static void Write(Utf8JsonWriter json, SiteView view)
    {
        json.WriteNumber("format", 1);
        json.WriteNumber("version", view.Version);
        json.WriteBoolean("mixed", view.IsMixed);
        json.WriteBoolean("partlyDriving", view.IsPartlyDriving);
        json.WriteStrings("silent", view.Silent);
        json.WriteStrings("strangers", view.Strangers.Select(board => board.Id));
        if (TrialSummary.Of(view) is { } trial)
        {
            TrialText.Write(json, trial);
        }

        json.WriteStartArray("boards");
        foreach (var board in view.Boards)
        {
            JsonSerializer.Serialize(json, board, SiteJson.Default.BoardStatus);
        }

        json.WriteEndArray();
        json.WriteObjects("logs", view.Replies.Where(reply => reply.Value?.Detail is not null), reply =>
        {
            json.WriteString("id", reply.Key);
            json.WritePropertyName("entries");
            JsonSerializer.Serialize(json, reply.Value?.Detail?.Log ?? [], SiteJson.Default.LogEntryArray);
        });
    }

    private static string[] Row(LogEntry entry)
    {
        string when = entry.ByBoardClock ? $"{entry.When} (its own clock)" : entry.When;
        return [when, entry.Who, entry.What];
    }

    private static string[] Row(string id, SiteReply? reply) =>
        reply?.Status is { } board ? Row(board, Remarks(board)) : [id, "SILENT"];

    private static string[] Row(BoardStatus board, string remarks) =>
    [
        board.Id,
        SiteView.StateName(board),
        Versions(board),
        Signals(board.X),
        Signals(board.U),
        board.Timing is { } timing ? Wording.Time(SecondsPerMicrosecond * timing.LatenessP99) : "",
        $"{board.Timing?.Missed}",
        remarks,
    ];

    public static string Versions(BoardStatus board)
    {
        int version = board.Standing.Version;
        string confirmed = version == 0 ? "none" : $"v{version}";
        return board.RunningVersion > version ? $"{confirmed}, trying v{board.RunningVersion}" : confirmed;
    }

    /// <summary>Whatever else there is to say of a board.</summary>
    public static string Remarks(BoardStatus board, bool withControllerState = true)
    {
        List<string?> remarks = [];
        if (board.HasTwin)
        {
            remarks.Add("TWO BOARDS USE THIS ID");
        }

        if (board is { IsDriving: false, OutputsSafe: false })
        {
            remarks.Add("OUTPUTS NOT CONFIRMED SAFE");
        }

        if (board.ProvenAsWired == false)
        {
            remarks.Add(Coverage.NotAsWired);
        }

        remarks.Add(Activity(board));
        remarks.AddRange(board.SetPoints?.Select(point => $"{point.Name} is set to {point.Value}") ?? []);
        if (withControllerState && board.ControllerState is { } state)
        {
            remarks.Add($"its controller holds {Signals(state)}");
        }

        remarks.Add(board.Trial?.Runaway ?? board.Trial?.Fault);
        if (board.Problem != board.Waiting)
        {
            remarks.Add(board.Problem);
        }

        return string.Join("; ", remarks.OfType<string>());
    }

    private static string? Activity(BoardStatus board) => board switch
    {
        { Standing.Trip: { } trip } => trip,
        { Waiting: { } reason } => $"waits to start: {reason}",
        { DryRunU.Length: > 0 } => $"dry run would write {Signals(board.DryRunU)}",
        { Probe: { Pulses: true, IsOver: false } } => "a probe drives it with pulses",
        { Standing.State: BoardState.Trial } => $"reverts in {board.TrialSecondsLeft:F0} s",
        { IsProbed: true } => "a probe is running",
        _ => board.NotReady,
    };

    private static string Signals(double[] values)
    {
        string shown = string.Join(' ', values.Take(ShownSignals).Select(value => $"{value:G3}"));
        return values.Length > ShownSignals ? $"{shown} …" : shown;
    }
}
