namespace Chorus.Tests.Sites;

/// <summary>Trials on a rig that has no envelopes.</summary>
public sealed class FailingTrialTests : IDisposable
{
    private const double FallenRadians = 0.5;

    private readonly ArmsSite site = new();

    public void Dispose() => site.Dispose();

    [Theory]
    [InlineData("gain", -1, "running away")]
    [InlineData("scale", 0.1, "running away")]
    [InlineData("freeze", 1, "frozen")]
    public void ATrialInWhichAnArmFellIsNotConfirmed(string fault, double value, string reason)
    {
        site.Rig.Set(fault, "a", value);
        LetItFall();
        site.Run("confirm").Expect(1, "'a': ", reason, "--force");
        site.Run("rollback").Expect(0);
        site.AwaitDriven("");
    }

    [Fact]
    public void ATinySlewLimitIsNotConfirmedUnlessByForce()
    {
        site.Scratch.Edit("site/a/board.toml", "safe = 0", "safe = 0\nslew = 0.001");
        LetItFall();
        site.Run("confirm").Expect(1, "'a': ", "--force");
        site.Run("confirm --force").Expect(0, "Confirming a trial that is failing", "version 1 is confirmed");
    }

    [Fact]
    public void ASoundTrialStartsWithItsBoardsAndIsConfirmed()
    {
        // No wait: the boards have only just started.
        Array.ForEach(ArmsSite.Ids, id => site.Start(id));
        site.Try().Expect(0, "No state of 'a', 'b', 'c' has an envelope");
        var driving = site.Rig.Report();
        Assert.Equal("abc", driving.Driven);
        site.AssertUnchanged(driving);
        site.Run("confirm").Expect(0);
    }

    [Fact]
    public void ALapsedTrialLeavesAFlightRecordAndADatedEntry()
    {
        site.StartAll();
        site.Try(seconds: 6).Expect(0);
        site["c"].WaitFor("the trial ended without a confirmation");
        site.AwaitDriven("");
        site.Run("flight --board c --out flight.csv").Expect(0);
        Assert.InRange(site.Scratch.Read("flight.csv").Split('\n').Length, 20, 200);
        var logs = site.Run("status --log --json").Json.GetProperty("logs");
        var entries = logs[2].GetProperty("entries").EnumerateArray();
        Assert.All(
            entries,
            entry => Assert.Matches(@"^\d{4}-\d\d-\d\d.\d\d:\d\d:\d\d", entry.GetProperty("when").GetString()));
    }

    [Theory]
    [InlineData("")]
    [InlineData("lockstep = true")]
    public void SamplesThatBecomeOlderThanProvenStopTheSite(string key)
    {
        site.Scratch.Edit("site/a/board.toml", "[loop]", $"[loop]\n{key}");
        var cable = site.Reroute("a", site.Rig.Port);
        site.Running();
        cable.DelayMilliseconds = 250;
        site.AwaitDriven("");
        site["a"].WaitFor("above the proven sample age");
    }

    private void LetItFall()
    {
        site.StartAll();
        site.Try().Expect(0);
        site.Await(report => report.Units["a"].Peak >= FallenRadians);
        Thread.Sleep(TimeSpan.FromSeconds(3));
    }
}
