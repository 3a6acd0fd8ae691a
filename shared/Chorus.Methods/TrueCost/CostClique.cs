using Chorus.Methods.Formulation;
using Chorus.Methods.Roles;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.TrueCost;

/// <summary>
/// A clique's party in the true cost: its step of an elimination and a selected inversion, by frequency.
/// </summary>
internal sealed class CostClique(CliqueRole role) : IParty
{
    /// <summary>Kept from one integration to the next, since a refinement has many.</summary>
    private CliqueResponse? response;

    public Routine? TryHandle(Message command) => command.Kind == MessageKind.Integrate ? Integrate() : null;

    private async Routine Integrate()
    {
        var ports = await role.ReceivePorts();
        var residents = role.Residents;
        var children = role.ChildCliques;
        var loops = await ReceiveLoops(residents, ports);
        response ??= new CliqueResponse(role.Plan, ports);
        response.Pose(role.Couplings, ports, loops);

        while (true)
        {
            var command = await role.Parent.Next();
            Array.ForEach(children, child => child.Forward(command));
            if (command.Kind != MessageKind.Bands)
            {
                var rule = CollectMessage.Read(command, response.BandsDone);
                for (int r = 0; r < residents.Length; r++)
                {
                    residents[r].Send(response.Moments(r, rule.Bands));
                }

                return;
            }

            var bands = BandsMessage.Read(command);
            role.RequireRoom(response.Bytes(bands));
            response.Start(bands);
            for (int c = 0; c < children.Length; c++)
            {
                response.AddChild(c, await children[c].Receive(MessageKind.Resolvent));
            }

            role.Parent.Send(response.Eliminate());
            if (response.IsSlow)
            {
                await role.Host.Yield();
            }

            response.Invert(await role.Parent.Receive(MessageKind.Resolvent));
            for (int c = 0; c < children.Length; c++)
            {
                children[c].Send(response.InverseFor(c));
            }

            var integrand = response.Integrate(bands);
            foreach (var child in children)
            {
                integrand.Add(await child.Receive(MessageKind.Integrand));
            }

            role.Parent.Send(integrand);
        }
    }

    private async Routine<ClosedLoopMessage[]> ReceiveLoops(Channel[] residents, Port[] ports)
    {
        var messages = await Channel.ReceiveAll(MessageKind.ClosedLoop, residents);
        return [.. messages.Zip(role.Plan.Residents, (message, i) => ClosedLoopMessage.Read(message, ports[i].Order))];
    }
}
