using Chorus.Methods.Formulation;
using Chorus.Numerics.Algebra;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Proofs;

/// <summary>Supervisor to a subsystem: gains from outside the run, to be proven in place of a design's.</summary>
/// <param name="X">The subsystem's block of the certificate that came with them.</param>
/// <param name="Replaced">The gain that they would take over from.</param>
internal sealed record AdoptCommand(Matrix K, Matrix? X, Matrix? Replaced) : IMessageBody
{
    public MessageKind Kind => MessageKind.Adopt;

    public static AdoptCommand Read(Message message, int states, int inputs)
    {
        var reader = message.Read();
        return new AdoptCommand(
            K: reader.Matrix(inputs, states),
            X: reader.OptionalMatrix(states, states),
            Replaced: reader.OptionalMatrix(inputs, states));
    }

    public double[] Write() => new Payload().Add(K).AddOptional(X).AddOptional(Replaced).ToArray();
}

/// <summary>Subsystem to supervisor: it has the gains.</summary>
/// <param name="Bandwidth">|tr(KB)|, in rad/s, from which the search for a sample age starts.</param>
internal sealed record AdoptedAnswer(double Bandwidth) : IMessageBody
{
    public MessageKind Kind => MessageKind.Adopted;

    public static AdoptedAnswer Read(Message message) => new(message.Read().Number());

    public double[] Write() => [Bandwidth];
}

/// <summary>
/// Supervisor to subsystems: take the adopted X as your coordinates; see <see cref="Scaling.Around"/>.
/// </summary>
internal sealed record RescaleAroundCommand(double Share) : IMessageBody
{
    public MessageKind Kind => MessageKind.Rescale;

    public static RescaleAroundCommand Read(Message message) => new(message.Read().Number());

    public double[] Write() => [Share];
}

/// <summary>Supervisor to subsystems and cliques: prove the last solution.</summary>
/// <param name="LongestRow">The most entries in a row of the chordal pattern, which bounds rounding.</param>
/// <param name="CostFactors">The values of t in <see cref="Stability"/>; there is one attempt for each.</param>
internal sealed record ProveCommand(int LongestRow, double[] CostFactors) : IMessageBody
{
    private const int MostAttempts = 64;

    public MessageKind Kind => MessageKind.Prove;

    public static ProveCommand Read(Message message)
    {
        var reader = message.Read();
        int longestRow = reader.Integer(int.MaxValue);
        int attempts = reader.Integer(MostAttempts);
        return new ProveCommand(longestRow, reader.Take(attempts).ToArray());
    }

    public double[] Write() => [LongestRow, CostFactors.Length, .. CostFactors];
}

/// <summary>A subsystem's designed gain and its X, in the user's units, with tr((Q + K'RK)X).</summary>
internal sealed record DesignedGain(double Cost, Matrix K, Matrix X);

/// <summary>Subsystem to supervisor: the gain that is being proven, if this run has designed one.</summary>
internal sealed record GainAnswer(DesignedGain? Gain) : IMessageBody
{
    public MessageKind Kind => MessageKind.Gain;

    public static GainAnswer Read(Message message, int states, int inputs)
    {
        var reader = message.Read();
        if (!reader.HasMore)
        {
            return new GainAnswer(Gain: null);
        }

        return new GainAnswer(new DesignedGain(
            Cost: reader.Number(),
            K: reader.Matrix(inputs, states),
            X: reader.Matrix(states, states)));
    }

    public double[] Write() => Gain is null ? [] : new Payload().Add(Gain.Cost).Add(Gain.K, Gain.X).ToArray();
}

/// <summary>Subsystem to its cliques: how its couplings enter the claim.</summary>
internal sealed record ClaimMessage(ClaimPort Port) : IMessageBody
{
    public MessageKind Kind => MessageKind.Claim;

    public static ClaimMessage Read(Message message, int states)
    {
        var reader = message.Read();
        var left = reader.Matrix(rows: null, states);
        var right = reader.Matrix(states, left.Rows);
        double[] sizes = reader.Take(left.Rows).ToArray();
        return new ClaimMessage(new ClaimPort(left, right, sizes));
    }

    public double[] Write() => new Payload().Add(Port.Left, Port.Right).Add(Port.Sizes).ToArray();
}

/// <summary>Subsystem to its home clique: its diagonal block of the claim, for each attempt.</summary>
internal sealed record DiagonalsMessage(Matrix[] Blocks) : IMessageBody
{
    public MessageKind Kind => MessageKind.Diagonals;

    public static DiagonalsMessage Read(Message message, int attempts, int order)
    {
        var reader = message.Read();
        var blocks = new Matrix[attempts];
        for (int i = 0; i < attempts; i++)
        {
            blocks[i] = reader.Matrix(order, order);
        }

        return new DiagonalsMessage(blocks);
    }

    public double[] Write() => new Payload().Add(Blocks).ToArray();
}

/// <summary>
/// Clique to its parent: for each attempt its Schur complement, or null where the factorization failed. A root's is
/// empty, so that it is there at all is the proof.
/// </summary>
internal sealed record ComplementMessage(Matrix?[] Complements) : IMessageBody
{
    public MessageKind Kind => MessageKind.Complement;

    public static ComplementMessage Read(Message message, int attempts, int order)
    {
        var reader = message.Read();
        var complements = new Matrix?[attempts];
        for (int i = 0; i < attempts; i++)
        {
            complements[i] = reader.OptionalMatrix(order, order);
        }

        return new ComplementMessage(complements);
    }

    public double[] Write()
    {
        var payload = new Payload();
        foreach (var complement in Complements)
        {
            payload.AddOptional(complement);
        }

        return payload.ToArray();
    }
}
