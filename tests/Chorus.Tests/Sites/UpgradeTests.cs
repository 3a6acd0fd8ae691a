namespace Chorus.Tests.Sites;

/// <summary>A site that release 0.1 provisioned and commissioned, with that release's own programs and ACL.</summary>
public sealed class UpgradeTests : IDisposable
{
    private readonly string released = Need.Released();
    private readonly ArmsSite site;

    public UpgradeTests()
    {
        site = new ArmsSite("arm_on_boot = true", released);
        site.StartAll(released, "agent");
        site.Commission(released);
    }

    public void Dispose() => site.Dispose();

    [Fact]
    public void StatusAndStopWorkOnReleasedBoardsAndAStartNamesThoseToUpgrade()
    {
        site.Run("status").Expect(0, "3 armed");
        foreach (string command in (string[])["record --out run.csv", "probe", "set a.x1=0.1"])
        {
            site.Run(command).Expect(1, "'a'", "upgrade chorus-agent there");
        }

        site.Run("design").Expect(0, "The true cost is not known", "Upgrade chorus-agent on");
        site.Run("design --method admm").Expect(0, "CERTIFIED by admm");
        site.Run("design --refine").Expect(1, "Upgrade chorus-agent on");
        site.Run("stop").Expect(0, "3 disarmed");
        Assert.Equal("", site.Rig.Report().Driven);
        site.Start("a");
        site.AwaitReady();
        site.Run("arm").Expect(1, "Upgrade chorus-agent on 'b', 'c'");
        Assert.Equal("", site.Rig.Report().Driven);
    }

    [Fact]
    public void ASiteThatIsUpgradedBoardByBoardIsNeverLeftHalfDriving()
    {
        foreach (string id in ArmsSite.Ids)
        {
            site[id].Signal(Signals.Terminate);
            site[id].Wait();
            site.Start(id).WaitFor("adopted the present board file");
            site.AssertUnchanged(site.AwaitDriven(""), seconds: 3);
        }

        site.Run("arm").Expect(0);
        Assert.Equal("abc", site.Rig.Report().Driven);
        site.PowerOff("a");
        site.AwaitDriven("");
    }

    [Fact]
    public void ASiteThatIsUpgradedWhileItIsOffResumesAndWatchesItself()
    {
        site.PowerOff("a", "b", "c");
        site.StartAll();
        site.AwaitDriven("abc");
        site.PowerOff("a");
        site.AwaitDriven("");
    }

    [Fact]
    public void TheReleasedOperatorStillRunsUpgradedBoards()
    {
        site.Run("stop", released).Expect(0);
        site.StartAll();
        site.Commission(released);
        site.Run("status", released).Expect(0, "3 armed");
        site.Run("stop", released).Expect(0);
        Assert.Equal("", site.Rig.Report().Driven);

        site.Run("arm", released).Expect(0);
        site.AwaitDriven("abc");
        site.PowerOff("a");
        site.AwaitDriven("");
    }
}
