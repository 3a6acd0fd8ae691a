namespace Chorus.Model;

/// <summary>The columns of one subsystem in a trace. A column that is missing is null, and a gap is NaN.</summary>
public sealed record SubsystemTrace(double[]?[] States, double[]?[] Outputs, double[]?[] Inputs);

/// <summary>A recording of a plant. An input is held until the next row.</summary>
/// <param name="Times">Rising, in seconds.</param>
/// <param name="Subsystems">In the plant's order.</param>
public sealed record Trace(double[] Times, SubsystemTrace[] Subsystems);
