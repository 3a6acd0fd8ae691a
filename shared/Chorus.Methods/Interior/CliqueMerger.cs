using Chorus.Methods.Roles;
using Chorus.Model;
using Chorus.Model.Graph;

namespace Chorus.Methods.Interior;

/// <summary>
/// Joins a clique to its parent, from the leaves up, wherever one front is cheaper than two. A separator of s states
/// costs s²/2 unknowns in both fronts, and their work is cubic in those, so on a mesh merging saves most of it.
/// </summary>
/// <param name="MostBytes">What a merged front's workspace may take in a plain design.</param>
public sealed record CliqueMerger(long MostBytes)
{
    /// <summary>A tree with less work than this is left as it is.</summary>
    private double LeastWork { get; init; }

    /// <summary>The keys of cliques that stay as they are.</summary>
    public IReadOnlyCollection<ulong> Kept { get; init; } = [];

    /// <summary>
    /// A plant this small takes a millisecond or two anyway, and keeps the very bits that a site gets.
    /// </summary>
    private const double WorkOfAMoment = 4e5;

    /// <summary>The paper's cliques, without the roles that only ADMM needs.</summary>
    public static MergeRule None { get; } = (_, tree) => new bool[tree.Count];

    /// <summary>For a board of this budget, which must also hold its own subsystem's front.</summary>
    public static CliqueMerger ForBoard(int mebibytes = Limits.DefaultBoardMebibytes) =>
        new(mebibytes * Limits.Mebibyte / 2) { LeastWork = WorkOfAMoment };

    /// <summary>A <see cref="MergeRule"/>.</summary>
    public bool[] Choose(Outline[] nodes, List<Clique> tree)
    {
        var fronts = Sizes(nodes, tree);
        bool[] isKept = [.. tree.ConvertAll(clique => Kept.Count > 0 && Kept.Contains(KeyOf(clique)))];
        var joinsParent = new bool[tree.Count];
        if (fronts.Sum(front => front.Work) < LeastWork)
        {
            return joinsParent;
        }

        for (int child = tree.Count - 1; child > 0; child--)
        {
            if (tree[child].Parent?.Index is not { } parent || isKept[child] || isKept[parent])
            {
                continue;
            }

            var merged = fronts[parent].With(fronts[child]);
            if (merged.Work < fronts[parent].Work + fronts[child].Work && Fits(merged))
            {
                fronts[parent] = merged;
                joinsParent[child] = true;
            }
        }

        return joinsParent;

        ulong KeyOf(Clique clique) => Decomposition.Key([.. clique.Members.ConvertAll(member => nodes[member].Id)]);
    }

    private static FrontSize[] Sizes(Outline[] nodes, List<Clique> tree)
    {
        var fronts = new FrontSize[tree.Count];
        var home = new Dictionary<string, (int Clique, int States)>(nodes.Length);
        foreach (var clique in tree)
        {
            foreach (int member in clique.Members)
            {
                int states = nodes[member].DesignStates;
                bool isResident = home.TryAdd(nodes[member].Id, (clique.Index, states));
                fronts[clique.Index].AddMember(states, inSeparator: !isResident);
            }

            if (clique.Parent is { } parent)
            {
                fronts[parent.Index].AddChild(fronts[clique.Index]);
            }
        }

        foreach (var node in nodes)
        {
            var to = home[node.Id];
            for (int i = 0; i < node.DrivenBy.Count; i++)
            {
                var from = home[node.DrivenBy[i]];
                fronts[Math.Max(to.Clique, from.Clique)].AddCoupling(to.States, from.States);
            }
        }

        return fronts;
    }

    private bool Fits(FrontSize front) => front.States <= Limits.CliqueStates && Footprint.Bytes(front) <= MostBytes;
}
