using Chorus.Model;
using Chorus.Model.Graph;

namespace Chorus.Exchange.Import;

/// <summary>
/// Divides a model's states among subsystems by its pattern alone. Tied states form a group, and each group that an
/// input drives starts a subsystem. Every other group joins the subsystem whose input reaches it soonest, and is then
/// moved to another that drives it as long as that makes the cliques smaller.
/// </summary>
internal sealed class PartitionProposal
{
    private const int Unowned = -1;

    /// <summary>The search for smaller cliques looks at no more than about this many edges in all.</summary>
    private const long MostWork = 2_000_000;

    private const int MostExplanations = 3;

    private readonly Partition groups;
    private readonly bool[] isActuated;

    /// <summary>For each group, the others that it drives, and those that drive it; once for each entry of A.</summary>
    private readonly ILookup<int, int> drives;
    private readonly ILookup<int, int> drivenBy;
    private readonly (int From, int To)[] links;

    /// <summary>For each group, the one that started its subsystem.</summary>
    private readonly int[] owner;
    private long work;

    private PartitionProposal(StateSpace model, Partition groups)
    {
        this.groups = groups;
        isActuated = new bool[groups.Count];
        model.B.Entries.ForEach(entry => isActuated[groups.Owner[entry.Row]] = true);
        links =
        [
            .. model.A.Entries
                .Select(entry => (From: groups.Owner[entry.Column], To: groups.Owner[entry.Row]))
                .Where(link => link.From != link.To),
        ];
        drives = links.ToLookup(link => link.From, link => link.To);
        drivenBy = links.ToLookup(link => link.To, link => link.From);
        owner = [.. isActuated.Select((starts, group) => starts ? group : Unowned)];
    }

    public static Partition Of(StateSpace model, ImportNotes notes)
    {
        var proposal = new PartitionProposal(model, Groups(model, notes));
        proposal.Spread(group => proposal.drives[group]);

        // What no input reaches goes with whatever it drives or is driven by, and what stands apart is on its own.
        proposal.Spread(proposal.Neighbours);
        proposal.StartTheRest();
        proposal.Improve();
        return Partition.ByKey(proposal.groups.Owner.Select(group => proposal.owner[group]));
    }

    /// <summary>
    /// Explains each tie that joins states with inputs of their own, which could have had a board each.
    /// </summary>
    private static Partition Groups(StateSpace model, ImportNotes notes)
    {
        var sets = new DisjointSets(model.States);
        var actuated = new HashSet<int>();
        var explanations = new List<string>();
        foreach (var tie in Tie.OfInputs(model).OrderBy(tie => tie.States.Length))
        {
            Apply(tie);
            actuated.Add(sets.Root(tie.States[0]));
        }

        foreach (var tie in Tie.OfTheRest(model))
        {
            Apply(tie);
        }

        notes.Assumed.AddRange(explanations.Take(MostExplanations));
        if (explanations.Count > MostExplanations)
        {
            notes.Assumed.Add($"Subsystems are merged like this {explanations.Count - MostExplanations} more times.");
        }

        return sets.ToPartition();

        void Apply(Tie tie)
        {
            int[] apart = [.. tie.States.DistinctBy(sets.Root).Where(state => actuated.Contains(sets.Root(state)))];
            Array.ForEach(tie.States, state => sets.Join(tie.States[0], state));
            if (apart.Length > 0)
            {
                actuated.Add(sets.Root(apart[0]));
            }

            if (apart.Length > 1)
            {
                explanations.Add(
                    $"The subsystems of {Wording.List([.. apart.Select(model.StateName)])} are merged, because "
                    + $"{tie.Cause()} these states, and boards share nothing. To keep them apart, {tie.Way}.");
            }
        }
    }

    private static int LargestClique(Topology topology)
    {
        try
        {
            var graph = new Decomposition(topology);
            return graph.Tree.Max(clique => clique.Members.Sum(member => graph.Nodes[member].States));
        }
        catch (ChorusException)
        {
            // It is beyond the limit, which a design will say.
            return int.MaxValue;
        }
    }

