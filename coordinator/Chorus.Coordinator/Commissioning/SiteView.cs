using Chorus.Model;
using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Measuring;

namespace Chorus.Coordinator.Commissioning;

/// <summary>The boards' answers to one command, and what they say together.</summary>
public sealed record SiteView(Dictionary<string, SiteReply?> Replies)
{
    private const int MostReasons = 8;

    /// <summary>Boards that drive under the site's name, though the site file does not list them.</summary>
    public List<BoardStatus> Strangers { get; init; } = [];

    public List<string> Silent => [.. Replies.Where(reply => reply.Value is null).Select(reply => reply.Key)];

    public List<string> Twins => [.. Boards.Where(board => board.HasTwin).Select(board => board.Id)];

    public List<BoardStatus> Boards => [.. Replies.Values.OfType<SiteReply>().Select(reply => reply.Status)];

    /// <summary>The boards that answered do not all have the same confirmed gains.</summary>
    public bool IsMixed => Boards.Select(board => board.Standing.Change).Distinct().Count() > 1;

    /// <summary>Every board answers, and drives with the gains that it was ordered to.</summary>
    public bool AllDrive =>
        Silent.Count == 0 && Boards.TrueForAll(board => board is { IsDriving: true, IsStarting: false });

    /// <summary>Some board drives, or has been ordered to.</summary>
    public bool AnyDrives => Boards.Exists(board => board.IsDriving);

    /// <summary>Some board is under a probe's pulses, which count as a trial.</summary>
    public bool AnyPulses => Boards.Exists(board => board.Probe is { Pulses: true, IsOver: false });

    public bool AnyInTrial => Boards.Exists(board => board.Standing.State == BoardState.Trial);

    /// <summary>The arming in which every board that answered drives; null if there is none.</summary>
    public string? SharedArming
    {
        get
        {
            var boards = Boards;
            string[] armings = [.. boards.Select(board => board.Standing.Arming).Distinct()];
            return armings.Length == 1 && boards.TrueForAll(board => board.IsDriving) ? armings[0] : null;
        }
    }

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
            if (Boards.Count == 0)
            {
                return "no board answers";
            }

            string warning = IsPartlyDriving && Silent.Count == 0 ? "; ONLY PART OF THE SITE DRIVES" : "";
            return $"{DescribeVersions()}; {DescribeStates()}{warning}";
        }
    }

    public static string StateName(BoardStatus board) => board switch
    {
        { Standing.State: BoardState.Trial, Probe: { Pulses: true, IsOver: false } } => "pulsing",
        { Standing.State: BoardState.Trial } => "in trial",
        _ => board.Standing.State.ToString().ToLowerInvariant(),
    };

    public SiteView Only(IEnumerable<string> ids) => new(Replies.IntersectBy(ids, reply => reply.Key).ToDictionary());

    /// <summary>
    /// Each board's signals, from its answer to <see cref="Verb.Detail"/>. It throws for a board that has none, as one
    /// of release 0.1.
    /// </summary>
    /// <param name="outcome">What a failure means for the user; the error begins with it.</param>
    public Dictionary<string, BoardSignals> RequireSignals(string outcome)
    {
        RequireUnanimous(outcome);
        if (Reasons(WhyNoSignals) is { } reasons)
        {
            throw ChorusException.Refused($"{outcome}. {reasons}.");
        }

        return Replies.ToDictionary(
            board => board.Key,
            board => board.Value?.Detail?.Signals ?? throw new InvalidOperationException("Every board has them."));
    }

    public string[] IdsWhere(Func<BoardStatus, bool> condition) =>
        [.. Boards.Where(condition).Select(board => board.Id)];

    /// <summary>Throws unless <see cref="IsUnanimous"/>.</summary>
    /// <param name="outcome">What a failure means for the user; the error begins with it.</param>
    public void RequireUnanimous(string outcome)
    {
        if (Twins.Count > 0)
        {
            throw ChorusException.Failed($"{outcome}. Two boards use the id {Wording.List(Twins)}.");
        }

        if (Silent.Count > 0)
        {
            throw ChorusException.Failed($"{outcome}. No answer from {Wording.List(Silent)}.");
        }

        if (Refusals is { } refusals)
        {
            throw ChorusException.Refused($"{outcome}. {refusals}.");
        }
    }

    /// <summary>Each distinct reason, after the boards that give it; null if none gives any.</summary>
    public string? Reasons(Func<SiteReply, string?> reason)
    {
        var idsByReason = new OrderedDictionary<string, List<string>>();
        foreach (var (id, reply) in Replies)
        {
            if (reply is not null && reason(reply) is { } given)
            {
                string text = Wording.Printable(given);
                idsByReason.TryAdd(text, []);
                idsByReason[text].Add(id);
            }
        }

        var shown = idsByReason.Take(MostReasons).Select(group => $"{Wording.List(group.Value)}: {group.Key}");
        return idsByReason.Count == 0 ? null : string.Join("; ", shown);
    }

    private static string? WhyNoSignals(SiteReply reply) => reply switch
    {
        { Detail.Signals: not null } => null,
        { Status.Standing.State: BoardState.Unwired } => "its board file has no devices",
        _ => "its release cannot do this; upgrade chorus-agent there",
    };

    private string DescribeVersions()
    {
        if (IsMixed)
        {
            var versions = Boards.Select(board => board.Standing.Version).Distinct().Order();
            return $"MIXED: versions {string.Join(" and ", versions)} are confirmed on different boards";
        }

        return Version == 0 ? "no gains are confirmed" : $"version {Version} is confirmed";
    }

    private string DescribeStates()
    {
        var counts = Boards
            .OrderBy(board => board.Standing.State)
            .CountBy(StateName)
            .Select(state => $"{state.Value} {state.Key}")
            .ToList();
        if (Silent.Count > 0)
        {
            counts.Add($"{Silent.Count} silent");
        }

        return string.Join(", ", counts);
    }
}
