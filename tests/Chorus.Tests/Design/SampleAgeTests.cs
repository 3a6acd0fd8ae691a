using Chorus.Analysis;
using Chorus.Cli.Runs;
using Chorus.Coordinator.Supervision;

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
        double age = Proofs.ProvenAge(plant, design, trustFile: false, null, Need.Cancel);
        Reference.OracleAccepts((plant, design with { MaxSampleAgeSeconds = age }));
        if (name is "paper_four" or "pendulums3" or "quadtank_minphase" or "ieee39_gen10")
        {
            var model = new WholeModel(plant);
            Assert.False(SampledModel.Of(model, 3 * age).IsStable(model.Gain(design.GainsFor(plant.Subsystems)), delayed: false));
        }
    }

    /// <summary>For ẋ = −k·x(t − τ(t)) the small-gain limit is 1/k; the true one for varying delays is 1.5/k.</summary>
    [Fact]
    public void AnIntegratorGetsItsSmallGainLimitWhateverTheFileClaims()
    {
        var design = CertificateTests.Claim(("a", 4, 1)) with { MaxSampleAgeSeconds = 10 };
        Assert.InRange(Proofs.ProvenAge(new Plant("p", [Plants.Scalar("a", 0, 1)]), design, trustFile: true, null, Need.Cancel), 0.24, 0.25);
    }
}
