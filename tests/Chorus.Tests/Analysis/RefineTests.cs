using Chorus.Analysis;
using Chorus.Analysis.Refinement;
using Chorus.Analysis.Runs;
using Chorus.Methods.Design;
using Chorus.Simulation.Sites;

namespace Chorus.Tests.Analysis;

public class RefineTests
{
    public static TheoryData<string> Names => [.. Reference.Names[..10]];

    [Theory]
    [MemberData(nameof(Names))]
    public void PublishedPlantsReachTheirRefinedCostWithAProof(string name)
    {
        var plant = Reference.Plant(name);
        var cases = new[] { (plant, DesignMethod.Auto), (Plants.InOtherUnits(plant, 1), DesignMethod.Interior) };
        foreach (var (variant, method) in cases)
        {
            var refined = Refine(variant, variant.Design(method));
            Assert.InRange(
                refined.TrueCost ?? 0, Reference.Figure(name, "lqrCost"), 1.01 * Reference.Figure(name, "refinedCost"));
            Assert.Equal(name is "compleib_dis1" or "ieee39_gen10" or "mass_spring50", refined.CostBound is null);
            Assert.NotNull(refined.MaxSampleAgeSeconds);
            Reference.OracleAccepts((variant, refined));
        }
    }

    [Fact]
    public void TheChainsComeNearTheCentralizedRegulator()
    {
        var refined = Reference.Chains().Select(chain => Refine(chain.Plant, chain.Plant.Design(DesignMethod.Admm)));
        Assert.InRange(refined.Average(design => Math.Sqrt(design.TrueCost ?? 1e9)), 5.67, 5.88);
    }

    /// <summary>Some of these plants have no design, so the test counts those that it does refine.</summary>
    [Fact]
    public void PlantsWithHiddenModesStayProvenAndGetNoWorse()
    {
        var refinedPlants = new List<Plant>();
        foreach (var plant in Enumerable.Range(0, 40).Select(Plants.Mixed))
        {
            var design = plant.Design();
            if (design.Status == DesignStatus.Infeasible)
            {
                continue;
            }

            Assert.Equal(DesignStatus.Certified, design.Status);
            double before = Assert.NotNull(InProcess.TrueCost(plant, design));

            var refined = Refine(plant, design);

            Assert.Equal(DesignStatus.Certified, refined.Status);
            Assert.InRange(Assert.NotNull(refined.TrueCost), 0, before);
            refinedPlants.Add(plant);
        }

        Assert.InRange(refinedPlants.Count, 30, 40);
        Assert.InRange(refinedPlants.Count(HasUnexcitedMode), 5, 40);

        static bool HasUnexcitedMode(Plant plant)
        {
            // No noise reaches a subsystem that has no disturbance and that nothing drives.
            return plant.Subsystems.Any(s => s.Own.M.Columns == 0 && s.Incoming.Count == 0);
        }
    }

    [Fact]
    public void TheWholeModelProofGivesAnIntegratorItsSmallGainLimit()
    {
        var plant = new Plant("p", [Plants.Scalar("a", 0, 1)]);
        var stable = new WholeModelProof(new WholeLoop(plant, [new ControlLaw(Matrix.FromRows([4]))]));
        Assert.InRange(stable.LargestAge((_, _) => { }) ?? 0, 0.24, 0.25);
        var unstable = new WholeModelProof(new WholeLoop(plant, [new ControlLaw(Matrix.FromRows([-1e-9]))]));
        Assert.Null(unstable.LargestAge((_, _) => { }));
    }

    [Fact]
    public void ARefinedMassSpringChainRunsInTheMock()
    {
        using var scratch = new Scratch();
        var plant = Reference.Plant("mass_spring50");
        scratch.Write("plant.json", plant);
        scratch.Write("design.json", plant.Design());
        scratch.Chorus("refine plant.json --design design.json --out design.json")
            .Expect(0, "proven on the whole model");
        scratch.Chorus("hil plant.json --design design.json --lockstep --seconds 20").Expect(0, "HELD");
    }

    [Fact]
    public void GainsProvenOnTheWholeModelAreCommissionedUnlessEdited()
    {
        using var site = new LiveSite("mqtt");
        var bare = Catalogue.Design(
            1) with
        { Subsystems = [.. Catalogue.Design(1).Subsystems.Select(gain => gain with { X = null })] };
        site.Scratch.Write("set1.json", bare);
        site.Run("commission --design set1.json").Expect(1, "chorus certify");
        site.Scratch.Chorus("certify plant.json --design set1.json --out set1.json").Expect(0, "on the whole model");
        site.Commission(1);
        site.Scratch.Edit("set1.json", "0.375", "0.001");
        site.Run("commission --design set1.json").Expect(1, "edited");
        site.Scratch.Chorus("certify plant.json --design set1.json").Expect(1, "unstable");
    }

    /// <summary>Anyone can compute a seal, so it is no proof.</summary>
    [Fact]
    public void AWholeModelDesignIsProvenAgainWhateverItsSealSays()
    {
        using var site = new LiveSite("mqtt");
        var unstable = Catalogue.Design(4);
        var bare = unstable with
        {
            Subsystems = [.. unstable.Subsystems.Select(gain => gain with { X = null })],
        };
        site.Scratch.Write("forged.json", bare.Sealed(Catalogue.Plant));
        site.Run("commission --design forged.json").Expect(1, "unstable");

        // As release 0.1 wrote it.
        site.Scratch.Write("released.json", bare.Sealed(Catalogue.Plant) with { WholeModel = null });
        site.Run("commission --design released.json --plant plant.json").Expect(1, "unstable");
        site.Run("commission --design released.json --dry-run").Expect(0, "NOT checked again", "--plant");
        site.AwaitDriving(null);
    }

    private static DesignResult Refine(Plant plant, DesignResult design) =>
        Refiner.Refine(plant, design, double.PositiveInfinity, _ => { }, Need.Cancel).Design;
}
