using Chorus.Methods.Formulation;
using Chorus.Methods.Loops;
using Chorus.Model;
using Chorus.Numerics.Algebra;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Proofs;

/// <summary>Supervisor to a subsystem: a law from outside the run, to be proven in place of a design's.</summary>
/// <param name="X">The subsystem's block of the certificate that came with it.</param>
/// <param name="Replaced">The law that it would take over from.</param>
/// <param name="AsWired">With the lags and filters of the board file, and not with ideal sensors and drives.</param>
internal sealed record AdoptCommand(ControlLaw Law, Matrix? X, ControlLaw? Replaced, bool AsWired) : IMessageBody
{
    public MessageKind Kind => MessageKind.Adopt;

    public static AdoptCommand Read(Message message, int inputs)
    {
        var reader = message.Read();
        var k = reader.Matrix(inputs);
        var x = reader.OptionalMatrix();
        var replaced = reader.OptionalMatrix(inputs);
        if (!reader.HasMore)
        {
            return new AdoptCommand(
                new ControlLaw(k), x, replaced is null ? null : new ControlLaw(replaced), AsWired: false);
        }

        return new AdoptCommand(
            reader.Law(k), x, replaced is null ? null : reader.Law(replaced), AsWired: reader.Flag());
    }

    /// <summary>Plain gains on the ideal loop end early, as they do in release 0.1.</summary>
    public double[] Write()
    {
        var payload = new Payload().Add(-Law.D).AddOptional(X).AddOptional(Replaced is null ? null : -Replaced.D);
        if (Law.Order == 0 && !AsWired)
        {
            return payload.ToArray();
        }

        payload.AddStatesOf(Law);
        if (Replaced is not null)
        {
            payload.AddStatesOf(Replaced);
        }

        return payload.Add(AsWired).ToArray();
    }
}

/// <summary>The sizes of a <see cref="Loop"/>.</summary>
internal sealed record LoopSize(int States, int Signals);

/// <summary>Subsystem to supervisor: it has the law.</summary>
/// <param name="Bandwidth">In rad/s; the search for a sample age starts from it.</param>
/// <param name="Size">Null for a loop that is just the subsystem.</param>
internal sealed record AdoptedAnswer(double Bandwidth, LoopSize? Size) : IMessageBody
{
    public MessageKind Kind => MessageKind.Adopted;

    public static AdoptedAnswer For(Loop loop) => loop.IsPlain
        ? new AdoptedAnswer(Math.Abs((loop.K * loop.Open.B).Trace()), Size: null)
        : new AdoptedAnswer(loop.Closed.MeanRate(), new LoopSize(loop.States, loop.Holds.Length));

    public static AdoptedAnswer Read(Message message)
    {
        var reader = message.Read();
        double bandwidth = reader.Number();
        var size = reader.HasMore
            ? new LoopSize(States: reader.Integer(ushort.MaxValue), Signals: reader.Integer(ushort.MaxValue))
            : null;
        return new AdoptedAnswer(bandwidth, size);
    }

    public double[] Write() => Size is null ? [Bandwidth] : [Bandwidth, Size.States, Size.Signals];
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
/// <param name="K">It has no rows if the run has only looked for the X of a closed loop.</param>
internal sealed record DesignedGain(double Cost, Matrix K, Matrix X);

/// <summary>Subsystem to supervisor: the gain that is being proven, if this run has designed one.</summary>
internal sealed record GainAnswer(DesignedGain? Gain) : IMessageBody
{
    public MessageKind Kind => MessageKind.Gain;

    public static GainAnswer Read(Message message)
    {
        var reader = message.Read();
        if (!reader.HasMore)
        {
            return new GainAnswer(Gain: null);
        }

        double cost = reader.Number();
        var k = reader.Matrix();
        return new GainAnswer(new DesignedGain(cost, k, X: reader.Matrix(k.Columns, k.Columns)));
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
        List<int> unread = [];
        while (reader.HasMore)
        {
            unread.Add(reader.Integer(states - 1));
        }

        return new ClaimMessage(new ClaimPort(left, right, sizes) { Unread = [.. unread] });
    }

    public double[] Write() =>
        [.. new Payload().Add(Port.Left, Port.Right).Add(Port.Sizes).ToArray(), .. Port.Unread];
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
