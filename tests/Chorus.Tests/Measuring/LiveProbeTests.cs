using System.Text.Json;

namespace Chorus.Tests.Measuring;

/// <summary>Probes of the nonlinear arms, judged by what reaches their motors.</summary>
public class LiveProbeTests
{
    /// <summary>A tenth of the motors' range.</summary>
    private const double PulseTorque = 0.6;

    [Fact]
    public void PulsesNameEachFaultOnItsBoardBeforeAnyGainsExist()
    {
        using var site = new ArmsSite(rateHz: 50);
        site.StartAll();
        site.Run("probe").Expect(1, "--pulse");
        Assert.Equal(0, site.Rig.Report().Starts);

        site.Rig.Set("gain", "a", -1);
        site.Rig.Set("swap", "b", 1);
        site.Rig.Set("first_scale", "c", 10);
        Assert.Equal(["a.u1 reversed", "b.x1 swapped", "c.x1 scale"], Faults(site));

        site.Rig.Set("gain", "a", 0);
        site.Rig.Set("swap", "b", 0);
        site.Rig.Set("lag", "b", 0.12);
        site.Rig.Set("first_scale", "c", 1);
        Assert.Equal(["a.u1 dead", "b.u1 lag"], Faults(site));

        var report = site.Rig.Report();
        Assert.Equal("", report.Driven);
        Assert.All(report.Units.Values, arm => Assert.Equal(PulseTorque, arm.LargestOutput, 1e-6));
        site.Run("status").Expect(0, "3 disarmed");
    }

    [Fact]
    public void PulsesEndWithAStopATripOrTheLossOfTheOperator()
    {
        using var site = new ArmsSite();
        site.StartAll();
        using (var probe = StartPulses(site))
        {
            site.Run("status").Expect(0, "3 pulsing");
            site.Run("commission --design design.json").Expect(1, "A probe is driving");
            site.Run("stop").Expect(0);
            var stopped = site.Rig.Report();
            probe.Wait().Expect(1, "cut short", "stopped");
            AssertStaysSafe(site, stopped);
        }

        using (var probe = StartPulses(site))
        {
            probe.Kill();
            site.AwaitStatus("3 disarmed");
            AssertStaysSafe(site, site.AwaitDriven(""));
        }

        using (var probe = StartPulses(site))
        {
            site.Rig.Set("scale", "b", double.NaN);
            probe.Wait().Expect(1, "'b': tripped: sensor 'x1' reads NaN");
        }

        site.Rig.Set("scale", "b", 1);
        var tripped = site.AwaitDriven("");
        site.Run("probe --pulse").Expect(1, "A tripped board is not probed");
        site.Run("reset").Expect(0, "3 disarmed");
        AssertStaysSafe(site, tripped);
        StartPulses(site).Dispose();
    }

    [Fact]
    public void AProbeOfARunningSiteEndsWithoutItsOperatorAndLeavesTheSiteRunning()
    {
        using var site = new ArmsSite().Running();
        site.Run("probe --pulse").Expect(1, "for a stopped site");
        using var probe = site.Scratch.Start("probe --site site --seconds 600");
        probe.WaitFor("a.u1 ±0.3");
        site.Await(report => Math.Abs(report.Units["a"].Output) > 0.15);
        site.Run("probe").Expect(1, "Another probe is running");

        probe.Kill();
        site.AwaitBoards(board => board.GetProperty("probe").GetProperty("isOver").GetBoolean());
        int quiet = 0;
        site.Await(report => (quiet = Math.Abs(report.Units["a"].Output) < 0.06 ? quiet + 1 : 0) > 40);
        Assert.Equal(0, site.Rig.Report().Stops);
    }

    private static string[] Faults(ArmsSite site)
    {
        var outcome = site.Run("probe --pulse --seconds 15 --json").Expect(1);
        return
        [
            .. from finding in outcome.Json.GetProperty("findings").EnumerateArray()
               where Text(finding, "kind") is not ("agrees" or "differs")
               select $"{Text(finding, "board")}.{Text(finding, "signal")} {Text(finding, "kind")}",
        ];

        static string? Text(JsonElement finding, string key) => finding.GetProperty(key).GetString();
    }

    private static Child StartPulses(ArmsSite site)
    {
        int starts = site.Rig.Report().Starts;
        var probe = site.Scratch.Start("probe --site site --pulse --seconds 600 --strength 0.2");
        site.Await(report => report.Starts >= starts + ArmsSite.Ids.Length);
        return probe;
    }

    /// <summary>For longer than the rest between two pulses.</summary>
    private static void AssertStaysSafe(ArmsSite site, RigReport safe)
    {
        Assert.Equal("", safe.Driven);
        site.AssertUnchanged(safe, seconds: 4);
    }
}
