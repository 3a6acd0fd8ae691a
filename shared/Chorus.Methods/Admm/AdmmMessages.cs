using Chorus.Methods.Formulation;
using Chorus.Model;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Admm;

/// <summary>Supervisor to every role: start ADMM.</summary>
/// <param name="Plain">The paper's own setting: ρ = 5, and no scaling, margin or acceleration.</param>
/// <param name="Warm">Start where the last run ended.</param>
internal sealed record AdmmCommand(bool Plain, bool Warm) : IMessageBody
{
    /// <summary>
    /// The reports are to have a <see cref="RoundReport.DualShortfall"/>, which release 0.1 cannot read.
    /// </summary>
    public bool ChecksDual { get; init; }

    public MessageKind Kind => MessageKind.Admm;

    public static AdmmCommand Read(Message message)
    {
        var reader = message.Read();
        return new AdmmCommand(Plain: reader.Flag(), Warm: reader.Flag())
        {
            ChecksDual = reader.HasMore && reader.Flag(),
        };
    }

    public double[] Write() => new Payload().Add(Plain).Add(Warm).Add(ChecksDual).ToArray();
}

/// <summary>Subsystem to its only clique: its model, since the whole of its problem is solved there.</summary>
internal sealed record ModelMessage(ScaledModel Model) : IMessageBody
{
    public MessageKind Kind => MessageKind.Model;

    /// <param name="port">The part of the model that has come already.</param>
    public static ModelMessage Read(Message message, Port port, int states, int inputs)
    {
        var reader = message.Read();
        var model = new ScaledModel(
            port,
            A: reader.Matrix(states, states),
            B: reader.Matrix(states, inputs),
            Noise: reader.Matrix(states, states),
            Q: reader.Matrix(states, states),
            R: reader.Matrix(inputs, inputs));
        List<Variant> variants = [];
        while (reader.HasMore && variants.Count < Limits.Variants)
        {
            variants.Add(new Variant(A: reader.Matrix(states, states), B: reader.Matrix(states, inputs)));
        }

        return new ModelMessage(model with { Variants = variants });
    }

    public double[] Write()
    {
        var payload = new Payload().Add(Model.A, Model.B, Model.Noise, Model.Q, Model.R);
        foreach (var variant in Model.Variants)
        {
            payload.Add(variant.A, variant.B);
        }

        return payload.ToArray();
    }
}

/// <summary>How the overlaps move on from the last round.</summary>
internal enum Move
{
    /// <summary>The first round: there is nothing to move on from.</summary>
    Start,

    /// <summary>The ADMM step, less the given combination of past steps.</summary>
    Step,

    /// <summary>Go back to the plain ADMM step that the last acceleration replaced, and forget the past.</summary>
    Retreat,

    /// <summary>The ADMM step; then adapt the penalties and forget the past.</summary>
    Adapt,
}

/// <summary>Supervisor to cliques and overlaps: run one round.</summary>
/// <param name="Margin">The ε by which the inequalities are made strict.</param>
/// <param name="Tolerance">For the local solves.</param>
/// <param name="Weights">Of the past steps, for <see cref="Move.Step"/>; none gives the plain step.</param>
internal sealed record RoundCommand(Move Move, double Margin, double Tolerance, double[] Weights) : IMessageBody
{
    public MessageKind Kind => MessageKind.Round;

    public static RoundCommand Read(Message message)
    {
        var reader = message.Read();
        return new RoundCommand(
            Move: (Move)reader.Integer((int)Move.Adapt),
            Margin: reader.Number(),
            Tolerance: reader.Number(),
            Weights: reader.Rest().ToArray());
    }

    public double[] Write() => [(int)Move, Margin, Tolerance, .. Weights];
}

/// <summary>Overlap to clique, in each round: what the x-update pulls the clique's copies toward.</summary>
/// <param name="Penalties">ρ, for each kind of variable.</param>
/// <param name="Target">y − λ, for one kind after another.</param>
internal sealed record TargetMessage(double[] Penalties, double[] Target) : IMessageBody
{
    public MessageKind Kind => MessageKind.Target;

    public static TargetMessage Read(double[] values, int kinds, int length)
    {
        var reader = new PayloadReader(values);
        return new TargetMessage(Penalties: reader.Take(kinds).ToArray(), Target: reader.Take(length).ToArray());
    }

    public double[] Write() => [.. Penalties, .. Target];
}

/// <summary>Clique to overlap, in each round: x̂, its copies of their variables after the x-update.</summary>
internal sealed record CopyMessage(double[] Copy) : IMessageBody
{
    public MessageKind Kind => MessageKind.Copy;

    public static CopyMessage Read(double[] values, int length) =>
        new(new PayloadReader(values).Take(length).ToArray());

    public double[] Write() => Copy;
}

/// <summary>Clique to a member that does not overlap, before a proof: that member's solution.</summary>
internal sealed record SolutionMessage(LocalSolution Solution) : IMessageBody
{
    public MessageKind Kind => MessageKind.Solution;

    public static SolutionMessage Read(Message message, int states, int inputs)
    {
        var reader = message.Read();
        var solution = new LocalSolution(
            X: reader.Matrix(states, states),
            Y: reader.Matrix(inputs, inputs),
            Z: reader.Matrix(inputs, states));
        return new SolutionMessage(solution with { J = reader.HasMore ? reader.Matrix(states, states) : null });
    }

    public double[] Write()
    {
        var payload = new Payload().Add(Solution.X, Solution.Y, Solution.Z);
        return (Solution.J is { } j ? payload.Add(j) : payload).ToArray();
    }
}

/// <summary>Supervisor to overlaps: this iterate has been accepted, so keep it for a warm start.</summary>
internal sealed record RememberCommand : IMessageBody
{
    public MessageKind Kind => MessageKind.Remember;

    public double[] Write() => [];
}
