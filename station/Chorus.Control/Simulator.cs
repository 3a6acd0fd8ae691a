namespace Chorus.Control;

/// <summary>
/// Your own model of the plant, for a <see cref="Rehearsal"/>. Its states and inputs are those of the whole plant, as
/// deviations from the operating point.
/// </summary>
public interface ISimulator
{
    /// <summary>
    /// Writes the states as the sensors give them now. A subsystem with outputs sees only Cx of them.
    /// </summary>
    void Read(Span<double> states);

    /// <summary>Lets time pass while the inputs are held.</summary>
    void Advance(ReadOnlySpan<double> inputs, double seconds);
}

/// <summary>The right-hand side of ẋ = f(t, x, u), for the whole plant.</summary>
/// <param name="seconds">The time t since the start.</param>
/// <param name="states">x.</param>
/// <param name="inputs">u.</param>
/// <param name="rates">Takes ẋ. It starts as zeros.</param>
public delegate void PlantDynamics(
    double seconds, ReadOnlySpan<double> states, ReadOnlySpan<double> inputs, Span<double> rates);
