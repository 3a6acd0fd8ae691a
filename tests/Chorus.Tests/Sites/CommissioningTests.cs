using Chorus.Methods.Design;
using Chorus.Model.Files;
using Chorus.Simulation.Sites;

namespace Chorus.Tests.Sites;

/// <summary>The site commands on real processes and Mosquitto.</summary>
public sealed class CommissioningTests : IDisposable
{
    private readonly LiveSite site = new();

    public void Dispose() => site.Dispose();

    [Fact]
    public void AChangeIsTriedRevertedConfirmedAndRolledBack()
    {
        site.Run("arm").Expect(1, "No gains are confirmed");
        site.Run("commission --design set0.json --dry-run --trial 600").Expect(0, "dry run would write -0.25");
        site.AwaitDriving(null);
        site.Commission(0);

        site.Run("commission --design set1.json --trial 600").Expect(0, "every mixture", "trying v2");
        site.AwaitDriving(1);
        site.Run("rollback").Expect(0);
        site.AwaitDriving(0);

        site.Run("commission --design set1.json --trial 1");
        site["a"].WaitFor("the trial ended without a confirmation; back to version 1");
        site.AwaitDriving(0);
        site.Run("confirm").Expect(1, "run out");

        site.Commission(1);
        site.Run("rollback").Expect(0, "version 3 is confirmed");
        site.AwaitDriving(0);
        site.Run("stop").Expect(0, "3 disarmed");
        site.AwaitDriving(null);
        site.Run("rollback").Expect(0, "version 4 is confirmed; 3 disarmed");
        site.Run("status --log").Expect(0, $"{Environment.UserName}@", "confirmed version 3", "stopped");
    }

    [Fact]
    public void EachRefusalNamesItsReasonAndChangesNothing()
    {
        site.Commission(2);
        site.Scratch.Write("other.json", Catalogue.Plant.With(1, s => Plants.Scalar("b", 1, 1)).Design());
        site.Scratch.Write("unproven.json", Catalogue.Design(0) with { Status = DesignStatus.Uncertified });
        site.Run("commission --design other.json").Expect(1, "another model than the one on board 'b'");
        site.Run("commission --design unproven.json").Expect(1, "only certified gains");
        site.Run("commission --design set4.json").Expect(1, "prove nothing");
        site.Run("commission --design set3.json").Expect(1, "needs a stop");
        site.AwaitDriving(2);

        site.Run("stop").Expect(0);
        site.Run("commission --design set5.json").Expect(1, "above the proven sample age");
        site.Devices["c"].Readings[0] = double.NaN;
        site.AwaitBoards(board =>
            board.GetProperty("id").GetString() != "c" || board.GetProperty("notReady").GetString() is not null);
        site.Run("commission --design set3.json").Expect(1, "'c': sensor 'x1' reads NaN");
        site["c"].Kill();
        site.Run("commission --design set3.json").Expect(3, "All boards must be present. No answer from 'c'");
        site.AwaitDriving(null);
    }

    [Fact]
    public void ATripStopsThePeersLatchesAndLeavesItsRecord()
    {
        site.Commission(0);
        site.Devices["b"].Readings[0] = 6;
        site.AwaitDriving(null);
        site.Devices["b"].Readings[0] = 1;
        site.Start("b");
        site.AwaitReady();
        site.Run("status").Expect(1, "3 tripped", "outside its envelope", "peer 'b' tripped");
        site.Run("flight --board b --out trip.csv").Expect(0);
        Assert.EndsWith(",1,-0.25\n0,6,0\n", site.Scratch.Read("trip.csv"));
        site.Run("arm").Expect(0);
        site.AwaitDriving(0);
    }

    [Fact]
    public void AStopThatADeviceDidNotTakeIsAFailure()
    {
        site.Commission(0);
        site.Devices["c"].Dispose();
        site.Run("stop").Expect(3, "'c' did not confirm the stop");
        site["c"].Signal(Signals.Terminate);
        site["c"].Wait().Expect(3, "an output may still be driven");
    }

    [Fact]
    public void AfterACrashTheWiringThatRanIsMadeSafeAndThePeersStop()
    {
        site.Commission(0);
        string model = site.Scratch.Read("site/b/model.json");
        site.Scratch.Write("site/b/model.json", "{ typo");
        site["b"].Kill();
        site.Scratch.Chorus("agent safe --config site/b/board.toml").Expect(0);
        Assert.False(site.Devices["b"].Last.Live);
        site.Scratch.Write("site/b/model.json", model);
        site.Start("b");
        site.AwaitDriving(null);
        site.Run("status").Expect(1, "version 1 is confirmed", "restarted while it was armed");
    }

    [Fact]
    public void NewWeightsAreDesignedOnTheBoardsAndCommissionedWithoutAStop()
    {
        site.Run("design --out d.json").Expect(0);
        Assert.Equal(Catalogue.Plant.Design(DesignMethod.Auto).Bits(), DesignFile.Read(site.Scratch["d.json"]).Bits());
        site.Run("commission").Expect(0);
        site.Run("confirm").Expect(0);
        double before = site.Devices["b"].Last.Value;
        bool stopped = false;
        site.Devices["b"].Watch = write => stopped |= !write.Live;

        site.Scratch.Write("plant.json", Catalogue.Plant.WithWeights(2));
        site.Scratch.Chorus("provision plant.json --out site").Expect(0, "model.json has changed");
        site.Run("design").Expect(0);
        site.Run("commission").Expect(0, "every mixture");
        site.Broker.Kill();
        site["b"].WaitFor("Lost the broker");
        site.Broker.Restart();
        site.AwaitReady();
        site.Run("confirm").Expect(0);
        Assert.InRange(site.Devices["b"].Last.Value / before, 1.2, 1.5);
        Assert.False(stopped);
    }
}
