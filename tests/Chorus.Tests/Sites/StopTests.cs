namespace Chorus.Tests.Sites;

/// <summary>A stop reaches whatever drives, whatever the state of the disks and the site's files.</summary>
public sealed class StopTests : IDisposable
{
    private readonly ArmsSite site = new ArmsSite().Running();

    public void Dispose() => site.Dispose();

    [Fact]
    public void AStopReachesTheRealBoardBesideASpare()
    {
        // The spare sits on a shelf, with no devices.
        site.Scratch.Copy("site/a", "site/spare");
        string file = site.Scratch.Read("site/spare/board.toml");
        site.Scratch.Write("site/spare/board.toml", file[..file.IndexOf("[loop]", StringComparison.Ordinal)]);
        for (int round = 0; round < 4; round++)
        {
            site.Start("spare").WaitFor("is up");
            site.AwaitStatus("TWO BOARDS USE THIS ID");
            Assert.Equal("abc", site.Rig.Report().Driven);
            site.Run("stop").Expect(0, "More than one agent answered as 'a'");
            Assert.Equal("", site.Rig.Report().Driven);

            site["spare"].Kill();
            site.AwaitBoards(board => !board.GetProperty("hasTwin").GetBoolean());
            site.Run("arm").Expect(0);
            Assert.Equal("abc", site.Rig.Report().Driven);
        }
    }

    [Fact]
    public void AStopReachesABoardThatTheSiteNoLongerLists()
    {
        var two = ArmsRig.Model.With(1, b => b with { Incoming = [b.Incoming[0]] });
        site.Scratch.Write("plant.json", two with { Subsystems = [.. two.Subsystems.Take(2)] });
        site.Scratch.Chorus("provision plant.json --out site").Expect(0);
        var status = site.Run("status");
        var stop = site.Run("stop");
        Assert.Equal("", site.Rig.Report().Driven);
        stop.Expect(0, "The stop also went to 'c'");
        status.Expect(1, "DRIVES, AND IS NOT IN THE SITE FILE");
    }

    [Fact]
    public void AConfirmationThatOneBoardCannotStoreLeavesNoBoardDrivingAlone()
    {
        site.Run("stop").Expect(0);
        site.Try(seconds: 8).Expect(0);
        var driving = site.AwaitDriven("abc");
        site.BreakStore("a");
        site.Run("confirm").Expect(1, "cannot be written");
        site.AssertUnchanged(driving, seconds: 9);
        site.Run("status").Expect(1, "cannot be written");

        site.MendStore("a");
        Child.Until(() => site.Run("status").Code == 0);
    }

    [Fact]
    public void AnArmThatOneBoardCannotStoreLeavesTheSiteWatching()
    {
        site.BreakStore("a");
        site.Run("arm").Expect(1, "cannot be written");
        Assert.Equal("abc", site.Rig.Report().Driven);
        site.Rig.Set("scale", "a", double.NaN);
        site.AwaitDriven("");
    }

    [Fact]
    public void AChangedModelUnderAnArmedBoardShowsInTheStatus()
    {
        site.Scratch.Write("plant.json", ArmsRig.Model.With(0, a => a with { Own = a.Own with { A = 2 * a.Own.A } }));
        site.Scratch.Chorus("provision plant.json --out site").Expect(0);
        site.Run("status").Expect(1, "model");
        site.Run("stop").Expect(0);
        Assert.Equal("", site.Rig.Report().Driven);
    }

    [Fact]
    public void ADamagedJournalIsReportedAndStandsInTheWayOfNoStop()
    {
        site.Scratch.Write("site/operator/journal/journal.a", "torn");
        site.Scratch.Write("site/operator/journal/journal.b", "torn");
        site.Run("arm").Expect(2, "journal", "damaged");
        site.Run("status").Expect(0, "journal", "damaged");
        site.Run("stop").Expect(0);
        Assert.Equal("", site.Rig.Report().Driven);
    }
}
