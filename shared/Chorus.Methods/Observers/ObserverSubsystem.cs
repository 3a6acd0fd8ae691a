using Chorus.Methods.Loops;
using Chorus.Methods.Roles;
using Chorus.Model;
using Chorus.Numerics.Algebra;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Observers;

/// <summary>
/// A subsystem's party in making controllers. It designs its observer, and from then on poses its joined loop in place
/// of its model, so that the next solve looks for that loop's certificate.
/// </summary>
internal sealed class ObserverSubsystem(SubsystemRole role) : IParty
{
    public Routine? TryHandle(Message command) => command.Kind == MessageKind.Observe
        ? Observe(ObserveCommand.Read(command, role.Plan.States, role.Plan.Inputs))
        : null;

    private async Routine Observe(ObserveCommand command)
    {
        Channel.SendAll(new CovarianceMessage(command.X), role.Cliques);
        var pull = new Matrix(role.Plan.States, role.Plan.States);
        foreach (var message in await Channel.ReceiveAll(MessageKind.Covariance, role.Cliques))
        {
            pull += CovarianceMessage.Read(message, role.Plan.States).Covariance;
        }

        var law = Design(command, pull);
        if (law is not null)
        {
            role.Close(Loop.Of(role.Subsystem with { Paths = null }, law));
        }

        role.Supervisor.Send(new ControllerAnswer(law));
    }

    private ControlLaw? Design(ObserveCommand command, Matrix pull)
    {
        var subsystem = role.Subsystem;
        if (subsystem.Outputs is null)
        {
            return StateFeedback.Law(subsystem, command.K);
        }

        var l = KalmanFilter.Gain(subsystem, command.K, command.X, pull, command.NoiseFactor);
        return l is null ? null : StateFeedback.Law(subsystem, command.K, l);
    }
}
