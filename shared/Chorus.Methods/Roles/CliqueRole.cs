using Chorus.Methods.Formulation;
using Chorus.Model.Graph;
using Chorus.Numerics.Algebra;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Roles;

/// <summary>The agent of one clique of the graph. It holds the couplings that the clique owns.</summary>
internal sealed class CliqueRole(CliquePlan plan) : ServingRole(plan.Address)
{
    public CliquePlan Plan => plan;

    /// <summary>A_ij for each of <see cref="CliquePlan.Couplings"/>, in the user's units.</summary>
    public Matrix[] Couplings { get; } = new Matrix[plan.Couplings.Length];

    public Channel Parent => Peer(plan.Parent);

    /// <summary>The members whose home this clique is.</summary>
    public Channel[] Residents => Array.ConvertAll(plan.Residents, Member);

    public Channel[] ChildCliques => Array.ConvertAll(plan.Children, child => Peer(child.Address));

    protected override string Description => "A clique";

    public Channel Member(int position) => Peer(plan.Members[position].Address);

    /// <summary>How each member's couplings enter the problem that is about to be solved.</summary>
    public async Routine<Port[]> ReceivePorts()
    {
        var ports = new Port[plan.Members.Length];
        for (int i = 0; i < ports.Length; i++)
        {
            var message = await Member(i).Receive(MessageKind.Port);
            ports[i] = PortMessage.Read(message, plan.Members[i].States).Port;
        }

        return ports;
    }

    protected override async Routine Begin()
    {
        for (int c = 0; c < Couplings.Length; c++)
        {
            var (to, from) = plan.Couplings[c];
            var message = await Member(to).Receive(MessageKind.Coupling);
            Couplings[c] = CouplingMessage.Read(message, plan.Members[to].States, plan.Members[from].States).A;
        }
    }
}
