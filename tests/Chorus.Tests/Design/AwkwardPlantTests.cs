using Chorus.Analysis;
using Chorus.Analysis.Runs;
using Chorus.Cli;
using Chorus.Methods.Design;
using Chorus.Model.Files;

namespace Chorus.Tests.Design;

public class AwkwardPlantTests
{
    [Theory]
    [InlineData("cheap-control", 2.6419)]
    [InlineData("skewed-1e3", 271.72)]
    [InlineData("skewed-1e4", 7.9386)]
    public void TheDefaultReachesTheOptimum(string name, double optimum)
    {
        var plant = Input(name);
        var design = plant.Design(DesignMethod.Auto);
        design.AssertNearOptimum(optimum, 0.005);
        Assert.Empty(design.Notes);
        Reference.OracleAccepts((plant, design));
    }

    [Fact]
    public void WithCheapInputsAdmmIsNearTheOptimumOrSaysThatItMayNotBe()
    {
        var plants = Enumerable.Range(0, 12)
            .Select(seed => RandomChain.Draw(3, seed))
            .Select(chain => chain.WithEach(
                s => s with { Own = s.Own with { M = Matrix.Identity(2), R = 1e-10 * s.Own.R } }));
        foreach (var plant in plants.Append(Input("cheap-control")))
        {
            var admm = plant.Design(DesignMethod.Admm);
            bool isNear = admm.CostBound <= 1.01 * plant.Design().CostBound;
            Assert.True(isNear || admm.Notes.Count > 0, $"{plant.Name}: {admm.CostBound}");
        }
    }

    [Theory]
    [InlineData(1e3)]
    [InlineData(1e4)]
    [InlineData(1e5)]
    public void NoResultDependsOnASubsystemsCoordinates(double condition)
    {
        Plant[] plants =
        [
            RandomChain.Draw(4, 1), Examples.Plant("tanks"), Examples.Plant("pendulums"),
            PlantFamilies.SpringGrid(2, 3, 1), RandomChain.Draw(3, 2).WithGains(0.8, 1.2),
        ];
        foreach (var plant in plants)
        {
            var skewed = Plants.Skewed(plant, condition);
            var expected = plant.Design().WithTrueCost(plant, Need.Cancel);
            var design = skewed.Design().WithTrueCost(skewed, Need.Cancel);
            design.AssertNearOptimum(expected.CostBound / 1.001 ?? 0, 0.01);
            Reference.AssertClose(expected.TrueCost ?? 0, design.TrueCost, 0.01);
            Reference.AssertClose(design.TrueCost ?? 0, InProcess.TrueCost(skewed, design), 1e-4);
            Reference.AssertClose(Age(plant, expected), Age(skewed, design), 0.15);
        }

        static double Age(Plant plant, DesignResult design) =>
            InProcess.ProvenAge(plant, design, trustFile: false, tried: null, Need.Cancel);
    }

    [Fact]
    public void InSkewedCoordinatesAWrongGainStillHasNoProof()
    {
        var plant = Plants.Skewed(RandomChain.Draw(3, 1), 1e4);
        var design = plant.Design();
        var weak = design.Subsystems.Select(
            gain => gain with { Law = new ControlLaw(0.2 * (gain.Law?.Gain ?? new Matrix(1, 2))) });
        var edited = design with { Subsystems = [.. weak] };
        Assert.Null(InProcess.TrueCost(plant, edited));
        Assert.False(InProcess.Check(plant, edited, claimedAge: null, cancel: Need.Cancel).IsStable);
    }

    [Fact]
    public void AConstantSumOfStatesIsNamedAsTheCause()
    {
        var plant = Input("tie-line");
        var design = plant.Design(DesignMethod.Auto);
        Assert.Equal(DesignStatus.Infeasible, design.Status);
        Assert.Contains("the sum n0.x3 + n1.x3 stays constant", Assert.Single(design.Notes));
        Assert.Contains("Drop one of these states", design.Notes[0]);
        Assert.All(
            Enumerable.Range(0, 5),
            seed => Assert.Equal(["n0", "n1"], Plants.InOtherUnits(plant, seed).Design().InfeasibleSubsystems));
    }

    [Fact]
    public void AnExactProductKeepsWhatCancels()
    {
        var row = Matrix.FromRows([1e16, 1 + Math.ScaleB(1, -30), -1e16, -1]);
        var column = Matrix.FromRows([1], [1 - Math.ScaleB(1, -30)], [1], [1]);
        Assert.Equal(-Math.ScaleB(1, -60), ExactProduct.Of(row, column)[0, 0]);
    }

    private static Plant Input(string name) => PlantFile.Read(Need.Shared($"inputs/plants/{name}.json"));
}
