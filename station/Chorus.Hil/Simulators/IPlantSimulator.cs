namespace Chorus.Hil.Simulators;

/// <summary>
/// What moves the mock's plant in place of the linear model. Its signals are those of the whole plant, as deviations in
/// the user's units.
/// </summary>
public interface IPlantSimulator
{
    /// <summary>Such as "its nonlinear equations".</summary>
    string Name { get; }

    /// <summary>
    /// Null if it goes on from whatever state it is given. Otherwise it keeps its own, which starts here and takes no
    /// noise, and has NaN for each state that it does not show.
    /// </summary>
    double[]? OwnStart { get; }

    /// <summary>A subsystem's outputs; null if they are Cx.</summary>
    double[]? OutputsOf(int subsystem);

    /// <summary>Holds the inputs for a time, and replaces the states.</summary>
    void Advance(double[] states, double[] inputs, double seconds);
}
