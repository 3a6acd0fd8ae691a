using System.IO.Hashing;
using System.Text;

namespace Chorus.Model.Graph;

/// <summary>For each clique of a tree, whether it is to join its parent.</summary>
public delegate bool[] MergeRule(Outline[] nodes, List<Clique> tree);

/// <summary>
/// The chordal decomposition of a plant's graph, and the plan of every role.
/// Subsystems are taken in the order of their ids, so no result depends on their order in the file.
/// Addresses run: supervisor, subsystems, cliques, edges.
/// </summary>
public sealed class Decomposition
{
    private readonly Dictionary<string, int> indexOf = [];
    private readonly List<Clique>[] containing;
    private readonly CliqueRef[] references;

    /// <param name="merge">Null keeps the paper's cliques, which ADMM needs.</param>
    public Decomposition(Topology topology, MergeRule? merge = null)
    {
        Topology = topology;
        Nodes = [.. topology.Subsystems];
        Array.Sort(Nodes, (a, b) => string.CompareOrdinal(a.Id, b.Id));
        containing = new List<Clique>[Nodes.Length];
        for (int i = 0; i < Nodes.Length; i++)
        {
            indexOf[Nodes[i].Id] = i;
            containing[i] = [];
        }

        var extension = new ChordalExtension(UndirectedGraph(), RequireSmall);
        AddedEdges = extension.AddedEdges.ConvertAll(Names);
        Tree = CliqueTree.Build(extension);
        MaximalCliques = Tree.ConvertAll(clique => Names(clique.Members));
        if (merge is not null)
        {
            Tree = CliqueTree.Merge(Tree, merge(Nodes, Tree));
            IsMerged = true;
        }

        references = new CliqueRef[Tree.Count];
        foreach (var clique in Tree)
        {
            references[clique.Index] = new CliqueRef(CliqueAddress(clique.Index), Key(Names(clique.Members)));
            foreach (int member in clique.Members)
            {
                containing[member].Add(clique);
            }
        }

        var owned = Tree.ConvertAll(_ => new List<OwnedCoupling>());
        Subsystems = new SubsystemPlan[Nodes.Length];
        for (int i = 0; i < Nodes.Length; i++)
        {
            Subsystems[i] = PlanSubsystem(i, owned);
        }

        var shared = Tree.ConvertAll(_ => new List<SharedEdge>());
        foreach (var clique in IsMerged ? [] : Tree)
        {
            PlanEdges(clique, shared);
        }

        Cliques = Tree.ConvertAll(clique => PlanClique(clique, owned[clique.Index], shared[clique.Index]));
    }

    public Topology Topology { get; }

    /// <summary>The subsystems in the order that every index here refers to.</summary>
    public Outline[] Nodes { get; }

    public List<Clique> Tree { get; }

    /// <summary>The paper's cliques, by their members' ids. Unless it is merged, they are those of the tree.</summary>
    public List<string[]> MaximalCliques { get; }

    /// <summary>It is for the interior method and the proofs, so its edges have no roles.</summary>
    public bool IsMerged { get; }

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

    public ulong KeyOf(Clique clique) => references[clique.Index].Key;

    public int IndexOf(string id) => indexOf[id];

    public string[] Names(IReadOnlyList<int> nodes)
    {
        var names = new string[nodes.Count];
        for (int i = 0; i < names.Length; i++)
        {
            names[i] = Nodes[nodes[i]].Id;
        }

        return names;
    }

    private static int SubsystemAddress(int node) => 1 + node;

    private int CliqueAddress(int clique) => 1 + Nodes.Length + clique;

    private int EdgeAddress(int edge) => 1 + Nodes.Length + Tree.Count + edge;

    /// <summary>Of the cliques that contain a node, the nearest to the root.</summary>
    private Clique Home(int node) => containing[node][0];

