namespace Chorus.Protocol.Commissioning;

/// <summary>What a site does when a board or the broker falls silent.</summary>
/// <param name="TimeoutSeconds">Every board is safe within this time of the loss.</param>
/// <param name="DriveBesideSilentPeer">Only a peer that is heard not to drive stops the others.</param>
/// <param name="StopWithoutBroker">A board stops when it no longer hears the broker.</param>
public sealed record LossPolicy(double TimeoutSeconds, bool DriveBesideSilentPeer, bool StopWithoutBroker)
{
    public const double LeastTimeoutSeconds = 1;
    public const double MostTimeoutSeconds = 3600;

    public static LossPolicy Default { get; } =
        new(TimeoutSeconds: 5, DriveBesideSilentPeer: false, StopWithoutBroker: false);
}

/// <summary>Whose heartbeats one board listens to. Each of them listens to this board too.</summary>
/// <param name="Peers">Names of nodes.</param>
/// <param name="Diameter">No two boards of the site are more hops apart.</param>
public sealed record WatchPlan(string[] Peers, int Diameter, LossPolicy Policy)
{
    private const int MostPeers = 16;
    private const int MostHops = 64;

    public bool IsValid =>
        Peers.Length <= MostPeers
        && Array.TrueForAll(Peers, Wire.NodeName.IsValid)
        && Diameter is >= 0 and <= MostHops
        && Policy.TimeoutSeconds is >= LossPolicy.LeastTimeoutSeconds and <= LossPolicy.MostTimeoutSeconds;

    /// <summary>
    /// Joins the boards in a ring and in a binary tree, whatever the plant's own graph. So no board has more than five
    /// peers, a stop crosses n boards in 2·log₂ n hops, and no single loss cuts the site in two.
    /// </summary>
    /// <param name="nodes">The names of all the site's boards.</param>
    public static WatchPlan For(int board, IReadOnlyList<string> nodes, LossPolicy policy)
    {
        int count = nodes.Count;
        int[] ring = [(board + 1) % count, (board + count - 1) % count];
        int[] tree = [(board - 1) / 2, 2 * board + 1, 2 * board + 2];
        var peers = ring.Union(tree).Where(peer => peer != board && peer < count);
        int diameter = Math.Min(count / 2, 2 * int.Log2(count));
        return new WatchPlan([.. peers.Select(peer => nodes[peer])], diameter, policy);
    }
}
