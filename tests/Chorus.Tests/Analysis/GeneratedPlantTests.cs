using System.Text.Json;
using Chorus.Analysis;
using Chorus.Analysis.Runs;
using Chorus.Methods.Design;

namespace Chorus.Tests.Analysis;

/// <summary>The mathematics against CSDP and SciPy, on plants that need nothing from outside the repository.</summary>
public class GeneratedPlantTests
{
    private const string Script = "second_opinion.py";

    [Theory]
    [InlineData(5, 1)]
    [InlineData(5, 2)]
    [InlineData(30, 3)]
    public void AChainMeetsTheOptimum(int nodes, int seed) => AssertOptimalAndSound(RandomChain.Draw(nodes, seed));

    [Theory]
    [InlineData(3, 3, 0)]
    [InlineData(2, 6, 0.2)]
    [InlineData(4, 4, 0.2)]
    public void ASpringGridMeetsTheOptimum(int rows, int columns, double massSpread) =>
        AssertOptimalAndSound(PlantFamilies.SpringGrid(rows, columns, seed: 1, massSpread));

    [Theory]
    [InlineData(2, 1)]
    [InlineData(5, 2)]
    [InlineData(12, 3)]
    public void ATankRingMeetsTheOptimum(int pumps, int seed) =>
        AssertOptimalAndSound(PlantFamilies.TankRing(pumps, seed));

    /// <summary>For ẋ = x + u + d the Riccati equation is 2p − p² + 1 = 0, and one node loses nothing by (6).</summary>
    [Fact]
    public void TheSdpThatCsdpGetsHasTheTextbookOptimum() =>
        Reference.AssertClose(1 + Math.Sqrt(2), CsdpOptimum(new Plant("p", [Plants.Scalar("a", 1, 1)])), 1e-6);

    [Fact]
    public void TheCheckerRejectsSpoiledDesigns()
    {
        var plant = RandomChain.Draw(5, 1);
        var sound = plant.Design().WithTrueCost(plant, cancel: Need.Cancel);
        (DesignResult Design, string[] Faults)[] cases =
        [
            (sound, []),
            (WithFirst(sound, gain => gain with { Law = new ControlLaw(new Matrix(1, 2)) }), ["unstable"]),
            (WithFirst(sound, gain => gain with { X = Matrix.Identity(2) }), ["no certificate"]),
            (sound with { CostBound = 0.999 * sound.CostBound }, ["bound not proven"]),
            (sound with { CostBound = 0.999 * sound.TrueCost }, ["bound not proven", "bound below true cost"]),
            (sound with { TrueCost = 0.999 * sound.TrueCost }, ["wrong true cost"]),
        ];

        string[][] faults = ScipyFaults(plant, [.. cases.Select(item => item.Design)]);

        Assert.Equal(cases.Select(item => item.Faults), faults);

        static DesignResult WithFirst(DesignResult design, Func<LocalGain, LocalGain> change) =>
            design with { Subsystems = [change(design.Subsystems[0]), .. design.Subsystems.Skip(1)] };
    }

    private static void AssertOptimalAndSound(Plant plant)
    {
        double optimum = CsdpOptimum(plant);

        var auto = plant.Design(DesignMethod.Auto).WithTrueCost(plant, cancel: Need.Cancel);
        var interior = plant.Design(DesignMethod.Interior).WithTrueCost(plant, cancel: Need.Cancel);

        auto.AssertNearOptimum(optimum, 0.01);
        interior.AssertNearOptimum(optimum, 0.001);
        Assert.Equal([[], []], ScipyFaults(plant, [auto, interior]));
    }

    private static double CsdpOptimum(Plant plant)
    {
        using var scratch = new Scratch();
        string[] command = [.. Need.Python(Script), "optimum", Need.Program("csdp"), scratch.Write("p.json", plant)];
        return Child.Run(command).Expect(0).Json.GetDouble();
    }

    /// <summary>For each design, what is wrong with its stability, certificate, bound and true cost.</summary>
    private static string[][] ScipyFaults(Plant plant, DesignResult[] designs)
    {
        using var scratch = new Scratch();
        var designFiles = designs.Select((design, i) => scratch.Write($"d{i}.json", design));
        string[] command = [.. Need.Python(Script), "faults", scratch.Write("p.json", plant), .. designFiles];
        return Child.Run(command).Expect(0).Json.Deserialize<string[][]>() ?? [];
    }
}
