using System.Diagnostics;
using Chorus.Model.Files;

namespace Chorus.Tests.Measuring;

public class TankStoryTests
{
    [Fact]
    public void ATankThatDiffersFromItsModelIsProbedFittedRetunedAndMoved()
    {
        using var site = new TankSite();
        site.Run("probe --pulse --seconds 10").Expect(0, "than the model expects", "No fault is found");
        Assert.Equal("", site.Rig.Report().Driven);

        site.Run("design").Expect(0);
        var firstTrial = Stopwatch.StartNew();
        site.Run("commission").Expect(0);
        AwaitLevels(site, 12.4, 12.7, tolerance: 0.2);
        site.Run("confirm").Expect(0, "Trial of version 1", "measured cost", "peak of pump1.level1");
        firstTrial.Stop();

        using (var probe = site.Scratch.Start("probe --site site --seconds 22 --strength 2"))
        {
            probe.WaitFor("Probing for");
            site.Run("record --seconds 20 --out run.csv").Expect(0, "1000 rows");
            probe.Wait().Expect(0, "pump1.pump moves", "less than the model expects");
        }

        site.Scratch.Chorus("identify plant.json --trace run.csv --out fitted.json --report fit.html").Expect(0);
        AssertWeakerPumpsAndWiderOutlets(PlantFile.Read(site.Scratch["fitted.json"]));
        Assert.Contains("Measured against predicted", site.Scratch.Read("fit.html"));

        // The first trial has filled the tanks. Only a longer run takes its place in the comparison below.
        Thread.Sleep(firstTrial.Elapsed);
        site.Scratch.Chorus("provision fitted.json --out site").Expect(0);
        site.Run("design").Expect(0);
        site.Run("commission").Expect(0, "every mixture with the running gains");
        Thread.Sleep(2000);
        var trial = site.Run("confirm --json").Expect(0).Json.GetProperty("trial");
        var before = trial.GetProperty("before");
        Assert.Equal((2, 1), (trial.GetProperty("version").GetInt32(), before.GetProperty("version").GetInt32()));

        // Nearly all of the cost is that the pumps need 3 V·(1.3/0.7 − 1) more than their operating point.
        double steadyCost = 2 * Math.Pow(3 * (1.3 / 0.7 - 1), 2);
        Reference.AssertClose(steadyCost, trial.GetProperty("measuredCost").GetDouble(), 0.1);
        Reference.AssertClose(steadyCost, before.GetProperty("measuredCost").GetDouble(), 0.5);

        site.Run("set pump1.level1=30").Expect(1, "outside the limits");
        site.Run("set pump1.level1=14 --ramp 2").Expect(0, "leaves no offset");
        AwaitLevels(site, 14, 12.7, tolerance: 0.03);

        Array.ForEach(site.Boards, id => site.Start(id));
        site.AwaitReady();
        site.Run("arm").Expect(0, "level1 is set to 14");
        site.Run("status --log").Expect(0, "set 'level1' to 14");
        Thread.Sleep(2000);
        AwaitLevels(site, 14, 12.7, tolerance: 0.03);
    }

    /// <summary>Waits until the real levels' means over a second are there.</summary>
    private static void AwaitLevels(TankSite site, double first, double second, double tolerance)
    {
        double[] means = [];
        Child.Until(AreThere, () => $"The levels are {string.Join(" and ", means)}.\n{site.Logs}");

        bool AreThere()
        {
            var reports = Enumerable.Range(0, 10).Select(_ => Later()).ToList();
            means = Array.ConvertAll(site.Boards, id => reports.Average(report => report.Units[id].State[0]));
            return Math.Abs(means[0] - first) < tolerance && Math.Abs(means[1] - second) < tolerance;
        }

        RigReport Later()
        {
            Thread.Sleep(100);
            return site.Rig.Report();
        }
    }

    /// <summary>A short recording leaves the slow entries of A uncertain, so they count together.</summary>
    private static void AssertWeakerPumpsAndWiderOutlets(Plant fitted)
    {
        foreach (var (model, fit) in TankSite.Model.Subsystems.Zip(fitted.Subsystems))
        {
            Assert.InRange((fit.Own.B - 0.7 * model.Own.B).Norm() / model.Own.B.Norm(), 0, 0.07);
            Assert.InRange((fit.Own.A - 1.3 * model.Own.A).Norm() / model.Own.A.Norm(), 0, 0.2);
        }
    }
}
