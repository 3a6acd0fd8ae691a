using System.Text.Json;
using Chorus.Coordinator.Commissioning;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Protocol.Commissioning;

namespace Chorus.Reports.Text;

/// <summary>How a site stands, for a person and for a script.</summary>
internal static class SiteText
{
    private const int ShownSignals = 4;

    public static void Write(TextWriter page, SiteView view)
    {
        page.WriteLine($"Site: {view.Summary}.");
        page.WriteTable([
            ["board", "state", "gains", "x", "u", "late p99", "missed", ""],
            .. view.Replies.Select(reply =>
                reply.Value?.Status is { } board ? Row(board, Remarks(board)) : [reply.Key, "SILENT"]),
            .. view.Strangers.Select(board => Row(board, "DRIVES, AND IS NOT IN THE SITE FILE")),
        ]);
        foreach (var (id, reply) in view.Replies.Where(reply => reply.Value?.Detail is not null))
        {
            page.WriteLine($"Log of {Wording.Quote(id)}:");
            page.WriteTable(
                reply?.Detail?.Log.Select(entry =>
                    new[] { entry.ByBoardClock ? $"{entry.When} (its own clock)" : entry.When, entry.Who, entry.What }) ?? []);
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
        json.WriteStartArray("boards");
        view.Boards.ForEach(board => JsonSerializer.Serialize(json, board, SiteJson.Default.BoardStatus));
        json.WriteEndArray();
        json.WriteObjects("logs", view.Replies.Where(reply => reply.Value?.Detail is not null), reply =>
        {
            json.WriteString("id", reply.Key);
            json.WritePropertyName("entries");
            JsonSerializer.Serialize(json, reply.Value?.Detail?.Log ?? [], SiteJson.Default.LogEntryArray);
        });
    }

    private static string[] Row(BoardStatus board, string remarks) =>
    [
        board.Id,
        SiteView.StateName(board.Standing.State),
        (board.Standing.Version == 0 ? "none" : $"v{board.Standing.Version}")
            + (board.RunningVersion > board.Standing.Version ? $", trying v{board.RunningVersion}" : ""),
        Signals(board.X),
        Signals(board.U),
        board.Timing is { } timing ? Wording.Time(1e-6 * timing.LatenessP99) : "",
        $"{board.Timing?.Missed}",
        remarks,
    ];

    private static string Remarks(BoardStatus board)
    {
        string?[] remarks =
        [
            board.HasTwin ? "TWO BOARDS USE THIS ID" : null,
            board is { IsDriving: false, OutputsSafe: false } ? "OUTPUTS NOT CONFIRMED SAFE" : null,
            Activity(board),
            board.Trial?.Runaway ?? board.Trial?.Fault,
            board.Problem == board.Waiting ? null : board.Problem,
        ];
        return string.Join("; ", remarks.OfType<string>());
    }

    private static string? Activity(BoardStatus board) => board switch
    {
        { Standing.Trip: { } trip } => trip,
        { Waiting: { } reason } => $"waits to start: {reason}",
        { DryRunU.Length: > 0 } => $"dry run would write {Signals(board.DryRunU)}",
        { Standing.State: BoardState.Trial } => $"reverts in {board.TrialSecondsLeft:F0} s",
        _ => board.NotReady,
    };

    private static string Signals(double[] values) =>
        string.Join(' ', values.Take(ShownSignals).Select(value => $"{value:G3}")) + (values.Length > ShownSignals ? " …" : "");
}
