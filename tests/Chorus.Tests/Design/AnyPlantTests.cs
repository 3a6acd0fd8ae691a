using System.Text.RegularExpressions;
using Chorus.Analysis;
using Chorus.Analysis.Runs;
using Chorus.Methods.Design;
using Chorus.Methods.Roles;
using Chorus.Model.Graph;

namespace Chorus.Tests.Design;

public partial class AnyPlantTests
{
    [Theory]
    [MemberData(nameof(Reference.All), MemberType = typeof(Reference))]
    public void PublishedPlantsReachTheOptimumInAnyUnits(string name)
    {
        var plant = Reference.Plant(name);
        var results = new List<(Plant, DesignResult)>();

        // Other tests run ADMM on the two large plants.
        (bool, double)[] methods = plant.States > 200 ? [(false, 0.001)] : [(true, 0.01), (false, 0.001)];
        var inOtherUnits = Enumerable.Range(0, plant.States > 90 ? 1 : 4)
            .Select(seed => Plants.InOtherUnits(plant, seed));
        foreach (var variant in inOtherUnits.Prepend(plant))
        {
            foreach (var (prefersAdmm, share) in methods)
            {
                var design = Auto(variant, prefersAdmm).WithTrueCost(variant, Need.Cancel);
                design.AssertNearOptimum(Reference.Figure(name, "sdpCost"), share);
                results.Add((variant, design));
            }
        }

        Reference.OracleAccepts(results);
    }

    [Fact]
    public void AutoSaysWhenItHandsOver()
    {
        var design = Auto(Cli.Examples.Plant("microgrid"), prefersAdmm: true);
        Assert.Equal((DesignStatus.Certified, "interior"), (design.Status, design.Method));
        Assert.Contains("the interior method took over", Assert.Single(design.Notes));
    }

    /// <summary>
    /// Mixed sizes, no input, no noise, singular Q, and directed, disconnected and non-chordal graphs. CSDP solves the
    /// export.
    /// </summary>
    [Fact]
    public void MixedPlantsAgreeWithCsdp()
    {
        using var scratch = new Scratch();
        int compared = 0;
        for (int seed = 0; seed < 60; seed++)
        {
            var plant = Plants.Mixed(seed);
            using var text = new StringWriter();
            SdpaExport.Write(plant, scaled: seed % 2 == 0, text);
            var csdp = Child.Run([Need.Program("csdp"), scratch.Write("p.dat-s", text.ToString())]);
            if (csdp.Code == 0)
            {
                double optimum = double.Parse(Objective().Match(csdp.Output).Groups[1].Value);
                plant.Design().AssertNearOptimum(optimum, 0.001);
                Auto(Plants.InOtherUnits(plant, seed), prefersAdmm: true).AssertNearOptimum(optimum, 0.01);
                compared++;
            }
        }

        Assert.InRange(compared, 50, 60);
    }

    [Fact]
    public void ASubsystemTooLargeForAFullRowScalingReachesItsLqrCost()
    {
        var random = new Random(3);
        var own = new Dynamics(
            Plants.Uniform(random, 14, 14),
            Plants.Uniform(random, 14, 4),
            Matrix.Identity(14),
            Matrix.Identity(14),
            Matrix.Identity(4));
        double lqr = MatrixEquations.Riccati(own.A, own.B.Gram(), own.Q)?.Trace() ?? 0;
        new Plant("large", [new Subsystem("s", own, [])]).Design().AssertNearOptimum(lqr, 0.001);
    }

    [Theory]
    [InlineData("Admm")]
    [InlineData("Interior")]
    public void NeitherTheOrderNorTheCoresChangeABit(string method)
    {
        var plant = RandomChain.Draw(150, 1);
        var backwards = plant.Subsystems.Reverse().Select(s => s with { Incoming = [.. s.Incoming.Reverse()] });
        var reversed = plant with { Subsystems = [.. backwards] };
        var other = Run(reversed, cores: 3);
        Assert.Equal(Run(plant, cores: 1).Bits(), (other with { Subsystems = [.. other.Subsystems.Reverse()] }).Bits());

        DesignResult Run(Plant subject, int cores)
        {
            var options = new DesignOptions(Enum.Parse<DesignMethod>(method));
            var supervisor = new DesignSupervisor(new Decomposition(subject.Topology), options);
            MemoryRun.Run(subject, supervisor, cores: cores, cancel: Need.Cancel);
            return supervisor.Result;
        }
    }

    private static DesignResult Auto(Plant plant, bool prefersAdmm) =>
        InProcess.Design(plant, new DesignOptions { PrefersAdmm = prefersAdmm }, Need.Cancel);

    [GeneratedRegex(@"Dual objective value: (\S+)")]
    private static partial Regex Objective();
}
