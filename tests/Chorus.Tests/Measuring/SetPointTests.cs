using Chorus.Board.Control;
using Chorus.Board.SetPoints;
using Chorus.Coordinator.Measuring;
using Chorus.Model.Files;

namespace Chorus.Tests.Measuring;

public class SetPointTests
{
    private const string Board = """
        [loop]
        rate_hz = 100
        [[device]]
        name = "mcu"
        type = "framed"
        port = "a"
        [[input]]
        name = "u1"
        device = "mcu"
        channel = 0
        safe = 0
        [[state]]
        name = "NAME"
        device = "mcu"
        channel = 0

        """;

    [Fact]
    public void WithoutIntegralActionTheArmsSettleAtTheOffsetThatIsAnnounced()
    {
        using var site = new ArmsSite().Running();
        site.Run("set a.angle=1").Expect(2, "has no reading 'angle'");
        site.Run("set d.x1=1").Expect(2, "There is no board 'd'");
        site.Run("set a.x1=0,1").Expect(2, "decimal point");
        site.Run("set a.x1=50").Expect(1, "would settle at", "beyond its limit");
        site.Run("set a.x1=1e308").Expect(1, "Nothing is set");
        double[] before = MeanAngles(site);

        var outcome = site.Run("set a.x1=0.2 b.x1=0.2 --ramp 1 --json").Expect(0, "no limits").Json;

        var setPoints = outcome.GetProperty("setPoints").EnumerateArray();
        double[] offsets = [.. setPoints.Select(each => each.GetProperty("expectedOffset").GetDouble())];
        Assert.All(offsets, offset => Assert.InRange(offset, 0.02, 0.2));
        double[] moved = [];
        Child.Until(
            () =>
            {
                moved = [.. MeanAngles(site).Zip(before, (now, then) => now - then)];
                return offsets.Zip(moved).All(arm => Math.Abs(0.2 + arm.First - arm.Second) < 0.012);
            },
            () => $"Moved by {string.Join(", ", moved)}, with offsets of {string.Join(", ", offsets)}.");
        site.Run("set a.x1=off").Expect(0, "a.x1 has no set point any more", "b.x1 is set to 0.2");
    }

    /// <summary>The plant is ẋ = −1.3x + 0.7u + 0.5, and its model ẋ = −x + u.</summary>
    [Theory]
    [InlineData("x1", """ "A": -1, "B": 1, "integrate": "x1" """, "")]
    [InlineData("y1", """ "A": -1, "B": 1, "C": 1, "V": 1e-4, "integrate": "y1" """, "")]
    [InlineData("x1", """ "A": [[-1, 0], [1, 0]], "B": [1, 0] """, "[[state]]\nname = 'x2'\nintegral_of = 'x1'")]
    public void EveryKindOfIntegralReachesTheSetPointAlongItsRamp(string name, string model, string moreOfBoard)
    {
        var plant = Reference.Parse($$"""{ "subsystems": [{ "id": "b", {{model}} }] }""");
        var subsystem = plant.Subsystems[0];
        using var bench = new Bench(Board.Replace("NAME", name) + moreOfBoard, subsystem);
        var gains = Bench.Gains() with { Law = plant.Design().LawsFor(plant.Subsystems)[0] };
        var loaded = bench.Controller.Load(gains, subsystem);
        bench.Controller.Order = new Order(loaded, 1);
        Run(seconds: 30);

        var equilibrium = new Equilibrium(subsystem with { Paths = bench.Board.Paths });
        loaded.Target = equilibrium.Aim(new() { [0] = 2 }, rampSeconds: 40);
        double largestStep = Run(seconds: 20);
        Assert.Equal(1, bench.X[0], 0.15);
        Run(seconds: 90);

        Assert.Equal(2, bench.X[0], 1e-4);
        Assert.InRange(largestStep, 0, 0.005);
        Assert.Equal(2, equilibrium.Settle(gains.Law, loaded.Target)?.Alone[0] ?? 0, 1e-9);

        double Run(double seconds) => Enumerable.Range(0, (int)(100 * seconds)).Max(_ =>
        {
            double before = bench.Terminals.Applied(0);
            bench.Tick();
            bench.X[0] += 0.01 * (-1.3 * bench.X[0] + 0.7 * bench.Terminals.Applied(0) + 0.5);
            return Math.Abs(bench.Terminals.Applied(0) - before);
        });
    }

