using Chorus.Analysis;
using Chorus.Analysis.Runs;
using Chorus.Methods.Design;

namespace Chorus.Tests.Design;

public class SampleAgeTests
{
    /// <summary>The oracle finds the loop stable at the age, and must find it unstable at three times that.</summary>
    [Theory]
    [MemberData(nameof(Reference.All), MemberType = typeof(Reference))]
    public void TheProvenAgeIsSoundAndNotFarFromTheHoldLimit(string name)
    {
        var plant = Reference.Plant(name);
        var design = plant.Design(DesignMethod.Auto);
        double age = InProcess.ProvenAge(plant, design, trustFile: false, null, Need.Cancel);
        Reference.OracleAccepts((plant, design with { MaxSampleAgeSeconds = age }));
        if (name is "paper_four" or "pendulums3" or "quadtank_minphase" or "ieee39_gen10")
        {
            Assert.False(new WholeLoop(plant, design.LawsFor(plant.Subsystems)).Sampled(3 * age).IsStable);
        }
    }

    /// <summary>These two inputs nearly cancel, so the loop bears far less delay on one than on both.</summary>
    [Fact]
    public void EachInputMayBeLateByItself()
    {
        var plant = Reference.Parse("""
            { "subsystems": [{ "id": "a", "A": 0.1, "B": [[1, 1]], "R": [[1, 1.01], [1.01, 1.0202]] }] }
            """);
        var design = plant.Design() with { MaxSampleAgeSeconds = 0.616 };

        double age = InProcess.ProvenAge(plant, design, trustFile: true, null, Need.Cancel);

        // For one state the small-gain limit is 1 / Σ|k_j|, as long as the gains dwarf A.
        Reference.AssertClose(1 / design.LawsFor(plant.Subsystems)[0].Gain.Values.Sum(Math.Abs), age, 0.1);
        Assert.InRange(age, 0, 0.062);
        Reference.OracleAccepts((plant, design with { MaxSampleAgeSeconds = age }));
    }

    [Fact]
    public void TheAgeOfRandomPlantsWithSeveralInputsHoldsForEachInputAlone()
    {
        var proven = Enumerable.Range(0, 80).Select(Plants.Mixed)
            .Where(plant => plant.Subsystems.Any(s => s.Inputs > 1) && plant.Subsystems.All(s => s.Inputs > 0))
            .Select(plant => (Plant: plant, Design: plant.Design()))
            .Where(pair => pair.Design.Status == DesignStatus.Certified)
            .Select(pair => (pair.Plant, pair.Design with
            {
                MaxSampleAgeSeconds = InProcess.ProvenAge(pair.Plant, pair.Design, trustFile: false, null, Need.Cancel),
            }))
            .ToList();

        Assert.InRange(proven.Count, 15, 80);
        Reference.OracleAccepts(proven);
    }

    /// <summary>For ẋ = −k·x(t − τ(t)) the small-gain limit is 1/k; the true one for varying delays is 1.5/k.</summary>
    [Fact]
    public void AnIntegratorGetsItsSmallGainLimitWhateverTheFileClaims()
    {
        var design = CertificateTests.Claim(("a", 4, 1)) with { MaxSampleAgeSeconds = 10 };
        var integrator = new Plant("p", [Plants.Scalar("a", 0, 1)]);
        Assert.InRange(InProcess.ProvenAge(integrator, design, trustFile: true, null, Need.Cancel), 0.24, 0.25);
    }
}
