using Chorus.Model;
using Chorus.Protocol.Commissioning;

namespace Chorus.Coordinator.Commissioning;

/// <summary>The boards' answers to one command, and what they say together.</summary>
internal sealed record SiteView(Dictionary<string, SiteReply?> Replies)
{
    /// <summary>Boards that drive under the site's name, though the site file does not list them.</summary>
    public List<BoardStatus> Strangers { get; init; } = [];

    public List<string> Silent => [.. Replies.Where(reply => reply.Value is null).Select(reply => reply.Key)];

    public List<string> Twins => [.. Boards.Where(board => board.HasTwin).Select(board => board.Id)];

    public List<BoardStatus> Boards => [.. Replies.Values.OfType<SiteReply>().Select(reply => reply.Status)];

    /// <summary>The boards that answered do not all have the same confirmed gains.</summary>
    public bool IsMixed => Boards.Select(board => board.Standing.Change).Distinct().Count() > 1;

    /// <summary>Every board answers, and drives with the gains that it was ordered to.</summary>
    public bool AllDrive => Silent.Count == 0 && Boards.TrueForAll(board => board is { IsDriving: true, IsStarting: false });

    /// <summary>Some boards drive and others do not, which no proof covers.</summary>
    public bool IsPartlyDriving =>
        Boards.Exists(board => board.RunningVersion > 0)
        && (Silent.Count > 0 || Boards.Exists(board => board.RunningVersion == 0));

    /// <summary>
    /// Nothing calls for the operator. A problem on a board at rest matters only once it is to be armed.
    /// </summary>
    public bool IsWell =>
        !IsMixed
        && !IsPartlyDriving
        && Strangers.Count == 0
        && Boards.TrueForAll(board =>
            board.Standing.Trip is null && (board.Problem is null || board is { IsDriving: false, Waiting: null }));

    public int Version => Boards.Select(board => board.Standing.Version).DefaultIfEmpty().Max();

    public bool IsUnanimous => Silent.Count + Twins.Count == 0 && Refusals is null;

    public string? Refusals => Reasons(reply => reply.Refusal);

    public string Summary
    {
        get
        {
            var boards = Boards;
            string versions = IsMixed
                ? $"MIXED: versions {string.Join(" and ", boards.Select(b => b.Standing.Version).Distinct().Order())} are confirmed on different boards"
                : Version == 0 ? "no gains are confirmed" : $"version {Version} is confirmed";
            var states = boards.GroupBy(b => b.Standing.State).OrderBy(g => g.Key).Select(g => $"{g.Count()} {StateName(g.Key)}");
            string counts = string.Join(", ", Silent.Count == 0 ? states : states.Append($"{Silent.Count} silent"));
            string warning = IsPartlyDriving && Silent.Count == 0 ? "; ONLY PART OF THE SITE DRIVES" : "";
            return boards.Count == 0 ? "no board answers" : $"{versions}; {counts}{warning}";
        }
    }

    public static string StateName(BoardState state) => state == BoardState.Trial ? "in trial" : state.ToString().ToLowerInvariant();

    /// <summary>Each distinct reason, after the boards that give it; null if none gives any.</summary>
    public string? Reasons(Func<SiteReply, string?> reason)
    {
        var groups = Replies.Select(reply => (Id: reply.Key, Reason: reply.Value is null ? null : reason(reply.Value))).Where(item => item.Reason is not null)
            .GroupBy(item => Wording.Printable(item.Reason ?? ""), item => item.Id).Select(group => $"{Wording.List([.. group])}: {group.Key}").ToList();
        return groups.Count == 0 ? null : string.Join("; ", groups.Take(8));
    }
}