    [Theory]
    [InlineData(0, 0)]
    [InlineData(1, 1)]
    [InlineData(2, 2)]
    [InlineData(3, 2)]
    public void AStartTakesUpTheRampWhereThePlantIs(double reading, double reference)
    {
        using var bench = new Bench(Board.Replace("NAME", "x1"), states: 1, faults: []);
        var loaded = bench.Controller.Load(Bench.Gains(5));
        loaded.Target = new Target(Readings: [2], Inputs: [0], Held: [0], RampSeconds: 10);
        bench.X[0] = reading;
        bench.Controller.Order = new Order(loaded, 1);

        bench.Tick();

        Assert.Equal(-5 * (reading - reference), bench.Terminals.Applied(0), 1e-6);
    }

    [Fact]
    public void ASetPointOnItsWayIsNotHurriedByAnother()
    {
        const string Second = "[[state]]\nname = 'x2'\ndevice = 'mcu'\nchannel = 1";
        var wiring = Bench.Parse(Board.Replace("NAME", "x1") + Second, states: 2).Wiring;
        Assert.NotNull(wiring);
        var ramp = new Ramp(wiring);
        ramp.Advance(new Target(Readings: [10, 0], Inputs: [0], Held: [0], RampSeconds: 100), seconds: 10);

        ramp.Advance(new Target(Readings: [10, 3], Inputs: [0], Held: [0, 1], RampSeconds: 0), seconds: 10);

        Assert.Equal(2, ramp.Readings[0], 1e-9);
    }

    [Fact]
    public void GainsThatComeBackDriveByTheirOwnModel()
    {
        using var site = new ArmsSite().Running();
        site.Run("set a.x1=0.2 --ramp 1").Expect(0);
        Child.Until(() => MeanAngles(site)[0] > 0.2);
        Thread.Sleep(TimeSpan.FromSeconds(3));
        double before = MeanAngles(site)[0];
        string ownModel = site.Scratch.Read("site/a/model.json");
        var a = ArmsRig.Model.Subsystems[0];
        site.Run("stop").Expect(0);
        site.Scratch.Write(
            "site/a/model.json", PlantFile.WriteModel(a with { Own = a.Own with { B = 0.3 * a.Own.B } }));
        site.Run("design").Expect(0);
        site.Run("commission").Expect(0, "'a' has set points");
        site.Run("rollback").Expect(0);
        site.Scratch.Write("site/a/model.json", ownModel);

        site.Run("arm").Expect(0);

        Thread.Sleep(TimeSpan.FromSeconds(5));
        Child.Until(() => Math.Abs(MeanAngles(site)[0] - before) < 0.02);
    }

    [Theory]
    [InlineData("min = -10\nmax = 20", -9, 18)]
    [InlineData("operating_point = 5\nenvelope = 2\nmax = 6", 3.2, 5.9)]
    [InlineData("envelope = 10\nset_point_min = -1\nset_point_max = 100", -1, 9)]
    public void ASetPointStaysClearOfEveryTrip(string keys, double least, double most)
    {
        var wiring = Bench.Parse(Board.Replace("NAME", "x1") + keys, states: 1).Wiring;

        var limits = Assert.IsType<Io.Config.MeasuredState>(wiring?.States[0]).SetPointLimits;

        Assert.Equal(least, limits.Min, 1e-12);
        Assert.Equal(most, limits.Max, 1e-12);
    }

    [Fact]
    public void IdsAndNamesMayHaveDots() => Assert.Equal(
        new BoardSetPoint("hall.2", new("a.b=c", -1.5)), BoardSetPoint.Parse("hall.2.a.b=c=-1.5", ["hall", "hall.2"]));

    private static double[] MeanAngles(ArmsSite site)
    {
        var reports = new List<RigReport>();
        for (int i = 0; i < 20; i++)
        {
            Thread.Sleep(100);
            reports.Add(site.Rig.Report());
        }

        return Array.ConvertAll(ArmsSite.Ids, id => reports.Average(report => report.Units[id].State[0]));
    }
}
