using Chorus.Simulation.Sites;

namespace Chorus.Tests.Sites;

public class SimulatorTests
{
    [Fact]
    public void NoSeedBreachesAnInvariant()
    {
        var tally = new Tally();
        for (int seed = 0; seed < 300; seed++)
        {
            SimSite.Run(seed, tally);
        }

        // Here an agent hangs while it is without its broker.
        SimSite.Run(16_407, tally);

        Assert.True(tally.Breaches.IsEmpty, tally.ToString());
        string[] reached =
        [
            "confirm done",
            "confirm killed",
            "rollback done",
            "design done",
            "stop done beside a twin",
            "boards that never returned",
            "stores replaced",
            "seeds with two versions driving at once",
            "seeds in which a confirmation missed a board for over a second",
        ];
        Assert.All(reached, outcome => Assert.InRange(tally[outcome], 5, int.MaxValue));
    }

    /// <param name="firstSeed">Saves time where few seeds show the bug; the test's output names one.</param>
    [Theory]
    [InlineData("OneCopy", "lost its store")]
    [InlineData("NoSwitchOverProof", "an unstable gain or mixture is applied")]
    [InlineData("NoGossip", "does not agree on version")]
    [InlineData("NoPeerWatch", "drives without the whole site")]
    [InlineData("StopNotStored", "drives after a stop that was accepted", 840)]
    [InlineData("StopNotPassedOn", "missed a stop and drives")]
    [InlineData("TwinEvicts", "drives after a stop that was accepted")]
    public void APlantedBugIsCaught(string bug, string breach, int firstSeed = 0)
    {
        var tally = new Tally();
        for (int seed = firstSeed; seed < firstSeed + 1000 && !IsCaught(); seed++)
        {
            SimSite.Run(seed, tally, Enum.Parse<Bug>(bug));
        }

        Assert.True(IsCaught(), tally.ToString());
        TestContext.Current.TestOutputHelper?.WriteLine(tally.ToString());

        bool IsCaught() => tally.Breaches.Values.Any(text => text.Contains(breach, StringComparison.Ordinal));
    }

    [Theory]
    [InlineData(30)]
    [InlineData(300)]
    public void AWideSiteHasBoundedTrafficForEachBoardAndStopsInTime(int boards)
    {
        const int BeatsASecond = 2;
        const int MostListeners = 6;
        var site = new WideSite(boards);
        var traffic = site.MeasureTraffic();
        Assert.Equal(boards, site.Driving);
        Assert.InRange(traffic.Published / boards, 0.9 * BeatsASecond, BeatsASecond);
        Assert.InRange(traffic.Delivered / boards, BeatsASecond, BeatsASecond * MostListeners);
        Assert.InRange(site.Lose(2 * boards / 3).TotalSeconds, 1, 5);
    }

    [Fact]
    public void ASeedReplaysItsRun()
    {
        Assert.Equal(Log(7), Log(7));
        Assert.NotEqual(Log(7), Log(8));

        static List<string> Log(int seed)
        {
            var lines = new List<string>();
            SimSite.Run(seed, new Tally(), log: lines.Add);
            return lines;
        }
    }
}
