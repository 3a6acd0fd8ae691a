using Chorus.Coordinator.Network;
using Chorus.Model.Graph;

namespace Chorus.Tests.Design;

public class GraphTests
{
    [Fact]
    public void ThePapersFourNodesHaveItsTwoCliquesAndOneOverlappingEdge()
    {
        var graph = new Decomposition(Cli.Examples.Plant("four-nodes").Topology);
        Assert.Equal(["n1 n2 n4", "n2 n3 n4"], graph.Tree.Select(clique => string.Join(' ', graph.Names(clique.Members))).Order());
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
                Assert.All(node.DrivenBy, from => Assert.Single(graph.Cliques.SelectMany(
                    plan => plan.Couplings.Where(c => plan.Members[c.To].Address == i + 1 && plan.Members[c.From].Address == graph.IndexOf(from) + 1))));
            }

            Assert.All(graph.Tree, clique => Assert.Single(graph.Tree, other => clique.Members.TrueForAll(other.Contains)));
            var pairs = graph.Tree.SelectMany(c => c.Members.SelectMany(i => c.Members.Where(j => i < j).Select(j => (i, j)))).CountBy(pair => pair).ToList();
            Assert.Equal(pairs.Where(pair => pair.Value > 1).Select(pair => pair.Key).Order(), graph.EdgeEnds.Select(ends => (ends[0], ends[1])).Order());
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
        Assert.Contains("'n000', 'n001'", Assert.Throws<ChorusException>(() => Of(20, (_, _) => true, states: 30)).Message);

        var graph = Of(4, (_, _) => true, states: 100);
        ChorusException? refusal = null;
        Assert.InRange(Reference.Allocated(() => refusal = Assert.Throws<ChorusException>(() => new Placement(graph).RequireWithin(256))), 0, 1 << 20);
        Assert.Matches(@"clique of 'n000', 'n001', 'n002', 'n003' \(400 states\) needs \d+ MiB", refusal?.Message);
    }

    private static Decomposition Of(int count, Func<int, int, bool> drives, int states = 1) => new(new Topology("graph",
        [.. Enumerable.Range(0, count)
            .Select(i => new Outline($"n{i:D3}", states, 1, [.. Enumerable.Range(0, count).Where(j => j != i && drives(i, j)).Select(j => $"n{j:D3}")]))]));
}
