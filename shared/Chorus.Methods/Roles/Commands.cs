using Chorus.Protocol.Roles;

namespace Chorus.Methods.Roles;

/// <summary>The problems that the roles can solve on the clique tree, and then prove.</summary>
internal enum Question
{
    /// <summary>The paper's H2 design.</summary>
    Design,

    /// <summary>Whether any block-diagonal certificate exists.</summary>
    Feasibility,

    /// <summary>Whether the adopted gains are stable when every sample may be as old as the parameter.</summary>
    SampleAge,

    /// <summary>Whether one X covers every mixture of the adopted gains and those that they replace.</summary>
    SwitchOver,
}

/// <summary>Starts the interior method.</summary>
/// <param name="Included">False for a subsystem that the question leaves out.</param>
internal sealed record InteriorCommand(Question Question, double Margin, double Parameter, bool Included = true)
{
    public static InteriorCommand Read(PayloadReader reader) => new((Question)reader.Integer(byte.MaxValue), reader.Number(), reader.Number(), reader.Flag());

    public double[] Write() => [(int)Question, Margin, Parameter, Included ? 1 : 0];
}

/// <summary>Asks for a proof of the last solution, with one attempt for each rung of the ladder.</summary>
/// <param name="LongestRow">The most entries in a row of the chordal pattern, which bounds rounding.</param>
internal sealed record ProveCommand(int LongestRow, double[] Ladder)
{
    private const int MostRungs = 64;

    public static ProveCommand Read(PayloadReader reader) => new(reader.Integer(int.MaxValue), reader.Take(reader.Integer(MostRungs)).ToArray());

    public double[] Write() => [LongestRow, Ladder.Length, .. Ladder];
}

/// <summary>Starts ADMM; <paramref name="Plain"/> is the paper's own setting.</summary>
internal sealed record AdmmCommand(bool Plain, bool Warm)
{
    public static AdmmCommand Read(PayloadReader reader) => new(reader.Flag(), reader.Flag());

    public double[] Write() => [Plain ? 1 : 0, Warm ? 1 : 0];
}

/// <summary>How the overlaps move on from the last round.</summary>
internal enum Move
{
    /// <summary>The first round: there is nothing to move on from.</summary>
    Start,

    /// <summary>The ADMM step, less the given combination of past steps.</summary>
    Accelerate,

    /// <summary>Go back to the plain ADMM step that the last acceleration replaced, and forget the past.</summary>
    Retreat,

    /// <summary>The ADMM step; then adapt the penalties and forget the past.</summary>
    Adapt,
}

/// <summary>Starts one round of ADMM.</summary>
/// <param name="Tolerance">For the local solves.</param>
internal sealed record RoundCommand(Move Move, double Margin, double Tolerance, double[] Weights)
{
    public static RoundCommand Read(PayloadReader reader) =>
        new((Move)reader.Integer((int)Move.Adapt), reader.Number(), reader.Number(), reader.Rest().ToArray());

    public double[] Write() => [(int)Move, Margin, Tolerance, .. Weights];
}
