using System.Collections.Concurrent;
using Chorus.Simulation.Sites;

namespace Chorus.Tests.Sites;

public class KillTests
{
    /// <summary>The victim is killed as soon as board a has logged the step; the empty step is the proof.</summary>
    [Theory]
    [InlineData("b", "")]
    [InlineData("b", "staged version 2")]
    [InlineData("b", "trial of version 2")]
    [InlineData("b", "confirmed version 2")]
    [InlineData("operator", "")]
    [InlineData("operator", "staged version 2")]
    [InlineData("operator", "trial of version 2")]
    [InlineData("operator", "confirmed version 2")]
    public void AKillAtAnyStepLeavesTheSiteAllOldOrAllNew(string victim, string step)
    {
        using var site = new LiveSite("mqtt");
        site.Commission(0);
        var written = new ConcurrentDictionary<(bool Live, double Gain), bool>();
        foreach (string id in LiveSite.Ids)
        {
            site.Devices[id].Watch = write => written[(write.Live, Math.Abs(write.Value))] = true;
        }


        bool confirming = step.StartsWith("confirmed", StringComparison.Ordinal);
        if (confirming)
        {
            site.Run("commission --design set1.json --trial 600").Expect(0);
        }

        int connections = site.Broker.Connections;
        string verb = confirming ? "confirm" : "commission --design set1.json --trial 2";
        using var command = site.Scratch.Start($"{verb} --site site");
        bool HasReachedStep() =>
            site.Broker.Connections > connections && site["a"].Text.Contains(step, StringComparison.Ordinal);
        SpinWait.SpinUntil(() => command.HasExited || HasReachedStep());
        (victim == "b" ? site["b"] : command).Kill();
        if (victim == "b")
        {
            // What systemd does next.
            site.Scratch.Chorus("agent safe --config site/b/board.toml").Expect(0);
            Child.Until(() => !site.Devices["b"].Last.Live);
            site.Start("b");
        }

        command.Wait();
        site.AwaitBoards(board => board.GetProperty("notReady").GetString() is null
            && board.GetProperty("standing") is var standing
            && standing.GetProperty("state").GetString() != "trial"
            && standing.GetProperty("version").GetInt32() == (confirming ? 2 : 1));
        site.Run("arm").Expect(0);
        site.AwaitDriving(confirming ? 1 : 0);
        var allowed = new HashSet<(bool, double)>
        {
            (false, 0),
            (true, Catalogue.Gains[0][0]),
            (true, Catalogue.Gains[1][0]),
        };
        Assert.Subset(allowed, written.Keys.ToHashSet());
    }

    [Fact]
    public void ADesignOnASiteOutlivesItsBroker()
    {
        using var site = new LiveSite();

        // A stopped board holds the design open.
        site["c"].Signal(Signals.Stop);
        int connections = site.Broker.Connections;
        using var design = site.Scratch.Start("design --site site --json");
        Child.Until(() => site.Broker.Connections > connections);
        Thread.Sleep(2000);
        site.Broker.Restart();
        site["c"].Signal(Signals.Continue);
        Assert.Equal("certified", design.Wait().Expect(0, "Lost the broker").Json.GetProperty("status").GetString());
    }
}
