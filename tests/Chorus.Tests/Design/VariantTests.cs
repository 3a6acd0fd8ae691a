using Chorus.Analysis;
using Chorus.Analysis.Refinement;
using Chorus.Analysis.Runs;
using Chorus.Cli;
using Chorus.Methods.Design;

namespace Chorus.Tests.Design;

/// <summary>One controller for every mixture of a plant's variants.</summary>
public class VariantTests
{
    [Theory]
    [InlineData("pendulums3", 177.08)]
    [InlineData("paper_four", 151.937)]
    public void BHalvedAndRaisedByHalfMeetsThePublishedOptimum(string name, double optimum)
    {
        var plant = Reference.Plant(name).WithGains(0.5, 1.5);
        List<(Plant, DesignResult)> results = [];
        foreach (var one in (Plant[])[plant, Plants.InOtherUnits(plant, seed: 1)])
        {
            foreach (var method in (DesignMethod[])[DesignMethod.Admm, DesignMethod.Interior])
            {
                var design = one.Design(method).WithTrueCost(one, cancel: Need.Cancel);
                design.AssertNearOptimum(optimum, 0.01);
                double age = InProcess.ProvenAge(one, design, trustFile: false, null, Need.Cancel);
                results.Add((one, design with { MaxSampleAgeSeconds = age }));
            }
        }

        Reference.OracleAccepts(results);
    }

    [Fact]
    public void RandomVariantsOfAAndBWithObserversHoldInEveryMixture()
    {
        List<(Plant, DesignResult)> results = [];
        for (int seed = 0; seed < 12; seed++)
        {
            var random = new Random(seed);
            var plant = RandomChain.Draw(3, seed).WithEach(s => s with
            {
                Own =
                    s.Own with { Variants = [new Variant(s.Own.A + Plants.Uniform(random, 2, 2, 0.1), 0.8 * s.Own.B)] },
                Outputs = random.Next(2) == 0 ? new Outputs(Matrix.Identity(2), Matrix.Identity(2, 1e-3), []) : null,
            });
            var design = plant.Design(DesignMethod.Auto);
            if (design.Status == DesignStatus.Certified)
            {
                results.Add((plant, Refiner.Refine(plant, design, 600, _ => { }, Need.Cancel).Design));
                results.Add((plant, design));
            }
        }

        Assert.InRange(results.Count, 20, 24);
        Reference.OracleAccepts(results);
    }

    /// <summary>Under u = −kx, ẋ = bu is proven up to an age of 1/(bk), so the strongest variant decides.</summary>
    [Fact]
    public void TheAgeIsThatOfTheWorstVariant()
    {
        var plant = new Plant("p", [Plants.Scalar("a", 0, 1)]).WithGains(4);
        var design = plant.Design();

        double age = InProcess.ProvenAge(plant, design, trustFile: false, null, Need.Cancel);

        Assert.InRange(age * 4 * design.LawsFor(plant.Subsystems)[0].Gain[0, 0], 0.95, 1);
    }

    [Fact]
    public void AnInputThatMayBeReversedIsInfeasible()
    {
        var plant = new Plant("p", [Plants.Scalar("a", 1, 1)]).WithGains(-1);
        Assert.Equal(DesignStatus.Infeasible, plant.Design(DesignMethod.Auto).Status);
    }

    [Fact]
    public void GainsForTheNominalPlantAreRefusedOnceAVariantBreaksThem()
    {
        var nominal = Examples.Plant("pendulums");
        var design = nominal.Design();
        var anonymous = design with { Subsystems = [.. design.Subsystems.Select(gain => gain with { Model = null })] };

        Assert.Contains("another model", Refusal(design));
        Assert.Contains("No sample age", Refusal(anonymous));

        string Refusal(DesignResult one)
        {
            void Prove() => InProcess.ProvenAge(nominal.WithGains(0.3), one, true, null, Need.Cancel);
            return Assert.Throws<ChorusException>(Prove).Message;
        }
    }

    [Fact]
    public void TheShorthandGivesEveryCornerAndTheExportHasThem()
    {
        var plant = Reference.Parse(
            """{ "subsystems": [{ "id": "a", "A": 1, "B": [[1, 10]], "actuatorGain": [[0.5, 2], [0.9, 1]] }] }""");
        Assert.Equal([[0.5, 9], [0.5, 10], [2, 9], [2, 10]], plant.Subsystems[0].Own.Variants.Select(v => v.B.Values));

        using var scratch = new Scratch();
        scratch.Write("plant.json", plant);
        scratch.Chorus("export plant.json --out plant.dat-s").Expect(0);
        string printed = Child.Run([Need.Program("csdp"), "plant.dat-s"], scratch[""]).Output;

        double optimum = double.Parse(printed.Split("Primal objective value: ")[1].Split(' ')[0]);
        plant.Design().AssertNearOptimum(optimum, 0.001);
    }
}
