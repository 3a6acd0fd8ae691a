using Chorus.Analysis;
using Chorus.Analysis.Runs;
using Chorus.Cli;
using Chorus.Methods.Admm;
using Chorus.Methods.Design;
using Chorus.Methods.Roles;
using Chorus.Model.Graph;

namespace Chorus.Tests.Design;

public class AdmmTests
{
    [Theory]
    [InlineData("Admm")]
    [InlineData("AdmmPlain")]
    public void FourNodesGetThePapersGains(string method)
    {
        var plant = Examples.Plant("four-nodes");
        var design = plant.Design(Enum.Parse<DesignMethod>(method)).WithTrueCost(plant, cancel: Need.Cancel);
        Assert.Equal(DesignStatus.Certified, design.Status);
        var gains = design.Subsystems.Select(gain => gain.Law?.Gain[0, 0] ?? 0);
        Assert.Equal([7.34, 11.38, 6.16, 13.48], gains, (paper, ours) => Math.Abs(ours / paper - 1) < 0.02);
        Assert.Equal(5.36, Math.Sqrt(design.TrueCost ?? 0), 0.01);
    }

    [Fact]
    public void EveryChainIsCertifiedNearItsOptimumInFewRounds()
    {
        var results = Reference.Chains().ConvertAll(chain =>
        {
            var design = chain.Plant.Design(DesignMethod.Admm).WithTrueCost(chain.Plant);
            return (chain.Plant, chain.Figures, Design: design);
        });
        Assert.Equal(100, results.Count);
        Assert.All(results, r => r.Design.AssertNearOptimum(r.Figures.GetProperty("sdpCost").GetDouble(), 0.01));
        Assert.InRange(results.Select(r => r.Design.Iterations).Order().ElementAt(89), 1, 70);
        Reference.OracleAccepts(results.Select(r => (r.Plant, r.Design)));
    }

    [Theory]
    [InlineData("pendulums3")]
    [InlineData("hycon2_lfc4")]
    [InlineData("mass_spring50")]
    [InlineData("ieee118_swing")]
    public void PublishedPlantsAreCertified(string name)
    {
        var plant = Reference.Plant(name);
        var design = plant.Design(DesignMethod.Admm).WithTrueCost(plant, cancel: Need.Cancel);
        design.AssertNearOptimum(Reference.Figure(name, "sdpCost"), 0.01);
        Reference.OracleAccepts((plant, design));
    }

    [Fact]
    public void AWarmStartHalvesTheRounds()
    {
        static Subsystem Drift(Subsystem s) => s with { Own = s.Own with { A = 1.05 * s.Own.A } };
        var ratios = Reference.Chains()
            .Select((chain, i) => WarmRatio(chain.Plant, chain.Plant.With(i % 5, Drift)))
            .Order()
            .ToList();
        Assert.InRange(ratios[50], 0, 0.5);
    }

    [Fact]
    public void AWarmStartSurvivesASubsystemJoiningOrLeaving()
    {
        var ratios = Enumerable.Range(0, 9)
            .Select(seed => (Short: RandomChain.Draw(11, seed), Long: RandomChain.Draw(12, seed)))
            .SelectMany(pair => new[] { WarmRatio(pair.Short, pair.Long), WarmRatio(pair.Long, pair.Short) })
            .Order()
            .ToList();
        Assert.InRange(ratios[9], 0, 0.9);
    }

    private static double WarmRatio(Plant before, Plant after)
    {
        var state = new WarmState();
        Run(before, warm: false);
        var restarted = Run(after, warm: true);
        restarted.AssertNearOptimum(after.Design().CostBound / 1.0005 ?? 0, 0.01);
        return (double)restarted.Iterations / after.Design(DesignMethod.Admm).Iterations;

        DesignResult Run(Plant plant, bool warm)
        {
            var options = new DesignOptions(DesignMethod.Admm) { Warm = state, StartWarm = warm };
            var supervisor = new DesignSupervisor(new Decomposition(plant.Topology), options);
            MemoryRun.Run(plant, supervisor, state, cancel: Need.Cancel);
            return supervisor.Result;
        }
    }
}
