namespace Chorus.Tests.Sites;

/// <summary>Commissioning with filters, lags and observers, on the nonlinear arms and judged at their motors.</summary>
public class WiredSiteTests
{
    private const string Derived = "[[state]]\nname = 'x2'\nderivative_of = 'x1'\nfilter_hz = 5";

    [Theory]
    [InlineData("filter_hz = 5", "filter_hz = 5\nscale = -1", "scale = -1 on 'x2'")]
    [InlineData("safe = 0", "safe = 0\nlag_seconds = 2", "lag_seconds = 2 on input 'u1'")]
    public void ALoopThatIsUnstableAsWiredNeverReachesAMotor(string old, string replacement, string setting)
    {
        using var site = new ArmsSite(rate: Derived);
        site.Scratch.Edit("site/b/board.toml", old, replacement);
        site.StartAll();

        site.Try().Expect(1, "'b'", "unstable as wired", setting);

        Assert.Equal(0, site.Rig.Report().Starts);
    }

    [Fact]
    public void GainsWithoutAProofAsWiredDriveUnderAWarningUnlessTheSiteRefusesThem()
    {
        using var site = new ArmsSite(rate: Derived);
        site.Scratch.Edit("site/b/board.toml", "filter_hz = 5", "filter_hz = 5000");
        site.Scratch.Edit(
            "site/operator/site.toml", "# on_unproven_wiring = \"warn\"", "on_unproven_wiring = \"refuse\"");
        site.StartAll();
        site.Try().Expect(1, "NOT PROVEN as wired", "on_unproven_wiring", "--plant");
        site.Run("commission --design design.json --plant plant.json").Expect(
            1, "on the whole model", "NOT PROVEN as wired");
        Assert.Equal(0, site.Rig.Report().Starts);

        site.Scratch.Edit("site/operator/site.toml", "\"refuse\"  ", "\"warn\"  ");
        site.Try().Expect(0, "NOT PROVEN as wired");
        site.Run("confirm").Expect(0);
        site.Run("status").Expect(0, "NOT PROVEN as wired");

        site.Run("stop").Expect(0);
        site.Scratch.Edit("site/operator/site.toml", "\"warn\"  ", "\"refuse\"  ");
        site.Run("arm").Expect(1, "NOT PROVEN as wired");
        site.Scratch.Edit("site/b/board.toml", "filter_hz = 5000", "filter_hz = 2");
        site.StartAll();
        site.Try().Expect(0, "old, as wired.");
        Assert.DoesNotContain("NOT PROVEN", site.Run("status").Output);
    }

    [Fact]
    public void ObserversWithIntegralsHoldTheArmsUprightUnderTheirLoadThroughALiveChange()
    {
        var plant = ArmsRig.Model.Measuring([0], noise: 3e-3).Integrating(reading: 0, weight: 1);
        using var site = new ArmsSite(plant: plant, rate: "");
        site.StartAll();
        site.Run("design --out design.json").Expect(0, "CERTIFIED");
        site.Commission();
        var started = site.Await(report => report.Units.Values.All(arm => Math.Abs(arm.State[0]) < 0.002));

        site.Scratch.Write("plant.json", plant.WithWeights(1.5));
        site.Scratch.Chorus("provision plant.json --out site").Expect(0);
        site.Run("design --out design.json").Expect(0);
        site.Try().Expect(0, "for every mixture with the running gains");
        site.Run("confirm").Expect(0, "its controller holds");
        site.Run("rollback").Expect(0);

        site.AssertUnchanged(started, seconds: 2);
        Assert.All(site.Rig.Report().Units.Values, arm => Assert.InRange(arm.Peak, 0, 0.1));
    }

    [Fact]
    public void ASiteWhoseBoardsStopAloneIsToldThatThisIsNotProven()
    {
        using var site = new ArmsSite();
        site.Scratch.Edit("site/operator/site.toml", "on_trip = \"stop-all\"", "on_trip = \"stop-board\"");
        site.Scratch.Edit("site/b/board.toml", "safe = 0", "safe = 0.5");
        site.StartAll();

        site.Run("commission --design design.json --dry-run")
            .Expect(0, "With a board stopped, the site is NOT PROVEN stable", "'b.u1 by +0.5'");
    }

    [Fact]
    public void ABoardOfRelease01IsNamedWhereAPeerHasAnObserver()
    {
        string released = Need.Released();
        using var site = new ArmsSite(plant: ArmsRig.Model.With(0, _ => ArmsRig.Model.Measuring([0, 1]).Subsystems[0]));
        site.Start("a");
        site.Start("b");
        site.Start("c", released, "agent");
        site.AwaitReady();

        site.Run("design").Expect(1, "Upgrade chorus-agent on 'c'");
        site.Try().Expect(1, "Upgrade chorus-agent on 'c'");
        site.Scratch.Chorus("certify plant.json --design design.json", released).Expect(2, "Upgrade Chorus");
    }
}
