namespace Chorus.Tests.Sites;

/// <summary>
/// Board a is lost in each way that a board can be. Board c, which is not its neighbour, must stop too.
/// </summary>
public class LostBoardTests(ITestOutputHelper output)
{
    [Theory]
    [InlineData("killed")]
    [InlineData("hung")]
    [InlineData("shut down")]
    public void ThePeersOfALostBoardGoSafe(string loss)
    {
        using var site = new ArmsSite().Running();
        double lostAt = site.Rig.Report().Time;
        site["a"].Signal(loss switch { "killed" => Signals.Kill, "hung" => Signals.Stop, _ => Signals.Terminate });

        var safe = site.Await(report => report.Driven is "a" or "");
        double seconds = Math.Max(safe.Units["b"].StoppedAt, safe.Units["c"].StoppedAt) - lostAt;
        output.WriteLine($"{loss}: the peers were safe after {seconds:F2} s");
        site.Run("status").Expect(3, "2 tripped", "peer 'a'");
        site.Run("flight --board c --out flight.csv").Expect(0);
        if (loss == "hung")
        {
            site["a"].Signal(Signals.Continue);
            site.AwaitDriven("");
        }
    }

    [Fact]
    public void ABoardThatComesBackWithoutItsStoreStopsTheSite()
    {
        using var site = new ArmsSite().Running();
        site["a"].Kill();
        Directory.Delete(site.Scratch["site/a/store"], recursive: true);
        site.Start("a");
        site.AwaitDriven("");
        site.AwaitStatus("MIXED").Expect(1);
        site.Commission();
    }

    [Fact]
    public void ARestartDuringAFirstTrialEndsIt()
    {
        using var site = new ArmsSite();
        site.StartAll();
        site.Try().Expect(0);
        site.AwaitDriven("abc");
        site["a"].Kill();
        site.Start("a");
        site.AwaitDriven("");
        site.AwaitReady();
        site.Run("confirm").Expect(1, "Not confirmed");
    }

    [Fact]
    public void ABoardWhoseLinkWasDownDuringAStopStopsWhenItReturns()
    {
        using var site = new ArmsSite();
        var link = site.Reroute("a", site.Broker.Port);
        site.Running();
        link.IsPulled = true;
        site.Run("stop").Expect(3, "'a' did not confirm the stop");
        site.AwaitDriven("a");

        // Nothing that the broker had queued or retained may be needed.
        site.Broker.Restart();
        link.IsPulled = false;
        site.AwaitDriven("");
    }

    [Fact]
    public void ASiteMayStopABoardThatLosesTheBroker()
    {
        using var site = new ArmsSite();
        site.Scratch.Edit("site/operator/site.toml", "# on_lost_broker = \"drive\"", "on_lost_broker = \"stop\"");
        var link = site.Reroute("a", site.Broker.Port);
        site.Running();
        link.IsPulled = true;
        site.AwaitDriven("");
        site["a"].WaitFor("it has lost the broker, and this site stops without it");
    }

    [Fact]
    public void ASiteMayDriveOnBesideASilentBoard()
    {
        using var site = new ArmsSite();
        site.Scratch.Edit("site/operator/site.toml", "# on_silent_peer = \"stop\"", "on_silent_peer = \"drive\"");
        var link = site.Reroute("a", site.Broker.Port);
        var driving = site.Running().Rig.Report();
        link.IsPulled = true;
        site.AssertUnchanged(driving);

        // A board that is heard not to drive still stops the others.
        link.IsPulled = false;
        site.AwaitStatus("3 armed");
        site["a"].Signal(Signals.Terminate);
        site.AwaitDriven("");
    }
}
