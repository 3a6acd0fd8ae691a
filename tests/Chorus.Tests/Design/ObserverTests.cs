using Chorus.Analysis;
using Chorus.Analysis.Baselines;
using Chorus.Analysis.Conditions;
using Chorus.Analysis.Refinement;
using Chorus.Analysis.Runs;
using Chorus.Cli;
using Chorus.Methods.Design;
using Chorus.Model.Files;

namespace Chorus.Tests.Design;

/// <summary>Designs for plants that measure only outputs, or have integral action.</summary>
public class ObserverTests
{
    /// <summary>True costs with a local Kalman filter, and of centralized LQG, from an independent prototype.</summary>
    [Theory]
    [InlineData("pendulums3", 63.22, 60.94)]
    [InlineData("quadtank_minphase", 0.07975, 0.07830)]
    [InlineData("hycon2_lfc4", 50.46, 41.76)]
    [InlineData("tank_ring20", 1.711, 1.693)]
    [InlineData("ieee39_gen10", 106.7, 66.29)]
    [InlineData("mass_spring50", 956.3, 257.3)]
    public void MeasuredPlantsAreCertifiedOverMqttAndInOtherUnits(string name, double cost, double lqgCost)
    {
        using var scratch = new Scratch();
        var plant = PlantFile.Read(Need.Shared($"measured/{name}.json"));
        scratch.Write("plant.json", plant);
        scratch.Chorus("design plant.json --transport mqtt --out design.json").Expect(0, "CERTIFIED");
        var converted = Plants.InOtherUnits(plant, seed: name.Length);

        (Plant Plant, DesignResult Design)[] results =
        [
            (plant, DesignFile.Read(scratch["design.json"])),
            (converted, converted.Design(DesignMethod.Auto)),
        ];

        foreach (var result in results)
        {
            Assert.Equal(DesignStatus.Certified, result.Design.Status);
            Reference.AssertClose(cost, InProcess.TrueCost(result.Plant, result.Design), 0.01);
            Reference.AssertClose(lqgCost, Lqg.Cost(result.Plant), 0.001);
        }

        Reference.OracleAccepts(results);
    }

    /// <summary>
    /// For ẋ = x + u + d and y = x + v with unit weights, both Riccati equations give p = 1 + √2, and the cost is p +
    /// p³.
    /// </summary>
    [Fact]
    public void OneSubsystemGetsItsLqgController()
    {
        double p = 1 + Math.Sqrt(2);
        var plant = new Plant("p", [Plants.Scalar("a", 1, 1)]).Measuring([0], noise: 1);

        var design = plant.Design().WithTrueCost(plant, cancel: Need.Cancel);

        var law = design.LawsFor(plant.Subsystems)[0];
        Assert.Equal([1 - 2 * p, p, -p, 0], [law.A[0, 0], law.B[0, 0], law.C[0, 0], law.D[0, 0]], (a, b) => Math.Abs(
            a - b) < 0.01);
        Reference.AssertClose(p + p * p * p, design.TrueCost, 1e-4);
        Reference.AssertClose(p + p * p * p, Lqg.Cost(plant), 1e-8);
        Assert.InRange(design.CostBound / design.TrueCost ?? 0, 1, 1.001);
    }

    [Fact]
    public void SubsystemsWithAndWithoutOutputsMixAndRefine()
    {
        var measured = Examples.Plant("pendulums").Measuring([0, 2], noise: 1e-5);
        var plant = measured.With(1, s => s with { Outputs = null });
        var design = plant.Design(DesignMethod.Auto).WithTrueCost(plant, cancel: Need.Cancel);

        var refined = Refiner.Refine(plant, design, seconds: 600, _ => { }, Need.Cancel).Design;

        Assert.Equal([4, 0, 4], refined.LawsFor(plant.Subsystems).Select(law => law.Order));
        Assert.InRange(refined.TrueCost ?? 0, Lqg.Cost(plant) ?? double.NaN, 0.999 * design.TrueCost ?? 0);
        double age = InProcess.ProvenAge(plant, design, trustFile: false, null, Need.Cancel);
        Reference.OracleAccepts((plant, design with { MaxSampleAgeSeconds = age }), (plant, refined));
    }

    [Theory]
    [InlineData("Admm")]
    [InlineData("Interior")]
    public void IntegrateEqualsAnIntegralThatIsWrittenIntoTheModel(string method)
    {
        var plant = RandomChain.Draw(5, 2).Integrating(reading: 0, weight: 0.3);
        var byHand = plant.With([.. plant.Subsystems.Select(s => new Dynamics(
            s.Own.A.Placed(0, 0, 3, 3).AddBlock(2, 0, Matrix.Identity(1)),
            s.Own.B.Placed(0, 0, 3, 1),
            s.Own.M.Placed(0, 0, 3, s.Own.M.Columns),
            Matrix.BlockDiagonal(s.Own.Q, Matrix.Identity(1, 0.3)),
            s.Own.R))]);

        var design = plant.Design(Enum.Parse<DesignMethod>(method)).WithTrueCost(plant, cancel: Need.Cancel);
        var expected = byHand.Design(Enum.Parse<DesignMethod>(method)).WithTrueCost(byHand, cancel: Need.Cancel);

        Assert.Equal(DesignStatus.Certified, design.Status);
        Assert.Equal(expected.CostBound, design.CostBound);
        Reference.AssertClose(expected.TrueCost ?? 0, design.TrueCost, 1e-9);
    }

    [Fact]
    public void TheDefaultNoiseAndWeightsDoNotDependOnUnits()
    {
        var plant = Examples.Plant("pendulums").Measuring([0, 2]).Integrating(reading: 1);
        var converted = Plants.InOtherUnits(plant, seed: 5);

        double? cost = InProcess.TrueCost(plant, plant.Design());

        Reference.AssertClose(cost ?? double.NaN, InProcess.TrueCost(converted, converted.Design()), 0.01);
    }

    [Fact]
    public void AModeThatNoSensorSeesIsNamed()
    {
        var plant = Reference.Parse("""
            { "subsystems": [{ "id": "cart", "states": ["position", "speed", "heat"], "B": [0, 1, 1], "C": [0, 1, 0],
                               "A": [[0, 1, 0], [0, -1, 0], [0, 0, -2]] }] }
            """);

        var findings = PlantCheck.Of(plant, _ => { }, Need.Cancel).Conditions.ToDictionary(c => c.Key, c => c.Finding);

        Assert.Equal(
            "No sensor of 'cart' sees the mode at 0, which moves 'position'.", findings["locallyDetectable"].Witness);
        Assert.False(findings["detectable"].Holds);
        Assert.Equal(["cart"], plant.Design().InfeasibleSubsystems);
    }

    [Fact]
    public void AnEditedControllerOrAPlainGainOnOutputsIsRefused()
    {
        var plant = Examples.Plant("pendulums").Measuring([0, 2]);
        var design = plant.Design();
        var law = design.LawsFor(plant.Subsystems)[0];

        Assert.Contains("prove nothing", Refusal(new ControlLaw(law.A, -law.B, law.C, law.D)));
        Assert.Contains("needs a controller", Refusal(new ControlLaw(Matrix.FromRows([1, 1]))));

        string Refusal(ControlLaw edited)
        {
            var spoiled =
                design with { Subsystems = [design.Subsystems[0] with { Law = edited }, .. design.Subsystems.Skip(1)] };
            var refusal = Assert.Throws<ChorusException>(
                () => InProcess.ProvenAge(plant, spoiled, true, null, Need.Cancel));
            return refusal.Message;
        }
    }
}
