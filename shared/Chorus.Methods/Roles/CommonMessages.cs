using Chorus.Methods.Formulation;
using Chorus.Numerics.Algebra;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Roles;

/// <summary>Subsystem to supervisor, at the start of every run: what it finds on its own model alone.</summary>
/// <param name="Cost">That of its local LQR loop.</param>
internal sealed record SurveyAnswer(double Cost, LocalVerdict Verdict, ulong Fingerprint) : IMessageBody
{
    /// <summary>It has no outputs, integrals or variants.</summary>
    public bool IsPlain { get; init; } = true;

    public bool HasOutputs { get; init; }

    public MessageKind Kind => MessageKind.Survey;

    public static SurveyAnswer Read(Message message)
    {
        var reader = message.Read();
        var plain = new SurveyAnswer(
            Cost: reader.Number(),
            Verdict: (LocalVerdict)reader.Integer((int)LocalVerdict.Undetectable),
            Fingerprint: reader.Bits());
        return reader.HasMore ? plain with { IsPlain = false, HasOutputs = reader.Flag() } : plain;
    }

    public double[] Write()
    {
        var payload = new Payload().Add(Cost, (int)Verdict).AddBits(Fingerprint);
        return (IsPlain ? payload : payload.Add(HasOutputs)).ToArray();
    }
}

/// <summary>
/// Supervisor to every role and back, before a run that release 0.1 cannot do. That fails on it, and so shows itself.
/// </summary>
internal sealed record Greeting : IMessageBody
{
    public MessageKind Kind => MessageKind.Greet;

    public double[] Write() => [];
}

/// <summary>Supervisor to subsystems: the one scalar of their scaling that they share.</summary>
internal sealed record BeginCommand(double CostUnit) : IMessageBody
{
    public MessageKind Kind => MessageKind.Begin;

    public static BeginCommand Read(Message message) => message.Kind == MessageKind.Begin
        ? new BeginCommand(message.Read().Number())
        : throw new ProtocolException($"A run cannot begin with {message.Kind}.");

    public double[] Write() => [CostUnit];
}

/// <summary>Subsystem to the clique that owns one of its incoming couplings: that A_ij.</summary>
internal sealed record CouplingMessage(Matrix A) : IMessageBody
{
    public MessageKind Kind => MessageKind.Coupling;

    /// <summary>The sizes of the plan include integrals, which no coupling touches.</summary>
    public static CouplingMessage Read(Message message, int rows, int columns)
    {
        var a = message.Read().Matrix();
        if (a.Rows > rows || a.Columns > columns)
        {
            throw new ProtocolException($"A coupling is {a.Rows}×{a.Columns}, which does not fit the plan.");
        }

        return new CouplingMessage(a.Rows == rows && a.Columns == columns ? a : a.Placed(0, 0, rows, columns));
    }

    public double[] Write() => new Payload().Add(A).ToArray();
}

/// <summary>Subsystem to its cliques, before each problem: how its couplings enter that problem.</summary>
internal sealed record PortMessage(Port Port) : IMessageBody
{
    public MessageKind Kind => MessageKind.Port;

    public static PortMessage Read(Message message, int states)
    {
        var reader = message.Read();
        var left = reader.Matrix(rows: null, states);
        var basis = reader.Matrix(states, columns: null);
        var right = reader.Matrix(left.Rows, basis.Columns);
        return new PortMessage(new Port(left, basis, right));
    }

    public double[] Write() => new Payload().Add(Port.Left, Port.Basis, Port.Right).ToArray();
}
