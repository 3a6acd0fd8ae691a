using Chorus.Numerics.Sdp;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Interior;

// The messages of one Newton step, in their order. There are many of them, so each is a view of a buffer that its
// sender fills again in the next step.

/// <summary>Up the tree, within one host: the sender's front is ready to be swept with the receiver's.</summary>
internal readonly record struct HandOverMessage : IMessageBody
{
    public MessageKind Kind => MessageKind.HandOver;

    public double[] Write() => [];
}

/// <summary>Up the tree: a front's sums, and its Schur complement on the unknowns that its parent has too.</summary>
/// <param name="Values">As <see cref="Front.WriteFactor"/> writes them.</param>
internal readonly record struct FactorMessage(double[] Values) : IMessageBody
{
    public MessageKind Kind => MessageKind.Factor;

    public Sums Sums => Sums.At(new PayloadReader(Values).Take(Sums.Length).ToArray());

    public static FactorMessage Read(Message message) => new(message.Values);

    public double[] Write() => Values;
}

/// <summary>Down the tree, in place of another step: stop.</summary>
/// <param name="KeepsIterate">The present iterate is the best so far.</param>
internal readonly record struct FinishMessage(bool KeepsIterate) : IMessageBody
{
    public MessageKind Kind => MessageKind.Finish;

    public static FinishMessage Read(Message message) => new(message.Values[0] != 0);

    public double[] Write() => [KeepsIterate ? 1 : 0];
}

/// <summary>
/// Down the tree, once for the predictor and once for the corrector: the scalars of the search direction, and the
/// parent's step in the unknowns that it shares with the receiver.
/// </summary>
internal readonly record struct DirectionMessage(MessageKind Kind, double[] Values) : IMessageBody
{
    private const int HeaderLength = 4;

    /// <summary>The present iterate is the best so far.</summary>
    public bool KeepsIterate => Values[0] != 0;

    public Direction Direction => new(Delta: Values[1], Theta: Values[2], Centering: Values[3]);

    public Span<double> SharedStep => Values.AsSpan(HeaderLength);

    public static double[] NewBuffer(int sharedUnknowns) => new double[HeaderLength + sharedUnknowns];

    /// <summary>From the supervisor, which shares no unknowns with a root.</summary>
    public static DirectionMessage ToRoots(MessageKind kind, bool keepsIterate, Direction direction) =>
        new(kind, [keepsIterate ? 1 : 0, direction.Delta, direction.Theta, direction.Centering]);

    public static DirectionMessage Read(Message message) => new(message.Kind, message.Values);

    /// <summary>The same direction in another buffer, whose <see cref="SharedStep"/> is still to be filled.</summary>
    public DirectionMessage CopyHeaderTo(double[] buffer)
    {
        Values.AsSpan(0, HeaderLength).CopyTo(buffer);
        return new DirectionMessage(Kind, buffer);
    }

    public double[] Write() => Values;
}

/// <summary>
/// Up the tree: what the predictor found, and the corrector's right-hand side on the shared unknowns.
/// </summary>
/// <param name="Values">As <see cref="Front.WritePrediction"/> writes them.</param>
internal readonly record struct PredictionMessage(double[] Values) : IMessageBody
{
    public MessageKind Kind => MessageKind.Prediction;

    public Prediction Prediction => Prediction.Read(new PayloadReader(Values).Take(Prediction.Length));

    public static PredictionMessage Read(Message message) => new(message.Values);

    public double[] Write() => Values;
}

/// <summary>Up the tree: the longest step that keeps a front, and all below it, inside their cones.</summary>
internal readonly record struct StepMessage(double[] Values) : IMessageBody
{
    public MessageKind Kind => MessageKind.Step;

    public double Longest => new PayloadReader(Values).Number();

    public static double[] NewBuffer() => new double[1];

    public static StepMessage In(double[] buffer, double longest)
    {
        buffer[0] = longest;
        return new StepMessage(buffer);
    }

    public static StepMessage Read(Message message) => new(message.Values);

    public double[] Write() => Values;
}

/// <summary>Down the tree: the step to take, and the margin from now on.</summary>
internal readonly record struct AdvanceMessage(double Step, double Margin) : IMessageBody
{
    public MessageKind Kind => MessageKind.Advance;

    public static AdvanceMessage Read(Message message) => new(Step: message.Values[0], Margin: message.Values[1]);

    public double[] Write() => [Step, Margin];
}
