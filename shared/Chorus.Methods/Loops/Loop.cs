using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Methods.Loops;

/// <summary>What a board does with a signal between two ticks.</summary>
public enum Hold
{
    /// <summary>An input of the plant, which keeps its last value.</summary>
    Input,

    /// <summary>A reading that an integral sums, as if it kept its last value.</summary>
    Last,

    /// <summary>A reading that a controller takes to move in a straight line from one sample to the next.</summary>
    Linear,

    /// <summary>A rate, of which a difference quotient gives the mean over the period.</summary>
    Mean,
}

/// <summary>
/// A subsystem joined with its controller and its wiring, as a larger subsystem under a plain gain: ż = Az + Bv,
/// v = −Kz. Here v is every signal that the board samples, its inputs first, and z is the plant's state, then the
/// controller's, then that of the lags and filters. So whatever holds for a gain applies to any controller.
/// </summary>
/// <param name="Open">A and B, with the noise of the plant and the sensors, and the weights of the cost.</param>
/// <param name="Holds">For each signal.</param>
/// <param name="Samples">
/// For each signal, the row of z that is really sampled: the signal, or for a rate its source.
/// </param>
public sealed record Loop(Subsystem Subsystem, Dynamics Open, Matrix K, Hold[] Holds, Matrix Samples)
{
    /// <summary>States of the model that are no part of the plant, as the board itself integrates them.</summary>
    public int[] BoardStates { get; init; } = [];

    public int States => Open.States;

    /// <summary>It is the subsystem itself under a gain.</summary>
    public bool IsPlain => States == Subsystem.States && Holds.Length == Subsystem.Inputs;

    /// <summary>The states that go on when the board has stopped.</summary>
    public int[] PhysicalStates => [.. Enumerable.Range(0, Subsystem.States).Except(BoardStates)];

    /// <summary>Â, of the nominal plant.</summary>
    public Matrix Closed => Open.A - Open.B * K;

    /// <summary>
    /// Joins a subsystem with a law that fits it, through its <see cref="Subsystem.Paths"/> if it has any.
    /// </summary>
    /// <param name="readByOthers">The states that are known to drive other subsystems.</param>
    public static Loop Of(Subsystem subsystem, ControlLaw law, IReadOnlySet<int>? readByOthers = null)
    {
        if (law.Order > 0 || subsystem.Paths is { IsIdeal: false })
        {
            return new LoopBuilder(subsystem, law, readByOthers ?? new HashSet<int>()).Build();
        }

        return new Loop(subsystem, subsystem.Own, law.Gain, new Hold[subsystem.Inputs], Samples: law.D);
    }

    /// <summary>How fast the sampled loop grows with its couplings cut, in 1/s, in the worst of its variants.</summary>
    public double GrowthRate(double periodSeconds) =>
        Open.Cases.Max(model => SampledLoop.Of(model.A, model.B, null, Samples, Holds, periodSeconds).GrowthRate);
}
