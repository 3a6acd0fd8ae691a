using Chorus.Model;
using Chorus.Model.Graph;
using Chorus.Protocol.Roles;

namespace Chorus.Protocol.Wire;

/// <summary>Role plans on the wire. Sizes and positions are checked here, so that a role can trust its plan.</summary>
internal static class PlanFormat
{
    /// <summary>No clique has more states, and so no more members, and no subsystem more states or inputs.</summary>
    private const int MostStates = Limits.CliqueStates;

    /// <summary>An edge's block is largest when its two ends share a clique's states equally.</summary>
    private const int MostEdgeEntries = MostStates * MostStates / 4;

    /// <summary>The first byte of a plan. The numbers are part of the protocol.</summary>
    private enum Tag
    {
        Subsystem = 1,
        Clique = 2,
        Edge = 3,
    }

    public static void Write(WireWriter wire, RolePlan plan)
    {
        switch (plan)
        {
            case SubsystemPlan subsystem:
                wire.Count((int)Tag.Subsystem);
                WriteSubsystem(wire, subsystem);
                break;
            case CliquePlan clique:
                wire.Count((int)Tag.Clique);
                WriteClique(wire, clique);
                break;
            case EdgePlan edge:
                wire.Count((int)Tag.Edge);
                WriteEdge(wire, edge);
                break;
        }
    }

    public static RolePlan Read(WireReader wire) => (Tag)wire.Count() switch
    {
        Tag.Subsystem => ReadSubsystem(wire),
        Tag.Clique => ReadClique(wire),
        Tag.Edge => ReadEdge(wire),
        _ => throw new ProtocolException("A role is of an unknown kind."),
    };

    private static void WriteSubsystem(WireWriter wire, SubsystemPlan plan)
    {
        wire.Count(plan.Address);
        wire.Text(plan.Id);
        wire.Count(plan.States);
        wire.Count(plan.Inputs);
        WriteCliqueRefs(wire, plan.Cliques);
        wire.List(plan.Incoming, route => wire.Text(route.From).Count(route.States).Count(route.Clique));
    }

    private static SubsystemPlan ReadSubsystem(WireReader wire)
    {
        int address = wire.Count();
        string id = wire.Text();
        int states = wire.Count(MostStates);
        int inputs = wire.Count(MostStates);
        var cliques = ReadCliqueRefs(wire);
        var incoming = wire.List(
            () => new CouplingRoute(From: wire.Text(), States: wire.Count(MostStates), Clique: wire.Count()));
        return new SubsystemPlan(address, id, states, inputs, cliques, incoming);
    }

    private static void WriteClique(WireWriter wire, CliquePlan plan)
    {
        wire.Count(plan.Address);
        wire.Count(plan.Parent);
        wire.List(plan.Members, member => WriteMember(wire, member));
        wire.List(plan.Couplings, coupling => wire.Count(coupling.To).Count(coupling.From));
        wire.List(plan.SharedEdges, edge => wire.Count(edge.Row).Count(edge.Column).Count(edge.Address));
        wire.List(plan.Children, child => WriteChild(wire, child));
    }

    private static CliquePlan ReadClique(WireReader wire)
    {
        int address = wire.Count();
        int parent = wire.Count();
        var members = wire.List(() => ReadMember(wire));
        if (members.Length > MostStates
            || members.Sum(member => member.States) > MostStates
            || Array.TrueForAll(members, member => member.InSeparator))
        {
            throw new ProtocolException("A clique's members are out of range.");
        }

        int lastMember = members.Length - 1;
        var couplings = wire.List(() => new OwnedCoupling(To: wire.Count(lastMember), From: wire.Count(lastMember)));
        var sharedEdges = wire.List(
            () => new SharedEdge(Row: wire.Count(lastMember), Column: wire.Count(lastMember), Address: wire.Count()));
        var children = wire.List(() => ReadChild(wire, lastMember));
        return new CliquePlan(address, parent, members, couplings, sharedEdges, children);
    }

    private static void WriteMember(WireWriter wire, Member member)
    {
        wire.Count(member.Address);
        wire.Count(member.States);
        wire.Count(member.Inputs);
        wire.Flag(member.IsOverlapping);
        wire.Flag(member.InSeparator);
    }

    private static Member ReadMember(WireReader wire) => new(
        Address: wire.Count(),
        States: wire.Count(MostStates),
        Inputs: wire.Count(MostStates),
        IsOverlapping: wire.Flag(),
        InSeparator: wire.Flag());

    private static void WriteChild(WireWriter wire, ChildClique child)
    {
        wire.Count(child.Address);
        wire.List(child.Separator, position => wire.Count(position));
    }

    private static ChildClique ReadChild(WireReader wire, int lastMember)
    {
        int address = wire.Count();
        int[] separator = wire.List(() => wire.Count(lastMember));
        return new ChildClique(address, [.. separator.Distinct()]);
    }

    private static void WriteEdge(WireWriter wire, EdgePlan plan)
    {
        wire.Count(plan.Address);
        wire.Word(plan.Key);
        wire.Count(plan.Entries);
        WriteCliqueRefs(wire, plan.Cliques);
    }

    private static EdgePlan ReadEdge(WireReader wire) => new(
        Address: wire.Count(),
        Key: wire.Word(),
        Entries: wire.Count(MostEdgeEntries),
        Cliques: ReadCliqueRefs(wire));

    private static void WriteCliqueRefs(WireWriter wire, CliqueRef[] cliques) =>
        wire.List(cliques, clique => wire.Count(clique.Address).Word(clique.Key));

    private static CliqueRef[] ReadCliqueRefs(WireReader wire)
    {
        var cliques = wire.List(() => new CliqueRef(Address: wire.Count(), Key: wire.Word()));
        if (cliques.Length == 0)
        {
            throw new ProtocolException("A role has no clique.");
        }

        return cliques;
    }
}
