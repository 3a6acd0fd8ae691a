using Chorus.Model;

namespace Chorus.Coordinator.Commissioning;

/// <summary>What one board says of itself for a proof on the whole model.</summary>
/// <param name="Model">The fingerprint of its dynamics.</param>
public sealed record WiredBoard(string Id, string Model, SignalPaths Paths);

/// <summary>
/// The largest age for which the loop as wired is proven, if any. It throws if that loop is unstable.
/// </summary>
public delegate double? WholeModelProver(IReadOnlyList<WiredBoard> boards);

/// <summary>What the boards' files say of the loop, as far as the operator has asked them.</summary>
internal sealed class SiteWiring(SiteView view)
{
    /// <summary>Boards of a release that does not tell its wiring.</summary>
    public string[] Outdated { get; } =
        [.. view.Replies.Where(reply => reply.Value?.Detail?.Paths is null).Select(reply => reply.Key)];

    public List<WiredBoard> Boards { get; } =
    [
        .. from reply in view.Replies.Values
           let paths = reply?.Detail?.Paths
           where reply is not null && paths is not null
           select new WiredBoard(reply.Status.Id, reply.Status.Model, paths),
    ];

    public bool IsKnown => Outdated.Length == 0;

    public bool IsIdeal => IsKnown && Boards.TrueForAll(board => board.Paths.IsIdeal);

    /// <summary>The longest period plus latency, in seconds.</summary>
    public double NeededAge => view.Boards.Max(board => board.Timing?.AgeSeconds ?? 0);

    /// <summary>What a site on which boards stop by themselves is told.</summary>
    /// <param name="provenAge">With any boards stopped; null if there is no such proof.</param>
    public string DescribeStops(double? provenAge)
    {
        string verdict = provenAge is { } age
            ? $"With any of its boards stopped, the site is proven stable for samples up to {Wording.Time(age)} old."
            : "With a board stopped, the site is NOT PROVEN stable; 'chorus evaluate' says which boards it can lose.";
        List<string> offsets =
        [
            .. from board in Boards
               from drive in board.Paths.Drives
               where drive.SafeOffset != 0
               select $"{board.Id}.{drive.Name} by {drive.SafeOffset:+0.####;-0.####}",
        ];
        return offsets.Count == 0
            ? verdict
            : $"{verdict} A stopped board writes its safe values, which are off the operating point, so the plant does "
                + $"not rest there: {Wording.List(offsets)}.";
    }
}
