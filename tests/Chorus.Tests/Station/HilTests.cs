using Chorus.Analysis.Runs;
using Chorus.Cli;

namespace Chorus.Tests.Station;

public sealed class HilTests : IDisposable
{
    private const string Hil = "hil plant.json --design design.json";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void TheLockstepTraceObeysTheLawAndTheExactDiscretization()
    {
        Prepare("pendulums");
        scratch.Chorus($"{Hil} --lockstep --rate 100 --seconds 12 --disturbance none --trace t.csv").Expect(0, "HELD");
        Assert.StartsWith("t,cart1.x1,cart1.x2,cart1.x3,cart1.x4,cart1.u1,cart2.x1,", scratch.Read("t.csv"));
        string[] checkTrace =
        [
            .. Need.Python("check_trace.py"),
            scratch["plant.json"],
            scratch["design.json"],
            scratch["t.csv"],
        ];
        var errors = Child.Run(checkTrace).Expect(0).Json;
        Assert.Equal(1200, errors.GetProperty("rows").GetInt32());
        Assert.InRange(errors.GetProperty("law").GetDouble(), 0, 1e-13);
        Assert.InRange(errors.GetProperty("step").GetDouble(), 0, 1e-13);
        Assert.InRange(errors.GetProperty("decay").GetDouble(), 0, 0.01);
    }

    [Fact]
    public void TheSeedAloneDecidesALockstepRunOnTerminalsOrTcp()
    {
        Prepare("four-nodes");
        string Trace(string options)
        {
            scratch.Chorus($"{Hil} --lockstep --seconds 2 --trace t.csv {options}").Expect(0);
            return scratch.Read("t.csv");
        }
        string first = Trace("--seed 5");
        Assert.Equal(first, Trace("--seed 5 --tcp"));
        Assert.NotEqual(first.Split('\n')[1], Trace("--seed 6").Split('\n')[1]);
    }

    /// <summary>The paper gives an H2 norm of 5.36; sampling at 200 Hz adds a few percent.</summary>
    [Fact]
    public void UnderNoiseTheMeasuredCostApproachesThePredicted()
    {
        Prepare("four-nodes");
        var run = scratch.Chorus($"{Hil} --lockstep --rate 200 --seconds 150 --json").Expect(0).Json;
        double predicted = run.GetProperty("predictedCost").GetDouble();
        Assert.InRange(predicted, 5.36 * 5.36, 1.05 * 5.36 * 5.36);
        Reference.AssertClose(predicted, run.GetProperty("measuredCost").GetDouble(), 0.08);
    }

    [Fact]
    public void WithoutNoiseTheCostOfAShortRunIsPredictedExactly()
    {
        Prepare("tanks");
        var run = scratch.Chorus($"{Hil} --lockstep --rate 1 --seconds 13 --disturbance none --json").Expect(0).Json;
        Reference.AssertClose(
            run.GetProperty("measuredCost").GetDouble(), run.GetProperty("predictedCost").GetDouble(), 1e-9);
    }

    [Fact]
    public void TheSiteMockTripsAndStartsAgain()
    {
        using var site = new LiveSite(start: false);
        using var mock = site.Scratch.Start("mock plant.json --site site --amplitude 50");
        mock.WaitFor("3 boards are ready");
        site.Run("commission --design set0.json");
        var tripped = site.AwaitBoards(
            board => board.GetProperty("standing").GetProperty("state").GetString() == "tripped");
        var origin = tripped.First(board => !board.GetProperty("standing").GetProperty("trippedByPeer").GetBoolean());
        string first = origin.GetProperty("id").ToString();
        site.Run($"flight --board {first} --out trip.csv").Expect(0);
        site.AwaitReady();
        mock.Signal(Signals.Interrupt);
        mock.Wait().Expect(0);
    }

    [Fact]
    public void WithZeroGainThePlantDivergesAndTheRunSaysSo()
    {
        var design = Prepare("four-nodes");
        var zeroed = design.Subsystems.Select(gain => gain with { Law = new ControlLaw(new Matrix(1, 1)) });
        scratch.Write("design.json", design with { Subsystems = [.. zeroed] });
        scratch.Chorus($"{Hil} --lockstep").Expect(1, "Refused", "diverges");
        scratch.Chorus($"{Hil} --lockstep --force").Expect(1, "DIVERGED");
    }

    [Fact]
    public void ARateThatIsNotProvenIsRefused()
    {
        Prepare("four-nodes");
        scratch.Chorus($"{Hil} --lockstep --rate 2").Expect(1, "Refused. At 2 Hz", "--force");
        scratch.Chorus($"{Hil} --lockstep --rate 2 --force").Expect(1, "DIVERGED");
    }

    [Fact]
    public void TheDemoDesignsAndHoldsItsPlant()
    {
        var demo = scratch.Chorus("demo four-nodes --json").Expect(0, "admm round", "4 agent processes").Json;
        Assert.Equal("certified", demo.GetProperty("status").GetString());
        Assert.Equal("held", demo.GetProperty("run").GetProperty("status").GetString());
        Assert.True(demo.GetProperty("run").GetProperty("endedSafe").GetBoolean());
    }

    [Theory]
    [InlineData(2)]
    [InlineData(9)]
    public void NeitherCtrlCNorAKillLeavesAChildBehind(int signal)
    {
        Need.Linux();
        Prepare("tanks");
        using var hil = scratch.Start($"{Hil} --seconds 600");
        hil.WaitFor("t = ");
        Assert.Equal(2, Agents().Count);
        hil.Signal(signal);
        Assert.Equal(128 + signal, hil.Wait().Code);
        Child.Until(() => Agents().Count == 0);
        Assert.Equal(signal == 9, Directory.GetDirectories(scratch[""], "chorus-*").Length > 0);
    }

    [Fact]
    public void AnAgentThatDiesIsNamedWithExitThree()
    {
        Need.Linux();
        Prepare("tanks");
        using var hil = scratch.Start($"{Hil} --seconds 600");
        hil.WaitFor("t = ");
        Assert.Equal(0, Io.Native.Libc.Signal(Agents("pump2").Single(), 9));
        hil.Wait().Expect(3, "The agent of 'pump2' ended");
    }

    /// <summary>The processes that run on a board file in this test's folder.</summary>
    private List<int> Agents(string board = "") => [.. Directory.GetDirectories("/proc").Where(folder =>
    {
        try
        {
            string line = File.ReadAllText($"{folder}/cmdline");
            return line.Contains(scratch[""], StringComparison.Ordinal)
                && line.Contains($"{board}/board.toml", StringComparison.Ordinal);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }).Select(folder => int.Parse(Path.GetFileName(folder)))];

    private DesignResult Prepare(string example)
    {
        var plant = Examples.Plant(example);
        var design = plant.Design().WithTrueCost(plant, cancel: Need.Cancel);
        scratch.Write("plant.json", plant);
        scratch.Write("design.json", design);
        return design;
    }
}
