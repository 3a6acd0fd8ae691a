using Chorus.Analysis;
using Chorus.Coordinator.Network;
using Chorus.Methods.Design;
using Chorus.Methods.Interior;
using Chorus.Methods.Roles;
using Chorus.Model.Graph;
using Chorus.Protocol.Wire;

namespace Chorus.Tests.Design;

public class MergingTests
{
    private static readonly Plant Grid = PlantFamilies.SpringGrid(7, 7, seed: 1);

    [Fact]
    public void MergedCliquesReachTheOptimumOfThePapersWithTheSameBitsOnAnyCores()
    {
        var merged = new Decomposition(Grid.Topology, CliqueMerger.ForBoard().Choose);
        var papers = new Decomposition(Grid.Topology);
        Assert.InRange(merged.Cliques.Count, 2, papers.Cliques.Count / 3);

        var design = Design(merged, cores: 1);
        Reference.AssertClose(Design(papers, cores: 3).CostBound ?? 0, design.CostBound, 3e-4);
        Assert.Equal(Design(papers, cores: 1).Bits(), Design(papers, cores: 3).Bits());
        Assert.Equal(design.Bits(), Design(merged, cores: 3).Bits());
        Assert.Equal(papers.MaximalCliques, design.Cliques);
    }

    [Theory]
    [InlineData(20_000)]
    [InlineData(200_000)]
    public void AMergedCliqueFitsItsBudgetAndAPlacedOneStaysAsItIs(long bytes)
    {
        var papers = new Decomposition(Grid.Topology);
        string[] placed = papers.MaximalCliques[^1];
        var merger = new CliqueMerger(bytes) { Kept = [Decomposition.Key(placed)] };
        var merged = new Decomposition(Grid.Topology, merger.Choose);

        var original = papers.MaximalCliques.Select(Decomposition.Key).ToHashSet();
        var grown = merged.Tree.Where(clique => !original.Contains(merged.KeyOf(clique))).ToList();
        Assert.True(bytes < 100_000 || grown.Count > 0);
        Assert.All(grown, clique => Assert.InRange(Footprint.Bytes(merged.Cliques[clique.Index]), 1, bytes));
        var sent =
            Assert.IsType<StartFrame>(Frame.Decode(new StartFrame(TimeSpan.Zero, [.. merged.Cliques], []).Encode()));
        Assert.Equal(merged.Cliques.Select(Footprint.Bytes), sent.Roles.Select(Footprint.Bytes));
        Assert.Contains(merged.Tree, clique => merged.Names(clique.Members).SequenceEqual(placed));
    }

    [Fact]
    public void ASiteTakesAdmmOnlyWhereItsTreeIsDeep()
    {
        Assert.False(Choose(RandomChain.Draw(5, 1)).UsesAdmm);
        Assert.False(Choose(PlantFamilies.Star(500, 1)).UsesAdmm);
        Assert.False(Choose(Grid).UsesAdmm);
        Assert.True(Choose(Grid).RelaysRounds);

        // 250 hops each way make 105 s of the interior method, and a round on the air takes a second.
        Assert.True(Choose(RandomChain.Draw(500, 1)) is { UsesAdmm: true, RelaysRounds: false });

        static DesignOptions Choose(Plant plant)
        {
            var placement = new Placement(new Decomposition(plant.Topology));
            return NetworkCost.Choose(new DesignOptions(), placement, placement);
        }
    }

    [Fact]
    public void RelayedRoundsGiveTheSameBitsWithUnderHalfTheMessages()
    {
        var plant = PlantFamilies.SpringGrid(3, 6, seed: 2);
        var (direct, directMessages) = Run(relays: false);
        var (relayed, relayedMessages) = Run(relays: true);
        Assert.Equal(DesignStatus.Certified, relayed.Status);
        Assert.Equal(direct.Bits(), relayed.Bits());
        Assert.InRange(relayedMessages, 1, directMessages / 2);

        (DesignResult, int) Run(bool relays)
        {
            int messages = 0;
            var run = new SimDesign(plant, new DesignOptions(DesignMethod.Admm) { RelaysRounds = relays });
            run.Network.Tap = (_, _, _) => messages++;
            return (run.Run(), messages);
        }
    }

    private static DesignResult Design(Decomposition graph, int cores)
    {
        var supervisor = new DesignSupervisor(graph, new DesignOptions(DesignMethod.Interior));
        MemoryRun.Run(Grid, supervisor, cores: cores, cancel: Need.Cancel);
        return supervisor.Result;
    }
}
