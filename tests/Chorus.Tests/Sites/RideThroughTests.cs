namespace Chorus.Tests.Sites;

/// <summary>What must not stop a site.</summary>
public class RideThroughTests
{
    [Fact]
    public void TheBoardsDriveOnWhileTheBrokerDiesReturnsAndHangs()
    {
        const double OutageSeconds = 15;
        using var site = new ArmsSite().Running();
        var driving = site.Rig.Report();
        site.Broker.Kill();
        site.AssertUnchanged(driving, OutageSeconds);
        site.Broker.Restart();
        site.AwaitStatus("3 armed");

        site.Broker.Signal(Signals.Stop);
        site.AssertUnchanged(driving, OutageSeconds);
        site.Broker.Signal(Signals.Continue);
        site.AssertUnchanged(driving, OutageSeconds);
        site.Run("status").Expect(0, "3 armed");
        Assert.All(site.Rig.Report().Units.Values, arm => Assert.InRange(arm.Peak, 0, 0.1));

        // And they still watch each other.
        site.PowerOff("a");
        site.AwaitDriven("");
    }

    [Fact]
    public void UnderStopBoardThePeersRunOnAndTheStatusSaysSo()
    {
        using var site = new ArmsSite();
        site.Scratch.Edit("site/operator/site.toml", "on_trip = \"stop-all\"", "on_trip = \"stop-board\"");
        site.Running();
        site["a"].Kill();
        Directory.Delete(site.Scratch["site/a/store"], recursive: true);
        site.Start("a");
        site.AssertUnchanged(site.AwaitDriven("bc"));
        site.Run("status").Expect(1, "ONLY PART OF THE SITE DRIVES");
    }
}
