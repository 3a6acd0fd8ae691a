using Chorus.Analysis;
using Chorus.Analysis.Conditions;
using Chorus.Analysis.Runs;

namespace Chorus.Tests.Analysis;

public class CheckTests
{
    /// <summary>
    /// The paper's appendix: controllable always, decentralized stabilizable exactly for a1 below −0.5, and never
    /// strongly so.
    /// </summary>
    [Theory]
    [InlineData(-3, 0, true)]
    [InlineData(-0.6, 5, true)]
    [InlineData(-0.501, -2, true)]
    [InlineData(-0.5, 0, null)]
    [InlineData(-0.499, 0, null)]
    [InlineData(1e-6, 0, null)]
    [InlineData(2, -1, null)]
    [InlineData(0, 1, false)]
    [InlineData(0, -1, false)]
    public void TheAppendixsSystemIsClassed(double a1, double a2, bool? decentralized)
    {
        var inOtherUnits = Enumerable.Range(0, 3).Select(seed => Plants.InOtherUnits(Appendix(a1, a2, 0), seed));
        foreach (var plant in inOtherUnits.Prepend(Appendix(a1, a2, 0)))
        {
            var classes = Of(plant);
            var findings = new[]
            {
                classes.Stabilizable,
                classes.Decentralized,
                classes.StronglyDecentralized,
                classes.FullyActuated,
                classes.Acyclic,
                classes.WeaklyCoupled,
            };
            Assert.Equal([true, decentralized, false, false, a1 == 0, false], findings.Select(f => f.Holds));
        }

        var finding = Of(Appendix(a1, a2, 0)).Decentralized;
        Assert.Equal(decentralized == false ? [1.0] : [], finding.Modes.Select(pole => pole.Real));
        Assert.True(finding.Gains is not [_, var k] || (k.Gain[0, 0] > a2 + 1 && k.Gain[0, 0] < a2 - 2 * a1));
    }

    [Fact]
    public void FullActuationComesWithAGainThatTheIdentityCertifies()
    {
        var plant = Appendix(7, 3, 1);
        var classes = Of(plant);
        var findings = new[]
        {
            classes.Stabilizable, classes.Decentralized, classes.StronglyDecentralized,
            classes.FullyActuated, classes.WeaklyCoupled,
        };
        Assert.All(findings, finding => Assert.True(finding.Holds));
        var gains = classes.FullyActuated.Gains ?? [];
        var claim = Tests.Design.CertificateTests.Claim(("a", gains[0].Gain[0, 0], 1), ("b", gains[1].Gain[0, 0], 1));
        Assert.True(InProcess.Check(plant, claim, null, cancel: Need.Cancel).IsStable);
        Assert.Equal("A cycle: 'a', 'b', 'a'.", classes.Acyclic.Witness);
    }

    /// <summary>b and c are alike and driven alike, so their difference obeys ẋ = 0.5x whatever the input.</summary>
    [Fact]
    public void AModeThatNoInputReachesIsListed()
    {
        Subsystem[] subsystems =
        [
            Plants.Scalar("a", 0, 1, ("b", 1), ("c", 2)),
            Plants.Scalar("b", 0.5, 0, ("a", 1)),
            Plants.Scalar("c", 0.5, 0, ("a", 1)),
        ];
        var classes = Of(new Plant("twins", subsystems));
        Assert.Equal((false, false), (classes.Stabilizable.Holds, classes.Decentralized.Holds));
        Assert.Equal(0.5, Assert.Single(classes.Stabilizable.Modes).Real, 1e-12);
    }

    /// <summary>
    /// For two scalars at −1 without inputs, the condition is the small-gain theorem: free weights need |a12·a21| below
    /// one, and unit weights need each below one. With opposite signs the plant has a certificate whatever their size.
    /// </summary>
    [Theory]
    [InlineData(0.9, 0.9, true, true)]
    [InlineData(9, 0.1, true, false)]
    [InlineData(11, -0.1, false, false)]
    public void WeakCouplingIsTheSmallGainCondition(double a12, double a21, bool free, bool unit)
    {
        Subsystem[] subsystems =
        [
            Plants.Scalar("a", -1, 0, ("b", a12), ("u", 0.1)),
            Plants.Scalar("b", -1, 0, ("a", a21)),
            Plants.Scalar("u", 1, 1),
        ];
        var classes = Of(new Plant("pair", subsystems));
        Assert.Equal(
            (true, free, unit),
            (classes.StronglyDecentralized.Holds, classes.WeaklyCoupled.Holds, classes.LocalHinf.Holds));
    }

    /// <summary>
    /// Weak coupling implies a certificate, which the SDP decides independently; and every witness must stabilize.
    /// </summary>
    [Fact]
    public void RandomPlantsKeepThePapersInclusions()
    {
        var seen = new HashSet<(bool?, bool?)>();
        for (int seed = 0; seed < 60; seed++)
        {
            var plant = Plants.Mixed(seed);
            var stronger = plant.Subsystems
                .Select(s => s with { Incoming = [.. s.Incoming.Select(c => c with { A = 8 * c.A })] });
            plant = plant with { Subsystems = [.. stronger] };
            var classes = Of(plant);
            var model = new WholeModel(plant);
            bool? weak = WeakCoupling.WithFreeWeights(plant, _ => { });
            seen.Add((weak, classes.StronglyDecentralized.Holds));
            if (classes.Decentralized.Gains is { } gains)
            {
                var poles = Spectrum.Eigenvalues(model.A - model.B * model.Gain(gains));
                Assert.True(poles.All(pole => pole.Real < 0));
            }
        }

        Assert.DoesNotContain((true, false), seen);
        Assert.Superset(new HashSet<(bool?, bool?)> { (true, true), (false, true), (false, false) }, seen);
    }

    private static Plant Appendix(double a1, double a2, double b1) =>
        new("appendix", [Plants.Scalar("a", 1, b1, ("b", 2)), Plants.Scalar("b", a2, 1, a1 == 0 ? [] : [("a", a1)])]);

    private static PlantClasses Of(Plant plant) => new(plant, plant.Design(), _ => { });
}
