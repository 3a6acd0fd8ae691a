using Chorus.Methods.Formulation;
using Chorus.Methods.Roles;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Admm;

/// <summary>
/// A subsystem's party in ADMM. In several cliques, it coordinates them as a <see cref="NodeOverlap"/>. In only one,
/// it gives that clique its model and waits for the solution.
/// </summary>
internal sealed class AdmmSubsystem(SubsystemRole role, WarmState warm) : IParty
{
    public Routine? TryHandle(Message command) => command.Kind switch
    {
        MessageKind.Admm => Start(AdmmCommand.Read(command)),
        _ => (role.Running as Iteration)?.Overlap?.TryHandle(command),
    };

    private Routine Start(AdmmCommand command)
    {
        // Plain ADMM works in the user's own units.
        var coordinates = command.Plain ? Scaling.None(role.Model) : role.Scaling;
        var scaled = coordinates.Apply(role.Model);
        Channel.SendAll(new PortMessage(scaled.Port), role.Cliques);

        NodeOverlap? overlap = null;
        if (role.Plan.IsOverlapping)
        {
            overlap = new NodeOverlap(role, scaled, command, warm);
            overlap.Start(command.Plain ? [] : overlap.Identity(), command.Warm);
        }
        else
        {
            role.Home.Send(new ModelMessage(scaled));
        }

        role.Running = new Iteration(role, coordinates, overlap);
        return Routine.Completed;
    }

    /// <summary>Where the subsystem's solution is while ADMM runs: in its overlap, or else in its clique.</summary>
    private sealed class Iteration(SubsystemRole role, Scaling coordinates, NodeOverlap? overlap) : IRunningMethod
    {
        public NodeOverlap? Overlap => overlap;

        public async Routine HandOverSolution()
        {
            var solution = overlap?.Solution;
            if (solution is null)
            {
                var message = await role.Home.Receive(MessageKind.Solution);
                solution = SolutionMessage.Read(message, role.Model.States, role.Model.Inputs).Solution;
            }

            role.Solution = new ScaledSolution(solution, coordinates);
        }
    }
}