    private IEnumerable<int> Neighbours(int group) => drives[group].Concat(drivenBy[group]);

    /// <summary>
    /// Breadth first. Among subsystems that reach a group at once, the one with the most links gets it.
    /// </summary>
    private void Spread(Func<int, IEnumerable<int>> next)
    {
        int[] front = [.. Enumerable.Range(0, owner.Length).Where(group => owner[group] != Unowned)];
        while (front.Length > 0)
        {
            var claims = front
                .SelectMany(next, (from, to) => (Group: to, Claimant: owner[from]))
                .Where(claim => owner[claim.Group] == Unowned)
                .ToLookup(claim => claim.Group, claim => claim.Claimant);
            foreach (var claim in claims)
            {
                var linksTo = Neighbours(claim.Key).ToLookup(neighbour => owner[neighbour]);
                owner[claim.Key] = claim.Distinct().MaxBy(claimant => linksTo[claimant].Count());
            }

            front = [.. claims.Select(claim => claim.Key)];
        }
    }

    private void StartTheRest()
    {
        var parts = new DisjointSets(owner.Length);
        Array.ForEach(links, link => parts.Join(link.From, link.To));
        for (int group = 0; group < owner.Length; group++)
        {
            owner[group] = owner[group] == Unowned ? parts.Root(group) : owner[group];
        }
    }

    private void Improve()
    {
        var best = Score();
        bool hasImproved = true;
        while (hasImproved)
        {
            hasImproved = false;
            for (int group = 0; group < owner.Length && work < MostWork; group++)
            {
                foreach (int other in Destinations(group))
                {
                    int home = owner[group];
                    owner[group] = other;
                    var score = Score();
                    bool isBetter = work < MostWork && score.CompareTo(best) < 0;
                    if (isBetter && IsReachedFromItsInputs(home) && IsReachedFromItsInputs(other))
                    {
                        best = score;
                        hasImproved = true;
                    }
                    else
                    {
                        owner[group] = home;
                    }
                }
            }
        }
    }

    private int[] Destinations(int group) => isActuated[group]
        ? []
        : [.. drivenBy[group].Select(from => owner[from]).Distinct().Where(other => other != owner[group])];

    /// <summary>A board must be able to move each of its states without going through a neighbour's.</summary>
    private bool IsReachedFromItsInputs(int subsystem)
    {
        var reached = new HashSet<int> { subsystem };
        var front = new Queue<int>(reached);
        while (front.TryDequeue(out int group))
        {
            foreach (int next in drives[group].Where(to => owner[to] == subsystem && reached.Add(to)))
            {
                front.Enqueue(next);
            }
        }

        return reached.Count == owner.AsSpan().Count(subsystem);
    }

    /// <summary>
    /// Smaller is better: the states of the largest clique, then the edges, then the entries in them.
    /// </summary>
    private (int Clique, int Edges, int Entries) Score()
    {
        var cut = links.Where(link => owner[link.From] != owner[link.To]).ToList();
        var edges = cut.Select(link => (From: owner[link.From], To: owner[link.To])).Distinct().ToList();
        var drivers = edges.ToLookup(edge => edge.To, edge => $"{edge.From}");
        work += links.Length + owner.Length + drivers.Sum(each => (long)each.Count() * each.Count());
        var outlines = Enumerable.Range(0, owner.Length)
            .GroupBy(group => owner[group], group => groups.Sizes[group])
            .Select(sizes => new Outline($"{sizes.Key}", sizes.Sum(), Inputs: 0, [.. drivers[sizes.Key]]))
            .ToList();
        bool isAffordable = work < MostWork && outlines.Count <= Limits.Subsystems;
        int pairs = edges.DistinctBy(edge => (Math.Min(edge.From, edge.To), Math.Max(edge.From, edge.To))).Count();
        return (isAffordable ? LargestClique(new Topology("", outlines)) : int.MaxValue, pairs, cut.Count);
    }
}
