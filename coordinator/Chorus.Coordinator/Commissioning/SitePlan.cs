using Chorus.Coordinator.Network;
using Chorus.Model.Graph;
using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Wire;

namespace Chorus.Coordinator.Commissioning;

/// <summary>What the operator knows of a site.</summary>
/// <param name="StopWithPeers">The site drives whole or not at all.</param>
/// <param name="Silence">How long a node may stay silent in a design or a proof.</param>
public sealed record SitePlan(Decomposition Graph, Placement Placement, bool StopWithPeers, TimeSpan Silence)
{
    /// <summary>
    /// For the interior method and the proofs: merged cliques if the site allows them, or else the same.
    /// </summary>
    public Placement ForSweeps { get; init; } = Placement;

    public LossPolicy Loss { get; init; } = LossPolicy.Default;

    /// <summary>Not even a plain gain may drive without a proof as wired.</summary>
    public bool RequiresWiredProof { get; init; }

    /// <summary>A subsystem may show its home clique its closed loop, which the true cost needs.</summary>
    public bool SharesClosedLoops { get; init; } = true;

    public bool DrivesBesideStoppedBoards => !StopWithPeers && Boards.Length > 1;

    /// <summary>The boards with a subsystem, in the plant's order.</summary>
    public string[] Boards => [.. Graph.Topology.Subsystems.Select(s => s.Id)];

    /// <summary>Whom each board is to watch, by its id.</summary>
    public Dictionary<string, WatchPlan> Watches()
    {
        string[] nodes = [.. Boards.Select(NodeName.Of)];
        return Boards.Index().ToDictionary(board => board.Item, board => WatchPlan.For(board.Index, nodes, Loss));
    }
}
