namespace Chorus.Model.Graph;

/// <summary>What one role is told about its place in a run: addresses and sizes, never a number of the model.</summary>
public abstract record RolePlan(int Address)
{
    public const int SupervisorAddress = 0;

    /// <summary>The roles that this one talks to, beside the supervisor.</summary>
    public abstract IEnumerable<int> Contacts { get; }
}

/// <summary>A clique as an overlap sees it.</summary>
/// <param name="Key">
/// Depends on the members' ids alone, so a warm start finds the clique again in a changed plant.
/// </param>
public sealed record CliqueRef(int Address, ulong Key);

/// <summary>
/// The clique that is told the coupling from subsystem <paramref name="From"/>,
/// which has <paramref name="States"/> states.
/// </summary>
public sealed record CouplingRoute(string From, int States, int Clique);

/// <summary>The plan of a subsystem's role.</summary>
/// <param name="States">Its integrals count as states, here and in a <see cref="Member"/>.</param>
/// <param name="Cliques">
/// The cliques that contain the subsystem. The first, its home, is the nearest to the root.
/// </param>
/// <param name="Incoming">In the order of their drivers' ids.</param>
public sealed record SubsystemPlan(
    int Address, string Id, int States, int Inputs, CliqueRef[] Cliques, CouplingRoute[] Incoming)
    : RolePlan(Address)
{
    public bool IsOverlapping => Cliques.Length > 1;

    public override IEnumerable<int> Contacts => Cliques.Select(clique => clique.Address);
}

/// <summary>A subsystem as a clique that contains it sees it.</summary>
/// <param name="InSeparator">The parent clique has it too; otherwise this clique is its home.</param>
public sealed record Member(int Address, int States, int Inputs, bool IsOverlapping, bool InSeparator);

/// <summary>A coupling that a clique owns, by the positions of its two members.</summary>
public sealed record OwnedCoupling(int To, int From);

/// <summary>
/// An edge that other cliques have too, by the positions of its members, and its coordinator's address.
/// </summary>
public sealed record SharedEdge(int Row, int Column, int Address);

/// <summary>A clique as its parent sees it.</summary>
/// <param name="Separator">The positions, in the parent, of the members that the child has too.</param>
public sealed record ChildClique(int Address, int[] Separator);

/// <summary>The plan of a clique's role.</summary>
/// <param name="Parent">The address of the parent clique or, for a root, of the supervisor.</param>
public sealed record CliquePlan(
    int Address,
    int Parent,
    Member[] Members,
    OwnedCoupling[] Couplings,
    SharedEdge[] SharedEdges,
    ChildClique[] Children)
    : RolePlan(Address)
{
    public override IEnumerable<int> Contacts =>
    [
        Parent,
        .. Members.Select(member => member.Address),
        .. SharedEdges.Select(edge => edge.Address),
        .. Children.Select(child => child.Address),
    ];

    /// <summary>It takes no part in ADMM, and needs no memory for that.</summary>
    public bool IsMerged { get; init; }

    /// <summary>The positions of the members that the parent has too.</summary>
    public int[] Separator => Positions(inSeparator: true);

    /// <summary>The positions of the members whose home this is.</summary>
    public int[] Residents => Positions(inSeparator: false);

    public bool IsRoot => Parent == SupervisorAddress;

    /// <summary>The addresses of the overlapping subsystems and edges for which this is the topmost clique.</summary>
    public int[] OwnOverlaps =>
    [
        .. from member in Members where member.IsOverlapping && !member.InSeparator select member.Address,
        .. from edge in SharedEdges
           where !Members[edge.Row].InSeparator || !Members[edge.Column].InSeparator
           select edge.Address,
    ];

    private int[] Positions(bool inSeparator)
    {
        var positions = new List<int>();
        for (int i = 0; i < Members.Length; i++)
        {
            if (Members[i].InSeparator == inSeparator)
            {
                positions.Add(i);
            }
        }

        return [.. positions];
    }
}

/// <summary>The coordinator of an overlapping edge, whose block has <paramref name="Entries"/> entries.</summary>
public sealed record EdgePlan(int Address, ulong Key, int Entries, CliqueRef[] Cliques) : RolePlan(Address)
{
    public override IEnumerable<int> Contacts => Cliques.Select(clique => clique.Address);
}
