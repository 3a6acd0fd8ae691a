namespace Chorus.Tests.Sites;

/// <summary>With arm_on_boot, a site resumes whole or not at all.</summary>
public sealed class ResumeTests : IDisposable
{
    private readonly ArmsSite site = new ArmsSite("arm_on_boot = true").Running();

    public void Dispose() => site.Dispose();

    [Fact]
    public void AfterAPowerCutNoBoardStartsUntilTheLastIsBack()
    {
        site.Broker.Kill();
        site.PowerOff("a", "b", "c");
        var off = site.Rig.Report();
        site.Start("a");
        site.Start("b");
        site.Broker.Restart();
        site.AssertUnchanged(off);

        site.Start("c");
        site.AwaitDriven("abc");
        site.Run("status").Expect(0, "3 armed");
    }

    [Fact]
    public void AWholeSiteResumesAfterAnOrderlyReboot()
    {
        Array.ForEach(ArmsSite.Ids, id => site[id].Signal(Signals.Terminate));
        Array.ForEach(ArmsSite.Ids, id => site[id].Wait().Expect(0));
        Assert.Equal("", site.Rig.Report().Driven);
        site.StartAll();
        site.AwaitDriven("abc");
    }

    [Fact]
    public void ABoardThatWasOffDuringAStopStaysStopped()
    {
        site.PowerOff("a");
        site.Run("stop").Expect(3, "'a' did not confirm the stop");
        var stopped = site.AwaitDriven("");
        site.Broker.Restart();
        site.Start("a").WaitFor("is up");
        site.AssertUnchanged(stopped);
    }

    [Fact]
    public void NoBoardStartsBesideAPeerWithABrokenSensor()
    {
        site.PowerOff("a", "b", "c");
        site.Rig.Set("scale", "c", double.NaN);
        var off = site.Rig.Report();
        Array.ForEach(ArmsSite.Ids, id => site.Start(id));
        site.AwaitStatus("reads NaN");
        site.AssertUnchanged(off);

        site.Rig.Set("scale", "c", 1);
        site.AwaitDriven("abc");
    }

    [Fact]
    public void AnOldBackupOfAStoreNeverDrivesBesideANewerVersion()
    {
        site.Scratch.Copy("site/a/store", "backup");
        site.Run("stop").Expect(0);
        site.Commission();
        site.PowerOff("a", "b", "c");
        site.Scratch.Copy("backup", "site/a/store");
        var off = site.Rig.Report();
        site.StartAll();
        site.AssertUnchanged(off);
        site.Run("status").Expect(1, "MIXED");
    }

    [Fact]
    public void ATripThatCouldNotBeStoredStillLatches()
    {
        site.BreakStore("a");
        site.Rig.Set("scale", "a", double.NaN);
        var tripped = site.AwaitDriven("");
        site["a"].Kill();
        site.MendStore("a");
        site.Rig.Set("scale", "a", 1);
        site.Broker.Restart();
        site.Start("a").WaitFor("is up");
        site.AssertUnchanged(tripped);
    }

    [Fact]
    public void AnEditedBoardFileDrivesOnlyAfterANewTrial()
    {
        site.PowerOff("a", "b", "c");
        site.Scratch.Edit("site/a/board.toml", "safe = 0", "safe = 0\nscale = -1");
        site.Rig.Set("gain", "a", -1);
        var off = site.Rig.Report();
        site.StartAll();
        site.Run("arm").Expect(1, "board file", "scale");
        site.AssertUnchanged(off);
        site.Commission();

        // The earlier gains were never tried with this board file.
        site.Run("stop").Expect(0);
        site.Run("rollback");
        site.Run("arm").Expect(1, "board file", "scale");
    }
}
