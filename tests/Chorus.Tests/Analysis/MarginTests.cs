using System.Text.Json;
using Chorus.Cli;

namespace Chorus.Tests.Analysis;

/// <summary>What <c>evaluate</c> says of robustness, against SciPy.</summary>
public class MarginTests
{
    private static readonly string[] Figures = ["leastGain", "mostGain", "phaseMarginDegrees", "delayMarginSeconds"];

    [Theory]
    [InlineData("pendulums")]
    [InlineData("tanks")]
    [InlineData("lower-tanks")]
    [InlineData("four-nodes")]
    [InlineData("microgrid")]
    public void TheExamplesAgree(string example) => AssertAgrees(Examples.Plant(example));

    [Fact]
    public void ObserversAndIntegralsAgree() =>
        AssertAgrees(
            Examples.Plant("pendulums").Measuring([0, 2]).With(1, s => s with { Integrals = [new Integral(1, null)] }));

    [Fact]
    public void ALightlyDampedGridAgrees() =>
        AssertAgrees(PlantFamilies.SpringGrid(2, 3, seed: 1, massSpread: 0.2).WithWeights(0.01));

    private static void AssertAgrees(Plant plant)
    {
        using var scratch = new Scratch();
        string[] files = [scratch.Write("plant.json", plant), scratch.Write("design.json", plant.Design())];

        var found = scratch.Chorus("evaluate plant.json --design design.json --json").Expect(0).Json;
        var expected = Child.Run([.. Need.Python("margins.py"), .. files]).Expect(0).Json;

        Assert.Equal(plant.Subsystems.Sum(s => s.Inputs), found.GetProperty("margins").GetArrayLength());
        Assert.Equal(Values(expected), Values(found), (a, b) => a == b || Math.Abs(a / b - 1) < 1e-4);
        Assert.Equal(Losable(expected), Losable(found));
    }

    private static double[] Values(JsonElement result) =>
    [
        .. from input in result.GetProperty("margins").EnumerateArray()
           from figure in Figures
           select input.GetProperty(figure).Deserialize<double?>() ?? double.PositiveInfinity,
    ];

    private static string[]? Losable(JsonElement result) => result.GetProperty("canLose").Deserialize<string[]>();
}
