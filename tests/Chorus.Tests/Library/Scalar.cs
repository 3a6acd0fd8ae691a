namespace Chorus.Tests.Library;

using Chorus.Control;
using MathNet.Numerics.LinearAlgebra;
using Design = Chorus.Control.Design;

/// <summary>Plants of one state, whose optimum is known in closed form.</summary>
internal static class Scalar
{
    public static Matrix<double> Of(double value) => Matrix<double>.Build.Dense(1, 1, value);

    /// <summary>ẋ = ax + u + d with unit weights. Its best gain, and that gain's cost, is a + √(a² + 1).</summary>
    public static Subsystem Subsystem(string id, double a) => new(id, Of(a), Of(1));

    public static Plant Plant(double a) => new("scalar", [Subsystem("only", a)]);

    public static double Optimum(double a) => a + Math.Sqrt(a * a + 1);

    public static Design Designed(Plant plant) =>
        Designer.Design(plant, new DesignOptions { Method = DesignMethod.Interior }, null, Need.Cancel);
}
