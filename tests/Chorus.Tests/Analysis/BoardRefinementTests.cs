using Chorus.Analysis;
using Chorus.Analysis.Refinement;
using Chorus.Analysis.Runs;
using Chorus.Cli;
using Chorus.Methods.Refinement;
using Chorus.Model.Files;

namespace Chorus.Tests.Analysis;

public class BoardRefinementTests
{
    /// <summary>
    /// The costs are those of a dense NumPy descent that backs off until its gains have a certificate.
    /// </summary>
    [Theory]
    [InlineData("paper_four", 26.80)]
    [InlineData("pendulums3", 41.35)]
    [InlineData("hycon2_lfc4", 43.76)]
    [InlineData("ieee39_gen10", 65.17)]
    [InlineData("mass_spring50", 449.1)]
    [InlineData("compleib_dis1", 7.5)]
    public void PublishedPlantsReachTheBestProvableCost(string name, double cost)
    {
        var plant = Reference.Plant(name);
        var refined = Refine(plant);
        Assert.InRange(refined.TrueCost ?? 0, Reference.Figure(name, "refinedCost") * (1 - 0.01), 1.01 * cost);
        Assert.NotNull(refined.CostBound);
        Reference.OracleAccepts((plant, refined));
    }

    [Fact]
    public void EitherTransportGivesTheSameGainsAndAPlainDesignPointsThere()
    {
        using var scratch = new Scratch();
        scratch.Write("plant.json", RandomChain.Draw(6, 3));
        scratch.Chorus("design plant.json").Expect(0, "With --refine");
        scratch.Chorus("design plant.json --refine --out mqtt.json").Expect(0, "Refined from");
        scratch.Chorus("design plant.json --refine --transport memory --out memory.json").Expect(0);
        Assert.Equal(DesignFile.Read(scratch["memory.json"]).Bits(), DesignFile.Read(scratch["mqtt.json"]).Bits());
    }

    [Fact]
    public void VariantsAndObserversKeepTheirProofAndGain()
    {
        Plant[] plants =
        [
            Reference.Plant("paper_four").WithGains(0.5, 1.5),
            PlantFile.Read(Need.Shared("measured/hycon2_lfc4.json")),
            RandomChain.Draw(3, 1).Measuring([0], noise: 1e-3).WithGains(0.95),
        ];
        foreach (var plant in plants)
        {
            var refined = Refine(plant);
            Assert.InRange(refined.TrueCost ?? 0, 0, 0.99 * InProcess.TrueCost(plant, plant.Design()) ?? 0);
            Reference.OracleAccepts((plant, refined));
        }
    }

    [Fact]
    public void MixedPlantsAndIntegralsAreNeverWorseAndStayProven()
    {
        var plants =
            Enumerable.Range(0, 20).Select(Plants.Mixed).Append(Examples.Plant("tanks").Integrating(reading: 0));
        foreach (var plant in plants.Where(plant => plant.Design().Status == DesignStatus.Certified))
        {
            var refined = Refine(plant);
            double cost = Assert.NotNull(InProcess.TrueCost(plant, refined));
            Assert.InRange(cost, 0, (1 + 1e-7) * InProcess.TrueCost(plant, plant.Design()) ?? 0);
            Assert.InRange(cost, 0, refined.CostBound ?? 0);
            Assert.True(
                InProcess.Check(plant, refined, claimedAge: null, seekAge: false, cancel: Need.Cancel).IsStable);
        }
    }

    [Fact]
    public void ItKeepsTheSampleAgeThatIsAskedFor()
    {
        var plant = Reference.Plant("ieee39_gen10");
        double atStart = Age(plant.Design());
        var cautious = Refine(plant, new AgeNeed(0.8 * atStart, AsWired: false));
        var bold = Refine(plant, new AgeNeed(0.02 * atStart, AsWired: false));
        Assert.InRange(Age(cautious), 0.78 * atStart, double.MaxValue);
        Assert.InRange(Age(bold), 0.02 * atStart, 0.5 * atStart);
        Assert.InRange(bold.TrueCost ?? 0, 0, cautious.TrueCost ?? 0);

        double Age(DesignResult design) => InProcess.ProvenAge(plant, design, trustFile: false, null, Need.Cancel);
    }

    [Fact]
    public void AnInterruptedRunKeepsItsBestProvenGains()
    {
        using var scratch = new Scratch();
        var plant = RandomChain.Draw(60, 1);
        scratch.Write("plant.json", plant);
        using var run = scratch.Start("design plant.json --refine --out design.json");
        run.WaitFor("refining, step");
        run.Signal(Signals.Interrupt);
        run.Wait().Expect(0, "interrupted");

        var kept = DesignFile.Read(scratch["design.json"]);
        Assert.Equal(BoardRefinement.Method, kept.Method);
        Reference.OracleAccepts((plant, kept));
    }

    [Fact]
    public void PlantsWithoutABlockDiagonalCertificateGetProvenGains()
    {
        var plants = Enumerable.Range(0, 1000)
            .Select(PlantFamilies.AroundAGain)
            .Where(plant => plant.Design().Status == DesignStatus.Infeasible)
            .Take(50);
        var found =
            plants.Select(plant => (plant, FirstGains.FindAndRefine(plant, 60, _ => { }, Need.Cancel).Design)).ToList();
        var proven = found.FindAll(pair => pair.Design.Status == DesignStatus.Certified);
        Assert.Equal(50, found.Count);
        Assert.InRange(proven.Count, 48, 50);
        Reference.OracleAccepts(proven);
    }

    [Fact]
    public void ASearchThatFailsSaysSoAndHoldsNoGains()
    {
        using var scratch = new Scratch();
        scratch.Write("plant.json", new Plant("p", [Plants.Scalar("a", 1, 0), Plants.Scalar("b", 1, 1, ("a", 1))]));
        scratch.Chorus("design plant.json").Expect(1, "INFEASIBLE", "chorus refine");
        scratch.Chorus("refine plant.json --out design.json").Expect(1, "UNCERTIFIED", "found no decentralized gains");
        Assert.All(DesignFile.Read(scratch["design.json"]).Subsystems, gain => Assert.Null(gain.Law));
    }

    private static DesignResult Refine(Plant plant, params AgeNeed[] needs) =>
        InProcess.Refine(plant, plant.Design(), new RefinementOptions { Needs = needs }, Need.Cancel);
}
