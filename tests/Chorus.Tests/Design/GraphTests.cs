using Chorus.Coordinator.Network;
using Chorus.Model.Graph;

namespace Chorus.Tests.Design;

public class GraphTests
{
    [Fact]
    public void ThePapersFourNodesHaveItsTwoCliquesAndOneOverlappingEdge()
    {
        var graph = new Decomposition(Cli.Examples.Plant("four-nodes").Topology);
        var cliques = graph.Tree.Select(clique => string.Join(' ', graph.Names(clique.Members)));
        Assert.Equal(["n1 n2 n4", "n2 n3 n4"], cliques.Order());
        Assert.Equal(["n2", "n4"], graph.Subsystems.Where(s => s.IsOverlapping).Select(s => s.Id));
        Assert.Equal(["n2", "n4"], graph.Names(Assert.Single(graph.EdgeEnds)));
        Assert.Empty(graph.AddedEdges);
    }

    [Fact]
    public void RandomGraphsGetAValidCliqueTree()
    {
        for (int seed = 0; seed < 300; seed++)
        {
            var random = new Random(seed);
            int count = random.Next(1, 25);
            double density = 3 * random.NextDouble() / count;
            var graph = Of(count, (_, _) => random.NextDouble() < density);
            foreach (var (i, node) in graph.Nodes.Index())
            {
                // Running intersection: the cliques of a node form one subtree.
                Assert.Single(graph.Tree, clique => clique.Contains(i) && clique.Parent?.Contains(i) != true);
                var couplings = graph.Cliques.SelectMany(plan =>
                    plan.Couplings.Select(c => (To: plan.Members[c.To].Address, From: plan.Members[c.From].Address)));
                Assert.All(
                    node.DrivenBy,
                    from => Assert.Single(couplings, c => c.To == i + 1 && c.From == graph.IndexOf(from) + 1));
            }

            Assert.All(
                graph.Tree, clique => Assert.Single(graph.Tree, other => clique.Members.TrueForAll(other.Contains)));
            var pairs = graph.Tree
                .SelectMany(c => c.Members.SelectMany(i => c.Members.Where(j => i < j).Select(j => (i, j))))
                .CountBy(pair => pair)
                .ToList();
            var shared = pairs.Where(pair => pair.Value > 1).Select(pair => pair.Key);
            Assert.Equal(shared.Order(), graph.EdgeEnds.Select(ends => (ends[0], ends[1])).Order());
            Assert.Empty(Of(count, (i, j) => pairs.Exists(pair => pair.Key == (i, j))).AddedEdges);
        }
    }

    [Fact]
    public void ARingGetsTheFewestChords() => Assert.Equal(17, Of(20, (i, j) => j == (i + 1) % 20).AddedEdges.Count);

    [Theory]
    [InlineData("chain", 64)]
    [InlineData("star", 7)]
    public void TreesAreShallowAndNarrow(string shape, int mostDepth)
    {
        var graph = Of(129, (i, j) => shape == "chain" ? j == i + 1 : i == 0);
        Assert.InRange(graph.Tree.Max(Depth), 1, mostDepth);
        Assert.InRange(graph.Tree.Max(clique => clique.Children.Count), 1, 3);
        Assert.All(new Placement(graph).Hosts, host => Assert.InRange(host.Roles.OfType<CliquePlan>().Count(), 0, 1));

        static int Depth(Clique clique) => clique.Parent is { } parent ? 1 + Depth(parent) : 0;
    }

    [Fact]
    public void AnOversizedCliqueIsNamedBeforeItsMemoryIsTaken()
    {
        var tooDense = Assert.Throws<ChorusException>(() => Of(20, (_, _) => true, states: 30));
        Assert.Contains("'n000', 'n001'", tooDense.Message);

        var graph = Of(4, (_, _) => true, states: 100);
        ChorusException? refusal = null;
        void Place() => refusal = Assert.Throws<ChorusException>(() => new Placement(graph).RequireWithin(256));
        Assert.InRange(Reference.Allocated(Place), 0, 1 << 20);
        Assert.Matches(@"clique of 'n000', 'n001', 'n002', 'n003' \(400 states\) needs \d+ MiB", refusal?.Message);
    }

    private static Decomposition Of(int count, Func<int, int, bool> drives, int states = 1)
    {
        var outlines = Enumerable.Range(0, count).Select(i =>
        {
            var sources = Enumerable.Range(0, count).Where(j => j != i && drives(i, j));
            return new Outline($"n{i:D3}", states, 1, [.. sources.Select(j => $"n{j:D3}")]);
        });
        return new(new Topology("graph", [.. outlines]));
    }
}
