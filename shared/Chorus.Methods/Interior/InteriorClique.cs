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
        var front = CliqueFront.Build(role.Plan, role.Couplings, ports);
        role.RequireRoomFor(front.Problem);
        Channel[] children = [.. role.Residents, .. role.ChildCliques];
        await new FrontSweeps(role, front.Problem, role.Parent, children, front.ChildMaps).Run(command.Margin);
    }
}
