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

        Assert.True(tally.Breaches.IsEmpty, tally.ToString());
        string[] reached = ["confirm done", "confirm killed", "rollback done", "design done", "seeds with two versions driving at once",
            "seeds in which a confirmation missed a board for over a second"];
        Assert.All(reached, outcome => Assert.InRange(tally[outcome], 10, int.MaxValue));
    }

    [Theory]
    [InlineData("OneCopy", "lost its store")]
    [InlineData("NoSwitchOverProof", "an unstable gain or mixture is applied")]
    [InlineData("NoGossip", "does not agree on version")]
    public void APlantedBugIsCaught(string bug, string breach)
    {
        var tally = new Tally();
        for (int seed = 0; seed < 1000 && tally.Breaches.IsEmpty; seed++)
        {
            SimSite.Run(seed, tally, Enum.Parse<Bug>(bug));
        }

        Assert.Contains(breach, Assert.Single(tally.Breaches).Value);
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