    private bool IsOverlapping(int node) => containing[node].Count > 1;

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
        int states = Nodes[node].DesignStates;
        foreach (int other in others)
        {
            states += Nodes[other].DesignStates;
        }

        if (states > Limits.CliqueStates)
        {
            string members = Wording.List(Names([node, .. others]));
            throw ChorusException.BadInput(
                $"The clique of {members} has {states} states; the limit is {Limits.CliqueStates}. "
                + "Drop weak couplings, or reduce the model.");
        }
    }

    /// <summary>
    /// Each coupling is owned by the topmost clique that has both its ends: the lower of their two homes.
    /// </summary>
    private SubsystemPlan PlanSubsystem(int to, List<List<OwnedCoupling>> owned)
    {
        var routes = new List<CouplingRoute>();
        string[] drivers = [.. Nodes[to].DrivenBy];
        Array.Sort(drivers, string.CompareOrdinal);
        foreach (string id in drivers)
        {
            int from = indexOf[id];
            var owner = Tree[Math.Max(Home(to).Index, Home(from).Index)];
            owned[owner.Index].Add(new OwnedCoupling(owner.PositionOf(to), owner.PositionOf(from)));
            routes.Add(new CouplingRoute(id, Nodes[from].States, references[owner.Index].Address));
        }

        var node = Nodes[to];
        var cliques = Refer(containing[to]);
        return new SubsystemPlan(SubsystemAddress(to), node.Id, node.DesignStates, node.Inputs, cliques, [.. routes]);
    }

    /// <summary>Plans the overlapping edges for which <paramref name="top"/> is the topmost clique.</summary>
    private void PlanEdges(Clique top, List<List<SharedEdge>> shared)
    {
        var overlapping = top.Members.FindAll(IsOverlapping);
        foreach (int i in overlapping)
        {
            foreach (int j in overlapping)
            {
                if (i < j && (Home(i) == top || Home(j) == top))
                {
                    PlanEdgeIfShared(i, j, shared);
                }
            }
        }
    }

    private void PlanEdgeIfShared(int i, int j, List<List<SharedEdge>> shared)
    {
        var fewer = containing[i].Count < containing[j].Count ? containing[i] : containing[j];
        var cliques = fewer.FindAll(clique => clique.Contains(i) && clique.Contains(j));
        if (cliques.Count <= 1)
        {
            return;
        }

        int address = EdgeAddress(Edges.Count);
        int entries = Nodes[i].DesignStates * Nodes[j].DesignStates;
        Edges.Add(new EdgePlan(address, Key(Names([i, j])), entries, Refer(cliques)));
        EdgeEnds.Add([i, j]);
        foreach (var clique in cliques)
        {
            shared[clique.Index].Add(new SharedEdge(clique.PositionOf(i), clique.PositionOf(j), address));
        }
    }

    private CliquePlan PlanClique(Clique clique, List<OwnedCoupling> couplings, List<SharedEdge> edges)
    {
        int parent = clique.Parent is null ? RolePlan.SupervisorAddress : CliqueAddress(clique.Parent.Index);
        Member[] members = [.. clique.Members.ConvertAll(node => PlanMember(node, clique))];
        ChildClique[] children = [.. clique.Children.ConvertAll(child => PlanChild(child, clique))];
        return new CliquePlan(CliqueAddress(clique.Index), parent, members, [.. couplings], [.. edges], children)
        {
            IsMerged = IsMerged,
        };
    }

    private Member PlanMember(int node, Clique clique) => new(
        SubsystemAddress(node),
        Nodes[node].DesignStates,
        Nodes[node].Inputs,
        IsOverlapping(node),
        InSeparator: Home(node) != clique);

    private ChildClique PlanChild(Clique child, Clique parent) =>
        new(CliqueAddress(child.Index), [.. child.Separator.ConvertAll(parent.PositionOf)]);

    private CliqueRef[] Refer(List<Clique> cliques) => [.. cliques.ConvertAll(clique => references[clique.Index])];
}
