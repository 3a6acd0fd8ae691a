namespace Chorus.Model.Graph;

/// <summary>A clique, with its place in the clique tree. Members are in ascending order.</summary>
public sealed class Clique(List<int> members)
{
    public List<int> Members => members;

    /// <summary>Its position in <see cref="CliqueTree.Build"/>'s list.</summary>
    public int Index { get; set; }

    public Clique? Parent { get; set; }

    public List<Clique> Children { get; } = [];

    /// <summary>The members that the parent has too.</summary>
    public List<int> Separator => Parent is { } parent ? members.FindAll(parent.Contains) : [];

    public bool Contains(int node) => members.BinarySearch(node) >= 0;

    /// <summary>A member's place in <see cref="Members"/>.</summary>
    public int PositionOf(int node) => members.BinarySearch(node);
}

/// <summary>Builds the clique tree of a chordal graph: one tree for each connected component.</summary>
internal static class CliqueTree
{
    /// <summary>The maximal cliques, each subtree contiguous and after its root.</summary>
    public static List<Clique> Build(ChordalExtension graph)
    {
        var found = FindCliques(graph);
        foreach (var clique in found)
        {
            SpreadSiblings(clique);
        }

        foreach (var clique in found)
        {
            clique.Parent?.Children.Add(clique);
        }

        return InPreorder(found.FindAll(clique => clique.Parent is null).ConvertAll(RootAtCentre));
    }

    /// <summary>The same tree after some cliques have joined their parents. It consumes the old one.</summary>
    public static List<Clique> Merge(List<Clique> tree, bool[] joinsParent)
    {
        var joined = new Clique[tree.Count];
        foreach (var clique in tree)
        {
            var above = clique.Parent is { } parent ? joined[parent.Index] : null;
            if (above is not null && joinsParent[clique.Index])
            {
                above.Members.AddRange(clique.Members.FindAll(member => !above.Contains(member)));
                above.Members.Sort();
                joined[clique.Index] = above;
            }
            else
            {
                clique.Parent = above;
                clique.Children.Clear();
                above?.Children.Add(clique);
                joined[clique.Index] = clique;
            }
        }

        return InPreorder(tree.FindAll(clique => clique.Parent is null));
    }

    private static List<Clique> InPreorder(List<Clique> roots)
    {
        var ordered = new List<Clique>();
        var pending = new Stack<Clique>();
        foreach (var root in roots)
        {
            pending.Push(root);
            while (pending.TryPop(out var clique))
            {
                clique.Index = ordered.Count;
                ordered.Add(clique);
                foreach (var child in clique.Children)
                {
                    pending.Push(child);
                }
            }
        }

        return ordered;
    }

    private static List<Clique> FindCliques(ChordalExtension graph)
    {
        int count = graph.Order.Count;
        var cliqueOf = new Clique[count];
        var position = new int[count];
        var cliques = new List<Clique>();
        for (int at = count - 1; at >= 0; at--)
        {
            int v = graph.Order[at];
            position[v] = at;

            // The position of the first of v's later neighbours, whose clique holds them all.
            int next = count;
            foreach (int u in graph.Later[v])
            {
                next = Math.Min(next, position[u]);
            }

            var parent = next < count ? cliqueOf[graph.Order[next]] : null;
            if (parent?.Members.Count == graph.Later[v].Length)
            {
                cliqueOf[v] = parent;
            }
            else
            {
                var clique = new Clique([.. graph.Later[v]]) { Parent = parent };
                cliqueOf[v] = clique;
                cliques.Add(clique);
                parent?.Children.Add(clique);
            }

            cliqueOf[v].Members.Add(v);
            cliqueOf[v].Members.Sort();
        }

        return cliques;
    }

    /// <summary>
    /// A front's work is cubic in its children's separators, so siblings with the same separator, such as the rays of
    /// a star, are hung from each other as a binary tree.
    /// Only the parents are updated; the caller lists the children again.
    /// </summary>
    private static void SpreadSiblings(Clique parent)
    {
        if (parent.Children.Count > 2)
        {
            foreach (var group in parent.Children.GroupBy(child => string.Join(',', child.Separator)))
            {
                var siblings = group.ToList();
                for (int i = 2; i < siblings.Count; i++)
                {
                    siblings[i].Parent = siblings[i / 2 - 1];
                }
            }
        }

        parent.Children.Clear();
    }

    /// <summary>
    /// A sweep takes as many hops as the tree is deep, so its root goes to the middle of the longest path.
    /// </summary>
    private static Clique RootAtCentre(Clique root)
    {
        var end = Deepest(root, out _);
        MakeRoot(end);
        var centre = Deepest(end, out int length);
        for (int i = 0; i < length / 2 && centre.Parent is { } up; i++)
        {
            centre = up;
        }

        MakeRoot(centre);
        return centre;
    }

    private static Clique Deepest(Clique root, out int depth)
    {
        List<Clique> level = [root];
        depth = 0;
        while (true)
        {
            List<Clique> below = [];
            foreach (var clique in level)
            {
                below.AddRange(clique.Children);
            }

            if (below.Count == 0)
            {
                return level[0];
            }

            level = below;
            depth++;
        }
    }

    /// <summary>Reverses the path from a clique up to its root.</summary>
    private static void MakeRoot(Clique root)
    {
        Clique? below = null;
        Clique? clique = root;
        while (clique is not null)
        {
            var above = clique.Parent;
            clique.Parent = below;
            below?.Children.Add(clique);
            above?.Children.Remove(clique);
            below = clique;
            clique = above;
        }
    }
}
