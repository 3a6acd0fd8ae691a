using Chorus.Model;
using Chorus.Model.Graph;
using Chorus.Protocol.Roles;

namespace Chorus.Protocol.Wire;

/// <summary>Role plans on the wire. Sizes and positions are checked here, so that a role can trust its plan.</summary>
internal static class PlanFormat
{
    private const int Size = Limits.CliqueStates;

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
            case SubsystemPlan s:
                wire.Count((int)Tag.Subsystem).Count(s.Address).Text(s.Id).Count(s.States).Count(s.Inputs).List(s.Cliques, WriteClique)
                    .List(s.Incoming, route => wire.Text(route.From).Count(route.States).Count(route.Clique));
                break;
            case CliquePlan c:
                wire.Count((int)Tag.Clique).Count(c.Address).Count(c.Parent)
                    .List(c.Members, m => wire.Count(m.Address).Count(m.States).Count(m.Inputs).Flag(m.IsOverlapping).Flag(m.InSeparator))
                    .List(c.Couplings, coupling => wire.Count(coupling.To).Count(coupling.From))
                    .List(c.SharedEdges, edge => wire.Count(edge.Row).Count(edge.Column).Count(edge.Address))
                    .List(c.Children, child => wire.Count(child.Address).List(child.Separator, position => wire.Count(position)));
                break;
            case EdgePlan e:
                wire.Count((int)Tag.Edge).Count(e.Address).Word(e.Key).Count(e.Entries).List(e.Cliques, WriteClique);
                break;
        }

        void WriteClique(CliqueRef clique) => wire.Count(clique.Address).Word(clique.Key);
    }

    public static RolePlan Read(WireReader wire) => (Tag)wire.Count() switch
    {
        Tag.Subsystem => new SubsystemPlan(
            wire.Count(), wire.Text(), wire.Count(Size), wire.Count(Size), ReadCliques(wire),
            wire.List(() => new CouplingRoute(wire.Text(), wire.Count(Size), wire.Count()))),
        Tag.Clique => ReadClique(wire),
        Tag.Edge => new EdgePlan(wire.Count(), wire.Word(), wire.Count(Size * Size / 4), ReadCliques(wire)),
        _ => throw new ProtocolException("A role is of an unknown kind."),
    };

    private static CliqueRef[] ReadCliques(WireReader wire) =>
        wire.List(() => new CliqueRef(wire.Count(), wire.Word())) is { Length: > 0 } cliques ? cliques : throw new ProtocolException("A role has no clique.");

    private static CliquePlan ReadClique(WireReader wire)
    {
        int address = wire.Count(), parent = wire.Count();
        var members = wire.List(() => new Member(wire.Count(), wire.Count(Size), wire.Count(Size), wire.Flag(), wire.Flag()));
        int last = members.Length - 1;
        if (members.Length > Size || members.Sum(member => member.States) > Size || Array.TrueForAll(members, member => member.InSeparator))
        {
            throw new ProtocolException("A clique's members are out of range.");
        }

        return new CliquePlan(
            address,
            parent,
            members,
            wire.List(() => new OwnedCoupling(wire.Count(last), wire.Count(last))),
            wire.List(() => new SharedEdge(wire.Count(last), wire.Count(last), wire.Count())),
            wire.List(() => new ChildClique(wire.Count(), [.. wire.List(() => wire.Count(last)).Distinct()])));
    }
}
