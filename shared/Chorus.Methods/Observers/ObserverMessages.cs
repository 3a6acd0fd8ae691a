using Chorus.Model;
using Chorus.Numerics.Algebra;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Observers;

/// <summary>
/// Supervisor to subsystems and cliques: make controllers of the gains that have been designed. A clique's is empty.
/// </summary>
/// <param name="NoiseFactor">The f of <see cref="KalmanFilter"/>.</param>
/// <param name="K">On the subsystem's state and integrals.</param>
/// <param name="X">Its block of the certificate of those gains.</param>
internal sealed record ObserveCommand(double NoiseFactor, Matrix K, Matrix X) : IMessageBody
{
    public static ObserveCommand ForCliques { get; } = new(0, new Matrix(0, 0), new Matrix(0, 0));

    public MessageKind Kind => MessageKind.Observe;

    public static ObserveCommand Read(Message message, int states, int inputs)
    {
        var reader = message.Read();
        return new ObserveCommand(reader.Number(), K: reader.Matrix(inputs, states), X: reader.Matrix(states, states));
    }

    public double[] Write() => new Payload().Add(NoiseFactor).Add(K, X).ToArray();
}

/// <summary>
/// A bound on a covariance. From a subsystem to its cliques it is X_j, and on the way back Σ_j A_ij X_j A_ij' over the
/// couplings that the clique owns.
/// </summary>
internal sealed record CovarianceMessage(Matrix Covariance) : IMessageBody
{
    public MessageKind Kind => MessageKind.Covariance;

    public static CovarianceMessage Read(Message message, int states) => new(message.Read().Matrix(states, states));

    public double[] Write() => new Payload().Add(Covariance).ToArray();
}

/// <summary>Subsystem to supervisor: its controller; null if it has found no observer.</summary>
internal sealed record ControllerAnswer(ControlLaw? Law) : IMessageBody
{
    public MessageKind Kind => MessageKind.Controller;

    public static ControllerAnswer Read(Message message, int inputs)
    {
        var reader = message.Read();
        return new ControllerAnswer(reader.HasMore ? reader.Law(reader.Matrix(inputs)) : null);
    }

    public double[] Write() => Law is null ? [] : new Payload().Add(-Law.D).AddStatesOf(Law).ToArray();
}
