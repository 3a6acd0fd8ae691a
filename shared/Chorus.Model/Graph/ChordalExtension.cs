namespace Chorus.Model.Graph;

/// <summary>
/// Makes a graph chordal by eliminating, each time, the node that needs the fewest added edges.
/// A chordal graph gets none.
/// Each node's count is kept up to date incrementally, so a sparse graph takes nearly linear time.
/// </summary>
internal sealed class ChordalExtension
{
    /// <summary>Ties go to the lower degree, then the lower index; the three are packed into one key.</summary>
    private const int IndexBits = 17;
    private const int IndexMask = (1 << IndexBits) - 1;

    /// <summary>The most that the rest of the key has room for.</summary>
    private const long MostFill = 1 << 28;

    private readonly HashSet<int>[] neighbours;

    /// <summary>For each node, the edges that eliminating it would add.</summary>
    private readonly long[] fill;
    private readonly SortedSet<long> queue = [];

    /// <param name="neighbours">The undirected graph, which is consumed.</param>
    /// <param name="checkClique">
    /// Sees each node with its later neighbours before the work on them is done, and may refuse.
    /// </param>
    public ChordalExtension(HashSet<int>[] neighbours, Action<int, int[]> checkClique)
    {
        this.neighbours = neighbours;
        fill = new long[neighbours.Length];
        Later = new int[neighbours.Length][];
        for (int v = 0; v < neighbours.Length; v++)
        {
            foreach (int u in neighbours[v])
            {
                fill[v] += neighbours[v].Count - 1 - Common(u, v).Count;
            }

            fill[v] /= 2;
            queue.Add(Key(v));
        }

        while (queue.Count > 0)
        {
            int v = (int)(queue.Min & IndexMask);
            Later[v] = [.. neighbours[v]];
            Array.Sort(Later[v]);
            checkClique(v, Later[v]);
            Eliminate(v);
        }
    }

    /// <summary>A perfect elimination order of the extended graph.</summary>
    public List<int> Order { get; } = [];

    /// <summary>Each node's neighbours that come after it in the order; they form a clique.</summary>
    public int[][] Later { get; }

    public List<int[]> AddedEdges { get; } = [];

    private void Eliminate(int v)
    {
        int[] clique = Later[v];
        for (int i = 0; i < clique.Length && fill[v] > 0; i++)
        {
            for (int j = i + 1; j < clique.Length; j++)
            {
                if (!neighbours[clique[i]].Contains(clique[j]))
                {
                    Connect(clique[i], clique[j]);
                }
            }
        }

        queue.Remove(Key(v));
        Order.Add(v);
        foreach (int u in clique)
        {
            queue.Remove(Key(u));
            fill[u] -= neighbours[u].Count - clique.Length;
            neighbours[u].Remove(v);
            queue.Add(Key(u));
        }
    }

    private void Connect(int a, int b)
    {
        AddedEdges.Add([a, b]);
        var common = Common(a, b);
        foreach (int c in common)
        {
            queue.Remove(Key(c));
            fill[c]--;
            queue.Add(Key(c));
        }

        Attach(a, b, common.Count);
        Attach(b, a, common.Count);
    }

    private void Attach(int node, int other, int common)
    {
        queue.Remove(Key(node));
        fill[node] += neighbours[node].Count - common;
        neighbours[node].Add(other);
        queue.Add(Key(node));
    }

    private List<int> Common(int a, int b)
    {
        // Searching the smaller set keeps a hub's many neighbours from being scanned.
        if (neighbours[a].Count > neighbours[b].Count)
        {
            (a, b) = (b, a);
        }

        var common = new List<int>();
        foreach (int c in neighbours[a])
        {
            if (neighbours[b].Contains(c))
            {
                common.Add(c);
            }
        }

        return common;
    }

    private long Key(int v)
    {
        long cappedFill = Math.Min(fill[v], MostFill);
        long degree = neighbours[v].Count;
        return (cappedFill << (2 * IndexBits)) | (degree << IndexBits) | (uint)v;
    }
}
