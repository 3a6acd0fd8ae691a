using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Simulation;

/// <summary>Gives a plant outputs, integrals or variants.</summary>
internal static class PlantOptions
{
    /// <summary>Every subsystem measures just these states.</summary>
    /// <param name="noise">The intensity on each; null for the default.</param>
    public static Plant Measuring(this Plant plant, int[] states, double? noise = null) => plant.WithEach(s => s with
    {
        Outputs = new Outputs(
            Matrix.Selecting(states, s.States), noise is { } v ? Matrix.Identity(states.Length, v) : null, []),
    });

    public static Plant Integrating(this Plant plant, int reading, double? weight = null) =>
        plant.WithEach(s => s with { Integrals = [new Integral(reading, weight)] });

    /// <summary>Every subsystem's B may be any of these multiples.</summary>
    public static Plant WithGains(this Plant plant, params double[] factors) => plant.WithEach(s => s with
    {
        Own = s.Own with { Variants = [.. factors.Select(factor => new Variant(s.Own.A, factor * s.Own.B))] },
    });

    public static Plant WithEach(this Plant plant, Func<Subsystem, Subsystem> change) =>
        plant with { Subsystems = [.. plant.Subsystems.Select(change)] };
}
