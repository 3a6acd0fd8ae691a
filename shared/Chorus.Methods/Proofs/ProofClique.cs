using Chorus.Methods.Roles;
using Chorus.Numerics.Algebra;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Proofs;

/// <summary>
/// A clique's party in a proof: it gathers its part of the claim, and does its step of the factorization up the tree.
/// </summary>
internal sealed class ProofClique(CliqueRole role) : IParty
{
    public Routine? TryHandle(Message command) =>
        command.Kind == MessageKind.Prove ? Prove(ProveCommand.Read(command)) : null;

    private async Routine Prove(ProveCommand command)
    {
        if (role.Running is { } method)
        {
            await method.HandOverSolution();
        }

        var plan = role.Plan;
        int attempts = command.CostFactors.Length;
        var ports = await ReceiveClaims();
        var step = new CliqueElimination(plan, role.Couplings, ports, command.LongestRow);

        int[] residents = plan.Residents;
        var diagonals = new DiagonalsMessage[residents.Length];
        for (int r = 0; r < residents.Length; r++)
        {
            var message = await role.Member(residents[r]).Receive(MessageKind.Diagonals);
            diagonals[r] = DiagonalsMessage.Read(message, attempts, ports[residents[r]].Order);
        }

        var below = new ComplementMessage[plan.Children.Length];
        for (int c = 0; c < below.Length; c++)
        {
            var message = await role.Peer(plan.Children[c].Address).Receive(MessageKind.Complement);
            below[c] = ComplementMessage.Read(message, attempts, step.Order(plan.Children[c].Separator));
        }

        var complements = new Matrix?[attempts];
        for (int attempt = 0; attempt < attempts; attempt++)
        {
            complements[attempt] = step.Eliminate(
                Array.ConvertAll(diagonals, resident => resident.Blocks[attempt]),
                Array.ConvertAll(below, child => child.Complements[attempt]));
        }

        role.Parent.Send(new ComplementMessage(complements));
    }

    private async Routine<ClaimPort[]> ReceiveClaims()
    {
        var ports = new ClaimPort[role.Plan.Members.Length];
        for (int i = 0; i < ports.Length; i++)
        {
            var message = await role.Member(i).Receive(MessageKind.Claim);
            ports[i] = ClaimMessage.Read(message, role.Plan.Members[i].States).Port;
        }

        return ports;
    }
}
