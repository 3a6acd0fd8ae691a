using Chorus.Numerics.Algebra;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Refinement;

/// <summary>Supervisor to a subsystem: the next gain to try, as the θ of <see cref="TrueCost.TunedLaw"/>.</summary>
internal sealed record MoveCommand(Matrix Position) : IMessageBody
{
    public MessageKind Kind => MessageKind.Move;

    public static MoveCommand Read(Message message, int inputs) => new(message.Read().Matrix(inputs));

    public double[] Write() => new Payload().Add(Position).ToArray();
}
