namespace Chorus.Tests.Support;

/// <summary>The plant of <c>Scripts/arms_rig.py</c>, as a user would model it.</summary>
internal static class ArmsRig
{
    private const double Damping = 0.2;
    private const double Spring = 0.3;

    /// <summary>Linearized upright. Arms a and c are not neighbours.</summary>
    public static Plant Model { get; } =
        new("arms", [Linearize("a", "b"), Linearize("b", "a", "c"), Linearize("c", "b")]);

    private static Subsystem Linearize(string id, params string[] neighbours)
    {
        var a = Matrix.FromRows([0, 1], [1 - Spring * neighbours.Length, -Damping]);
        var b = Matrix.FromRows([0], [1]);
        return new Subsystem(
            id,
            new Dynamics(a, b, b, Matrix.Identity(2), Matrix.Identity(1)),
            [.. neighbours.Select(from => new Coupling(from, Matrix.FromRows([0, 0], [Spring, 0])))]);
    }
}
