using Chorus.Protocol.Roles;

namespace Chorus.Methods.Interior;

/// <summary>The problems that can be solved on the clique tree. The numbers are part of the protocol.</summary>
internal enum Question
{
    /// <summary>The paper's H2 design.</summary>
    Design = 0,

    /// <summary>Whether any block-diagonal certificate exists.</summary>
    Feasibility = 1,

    /// <summary>Whether the adopted gains are stable when every sample may be as old as the parameter.</summary>
    SampleAge = 2,

    /// <summary>Whether one X covers every mixture of the adopted gains and those that they replace.</summary>
    SwitchOver = 3,

    /// <summary>As <see cref="SampleAge"/>, when any of the boards may have stopped.</summary>
    StoppedBoards = 4,
}

/// <summary>Supervisor to subsystems and cliques: solve a question on the tree.</summary>
/// <param name="Margin">The ε by which the inequalities are made strict at first.</param>
/// <param name="Parameter">A number that belongs to the question, such as the age.</param>
/// <param name="Included">False for a subsystem that the question leaves out.</param>
internal sealed record InteriorCommand(Question Question, double Margin, double Parameter, bool Included = true)
    : IMessageBody
{
    public MessageKind Kind => MessageKind.Interior;

    public static InteriorCommand Read(Message message)
    {
        var reader = message.Read();
        return new InteriorCommand(
            Question: (Question)reader.Integer(byte.MaxValue),
            Margin: reader.Number(),
            Parameter: reader.Number(),
            Included: reader.Flag());
    }

    public double[] Write() => [(int)Question, Margin, Parameter, Included ? 1 : 0];
}

/// <summary>
/// Subsystem to supervisor, at the end: its scalars at the iterate that was kept, in its coordinates.
/// </summary>
/// <param name="Weight">The trace of its block of the multiplier.</param>
/// <param name="Growth">In a proof of infeasibility, the trace of the multiplier of X ≻ 0.</param>
internal sealed record NodeOutcome(double Cost, double Weight, double Growth) : IMessageBody
{
    /// <summary>For a question whose result is a claim, and no figure.</summary>
    public static NodeOutcome None { get; } = new(Cost: 0, Weight: 0, Growth: 0);

    public MessageKind Kind => MessageKind.Outcome;

    public static NodeOutcome Read(Message message)
    {
        var reader = message.Read();
        return new NodeOutcome(Cost: reader.Number(), Weight: reader.Number(), Growth: reader.Number());
    }

    public double[] Write() => [Cost, Weight, Growth];
}

/// <summary>Supervisor to subsystems: take the last iterate as your coordinates, with a new unit of cost.</summary>
internal sealed record RescaleCommand(double CostUnit) : IMessageBody
{
    public MessageKind Kind => MessageKind.Rescale;

    public static RescaleCommand Read(Message message) => new(message.Read().Number());

    public double[] Write() => [CostUnit];
}
