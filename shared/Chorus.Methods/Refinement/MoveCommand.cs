using Chorus.Numerics.Algebra;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Refinement;

/// <summary>Supervisor to a subsystem: the next gain to try, as the θ of <see cref="TrueCost.TunedLaw"/>.</summary>
/// <param name="Position">Null for the gain that it starts from.</param>
internal sealed record MoveCommand(Matrix? Position) : IMessageBody
{
    public MessageKind Kind => MessageKind.Move;

    public static MoveCommand Read(Message message, int inputs) => new(message.Read().OptionalMatrix(inputs));

    public double[] Write() => new Payload().AddOptional(Position).ToArray();
}
