using Chorus.Methods.Formulation;
using Chorus.Numerics.Algebra;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Roles;

/// <summary>Subsystem to supervisor, at the start of every run: what it finds on its own model alone.</summary>
/// <param name="Cost">That of its local LQR loop.</param>
internal sealed record SurveyAnswer(double Cost, LocalVerdict Verdict, ulong Fingerprint) : IMessageBody
{
    public MessageKind Kind => MessageKind.Survey;

    public static SurveyAnswer Read(Message message)
    {
        var reader = message.Read();
        return new SurveyAnswer(
            Cost: reader.Number(),
            Verdict: (LocalVerdict)reader.Integer((int)LocalVerdict.Unstabilizable),
            Fingerprint: reader.Bits());
    }

    public double[] Write() => new Payload().Add(Cost, (int)Verdict).AddBits(Fingerprint).ToArray();
}

/// <summary>Supervisor to subsystems: the one scalar of their scaling that they share.</summary>
internal sealed record BeginCommand(double CostUnit) : IMessageBody
{
    public MessageKind Kind => MessageKind.Begin;

    public static BeginCommand Read(Message message) => new(message.Read().Number());

    public double[] Write() => [CostUnit];
}

/// <summary>Subsystem to the clique that owns one of its incoming couplings: that A_ij.</summary>
internal sealed record CouplingMessage(Matrix A) : IMessageBody
{
    public MessageKind Kind => MessageKind.Coupling;

    public static CouplingMessage Read(Message message, int rows, int columns) =>
        new(message.Read().Matrix(rows, columns));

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
        var basis = reader.Matrix(states, states);
        var right = reader.Matrix(left.Rows, states);
        return new PortMessage(new Port(left, basis, right));
    }

    public double[] Write() => new Payload().Add(Port.Left, Port.Basis, Port.Right).ToArray();
}
