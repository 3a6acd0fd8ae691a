using System.IO.Hashing;
using System.Text;

namespace Chorus.Model.Graph;

/// <summary>
/// The chordal decomposition of a plant's graph, and the plan of every role. Subsystems are taken in the order of their ids,
/// so no result depends on their order in the file. Addresses run: supervisor, subsystems, cliques, edges.
/// </summary>
internal sealed class Decomposition
{
    private readonly Dictionary<string, int> indexOf = [];
    private readonly List<Clique>[] containing;
    private readonly CliqueRef[] references;

    public Decomposition(Topology topology)
    {
        Topology = topology;
        Nodes = [.. topology.Subsystems.OrderBy(s => s.Id, StringComparer.Ordinal)];
        containing = new List<Clique>[Nodes.Length];
        for (int i = 0; i < Nodes.Length; i++)
        {
            indexOf[Nodes[i].Id] = i;
            containing[i] = [];
        }

        var extension = new ChordalExtension(UndirectedGraph(), RequireSmall);
        AddedEdges = extension.AddedEdges.ConvertAll(Names);
        Tree = CliqueTree.Build(extension);
        references = new CliqueRef[Tree.Count];
        foreach (var clique in Tree)
        {
            references[clique.Index] = new CliqueRef(1 + Nodes.Length + clique.Index, Key(Names(clique.Members)));
            clique.Members.ForEach(member => containing[member].Add(clique));
        }

        var owned = Tree.ConvertAll(_ => new List<OwnedCoupling>());
        Subsystems = new SubsystemPlan[Nodes.Length];
        for (int i = 0; i < Nodes.Length; i++)
        {
            Subsystems[i] = PlanSubsystem(i, owned);
        }

        var shared = Tree.ConvertAll(_ => new List<SharedEdge>());
        Tree.ForEach(clique => PlanEdges(clique, shared));
        Cliques = Tree.ConvertAll(clique => PlanClique(clique, owned[clique.Index], shared[clique.Index]));
    }

    public Topology Topology { get; }

    /// <summary>The subsystems in the order that every index here refers to.</summary>
    public Outline[] Nodes { get; }

    public List<Clique> Tree { get; }

    /// <summary>The edges that made the graph chordal, as pairs of ids.</summary>
    public List<string[]> AddedEdges { get; }

    public SubsystemPlan[] Subsystems { get; }

    public List<CliquePlan> Cliques { get; }

    public List<EdgePlan> Edges { get; } = [];

    /// <summary>The two subsystems of each of <see cref="Edges"/>.</summary>
    public List<int[]> EdgeEnds { get; } = [];

    public IEnumerable<RolePlan> Roles => [.. Subsystems, .. Cliques, .. Edges];

    public int RoleCount => 1 + Subsystems.Length + Cliques.Count + Edges.Count;

    /// <summary>Names a node, edge or clique by its ids alone.</summary>
    public static ulong Key(string[] ids) => XxHash64.HashToUInt64(Encoding.UTF8.GetBytes(string.Join('\n', ids)));

    public int IndexOf(string id) => indexOf[id];

    public string[] Names(IEnumerable<int> nodes) => [.. nodes.Select(node => Nodes[node].Id)];

    private HashSet<int>[] UndirectedGraph()
    {
        var neighbours = Array.ConvertAll(Nodes, _ => new HashSet<int>());
        for (int to = 0; to < Nodes.Length; to++)
        {
            foreach (string from in Nodes[to].DrivenBy)
            {
                neighbours[to].Add(indexOf[from]);
                neighbours[indexOf[from]].Add(to);
            }
        }

        return neighbours;
    }

    private void RequireSmall(int node, int[] others)
    {
        int states = Nodes[node].States;
        foreach (int other in others)
        {
            states += Nodes[other].States;
        }

        if (states > Limits.CliqueStates)
        {
            throw ChorusException.BadInput(
                $"The clique of {Wording.List(Names([node, .. others]))} has {states} states; the limit is {Limits.CliqueStates}. "
                + "Drop weak couplings, or reduce the model.");
        }
    }

    /// <summary>Each coupling is owned by the topmost clique that has both its ends: the lower of their two homes.</summary>
    private SubsystemPlan PlanSubsystem(int to, List<List<OwnedCoupling>> owned)
    {
        var routes = new List<CouplingRoute>();
        foreach (string id in Nodes[to].DrivenBy.Order(StringComparer.Ordinal))
        {
            int from = indexOf[id];
            var owner = Tree[Math.Max(containing[to][0].Index, containing[from][0].Index)];
            owned[owner.Index].Add(new OwnedCoupling(owner.Members.BinarySearch(to), owner.Members.BinarySearch(from)));
            routes.Add(new CouplingRoute(id, Nodes[from].States, references[owner.Index].Address));
        }

        return new SubsystemPlan(1 + to, Nodes[to].Id, Nodes[to].States, Nodes[to].Inputs, Refer(containing[to]), [.. routes]);
    }

    /// <summary>Plans the overlapping edges for which <paramref name="top"/> is the topmost clique.</summary>
    private void PlanEdges(Clique top, List<List<SharedEdge>> shared)
    {
        var overlapping = top.Members.FindAll(member => containing[member].Count > 1);
        foreach (int i in overlapping)
        {
            foreach (int j in overlapping)
            {
                if (i >= j || (containing[i][0] != top && containing[j][0] != top))
                {
                    continue;
                }

                var cliques = containing[containing[i].Count < containing[j].Count ? i : j].FindAll(c => c.Contains(i) && c.Contains(j));
                if (cliques.Count > 1)
                {
                    int address = 1 + Nodes.Length + Tree.Count + Edges.Count;
                    Edges.Add(new EdgePlan(address, Key(Names([i, j])), Nodes[i].States * Nodes[j].States, Refer(cliques)));
                    EdgeEnds.Add([i, j]);
                    cliques.ForEach(c => shared[c.Index].Add(new SharedEdge(c.Members.BinarySearch(i), c.Members.BinarySearch(j), address)));
                }
            }
        }
    }

    private CliquePlan PlanClique(Clique clique, List<OwnedCoupling> couplings, List<SharedEdge> edges) => new(
        references[clique.Index].Address,
        clique.Parent is { } parent ? references[parent.Index].Address : RolePlan.SupervisorAddress,
        [.. clique.Members.Select(i => new Member(1 + i, Nodes[i].States, Nodes[i].Inputs, containing[i].Count > 1, containing[i][0] != clique))],
        [.. couplings],
        [.. edges],
        [.. clique.Children.Select(child => new ChildClique(references[child.Index].Address, [.. child.Separator.ConvertAll(clique.Members.BinarySearch)]))]);

    private CliqueRef[] Refer(List<Clique> cliques) => [.. cliques.Select(clique => references[clique.Index])];
}
