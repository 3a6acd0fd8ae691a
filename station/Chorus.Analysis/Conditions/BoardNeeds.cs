using Chorus.Coordinator.Network;
using Chorus.Model.Graph;

namespace Chorus.Analysis.Conditions;

/// <summary>A coupling, named by the ids of the subsystem that drives and the one that is driven.</summary>
public sealed record CouplingEnds(string From, string To);

/// <summary>A board's memory, and what it learns of the others' models through the clique that it hosts.</summary>
public sealed record BoardNeeds(
    string Id, long WorkspaceBytes, IReadOnlyList<string> SeesMatricesOf, IReadOnlyList<CouplingEnds> SeesCouplings)
{
    /// <summary>Those whose own block it sees in every proof.</summary>
    public IReadOnlyList<string> SeesProofsOf { get; init; } = [];

    /// <summary>Those whose closed loop it sees when the true cost is integrated.</summary>
    public IReadOnlyList<string> SeesLoopsOf { get; init; } = [];

    public static List<BoardNeeds> Of(Placement placement, bool sharesLoops) =>
        [.. placement.Hosts.Select(host => Of(host, placement.Graph, sharesLoops))];

    private static BoardNeeds Of(Host host, Decomposition graph, bool sharesLoops)
    {
        var cliques = host.Roles.OfType<CliquePlan>().ToList();
        var matrices = cliques
            .SelectMany(clique => clique.Members)
            .Where(member => !member.IsOverlapping && !graph.IsMerged)
            .Select(IdOf)
            .Where(id => id != host.Id);
        var couplings = cliques.SelectMany(CouplingsOf).Where(coupling => coupling.To != host.Id);
        var residents = cliques.SelectMany(clique => clique.Members).Where(member => !member.InSeparator).Select(IdOf);
        string[] others = [.. residents.Where(id => id != host.Id)];
        return new BoardNeeds(host.Id, host.WorkspaceBytes, [.. matrices], [.. couplings])
        {
            SeesProofsOf = others,
            SeesLoopsOf = sharesLoops ? others : [],
        };

        string IdOf(Member member) => graph.Nodes[member.Address - 1].Id;

        IEnumerable<CouplingEnds> CouplingsOf(CliquePlan clique) =>
            clique.Couplings.Select(c => new CouplingEnds(IdOf(clique.Members[c.From]), IdOf(clique.Members[c.To])));
    }
}
