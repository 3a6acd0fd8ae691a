using Chorus.Methods.Formulation;
using Chorus.Methods.Roles;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Interior;

/// <summary>
/// A clique's party in the interior method: a front above its residents and child cliques. It is the same for every
/// question, which it sees only through its members' ports.
/// </summary>
internal sealed class InteriorClique(CliqueRole role) : IParty
{
    public Routine? TryHandle(Message command) =>
        command.Kind == MessageKind.Interior ? Solve(InteriorCommand.Read(command)) : null;

    private async Routine Solve(InteriorCommand command)
    {
        role.Running = null;
        var ports = await role.ReceivePorts();
        await Pose(ports).Solve(role.Parent, command.Margin);
    }

    private TreeFront Pose(Port[] ports)
    {
        var front = CliqueFront.Build(role.Plan, role.Couplings, ports);
        role.RequireRoomFor(front.Problem);

        Channel[] channels = [.. role.Residents, .. role.ChildCliques];
        var children = new ChildFront[channels.Length];
        for (int c = 0; c < children.Length; c++)
        {
            children[c] = new ChildFront(channels[c], front.ChildMaps[c]);
        }

        return new TreeFront(role, front.Problem, children);
    }
}
