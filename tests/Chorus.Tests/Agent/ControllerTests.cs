using Chorus.Board.Control;
using Chorus.Hil.Emulation;

namespace Chorus.Tests.Agent;

public class ControllerTests
{
    internal const string Board = """
        [loop]
        rate_hz = 100
        saturation_seconds = 0.5
        overruns = 4
        [pins]
        enable = 22
        emergency_stop = 23
        heartbeat = 24
        [[device]]
        name = "mcu"
        type = "framed"
        port = "a"
        [[state]]
        name = "x1"
        device = "mcu"
        channel = 0
        min = -50
        max = 50
        envelope = 20
        stuck_seconds = 100
        [[state]]
        name = "x2"
        derivative_of = "x1"
        filter_hz = 20
        [[state]]
        name = "x3"
        integral_of = "x1"
        [[input]]
        name = "u1"
        device = "mcu"
        channel = 0
        min = -4
        max = 5
        safe = -1
        """;

    [Theory]
    [InlineData(double.NaN, 3, "sensor 'x1' reads NaN")]
    [InlineData(double.PositiveInfinity, 3, "sensor 'x1' reads")]
    [InlineData(51, 3, "out of its valid range -50 to 50")]
    [InlineData(-21, 1, "outside its envelope of 20")]
    [InlineData(10, 50, "input 'u1' was saturated for 0.5 s")]
    public void ABadStateTripsInTheStatedTicks(double reading, int ticks, string cause)
    {
        using var bench = Driving([]);
        bench.X[0] = reading;
        AssertTrips(bench, ticks, cause);
    }

    [Theory]
    [InlineData("Dropped", 3, "sensor 'x1' is stale: no answer in time")]
    [InlineData("Garbled", 3, "sensor 'x1' is stale: its answer was garbled")]
    [InlineData("Unplugged", 3, "the port is gone")]
    [InlineData("Estop", 1, "the emergency stop is open")]
    public void AFaultTripsInTheStatedTicks(string kind, int ticks, string cause)
    {
        using var bench = Driving([new Fault(Enum.Parse<FaultKind>(kind), 0, "", 1, 0.055)]);
        AssertTrips(bench, ticks, cause);
    }

    [Fact]
    public void AReadingThatNeverChangesIsStale()
    {
        using var bench = Driving([], Board.Replace("stuck_seconds = 100", "stuck_seconds = 0.095"));
        AssertTrips(bench, 8, "it is stuck at 1");
    }

    [Fact]
    public void ABadReadingIsHeldOnlyWithinTheProvenAge()
    {
        using var bench = Driving([]);
        bench.Controller.Order = bench.Controller.Order with
        {
            Loaded = bench.Controller.Load(
            Bench.Gains(2, 0, 0) with { MaxSampleAgeSeconds = 0.025 })
        };
        bench.X[0] = double.NaN;
        AssertTrips(bench, 2, "NaN");
    }

    [Fact]
    public void AStopIsNotCalledSafeUntilTheDeviceSaysSo()
    {
        using var bench = Driving([new Fault(FaultKind.Dropped, 0, "", 1, 0.075)]);
        bench.Controller.Order = new Order(null, 1);
        Assert.True(bench.Controller.WantsTickNow(TimeSpan.Zero));
        Assert.Equal([false, true, false], Enumerable.Range(0, 3).Select(_ =>
        {
            bench.Tick();
            return bench.Controller.IsSafe;
        }).ToList());
    }

    [Fact]
    public void OverrunsTrip()
    {
        using var bench = Driving([]);
        bench.Tick(missed: 4);
        Assert.True(bench.Controller.IsDriving);
        bench.Tick(missed: 1);
        Assert.StartsWith("overruns", bench.Controller.Trip?.Cause);
    }

    [Fact]
    public void SamplesOlderThanProvenTripUnlessTheyAreRare()
    {
        using var bench = Driving([]);
        for (int tick = 0; tick < 8000; tick++)
        {
            bench.Controller.NoteSampleAge(tick % 2000 == 0 ? 1.05 : 0.01);
            bench.Tick();
        }

        for (int late = 0; late < 3; late++)
        {
            Assert.True(bench.Controller.IsDriving);
            bench.Controller.NoteSampleAge(1.05);
            bench.Tick();
        }

        Assert.Contains("above the proven sample age of 1 s", bench.Controller.Trip?.Cause);
        Assert.Equal(-1, bench.Terminals.Applied(0));
    }

    [Fact]
    public void TheLoopDoesNotOutliveTheThreadThatWatchesItsPeers()
    {
        using var bench = Driving([]);
        bench.Controller.Lease = TimeSpan.FromSeconds(0.095);
        AssertTrips(bench, 5, "could not watch its peers");
    }

    [Fact]
    public void ATripLatchesUntilTheNextArmingAndKeepsItsLastSeconds()
    {
        using var bench = Driving([]);
        bench.X[0] = 30;
        bench.Tick();
        bench.X[0] = 1;
        bench.Controller.Order = bench.Controller.Order with { Loaded = bench.Controller.Load(Bench.Gains(2, 0, 0)) };
        bench.Tick(100);
        Assert.False(bench.Controller.IsDriving);
        string[] rows = bench.Controller.Recorder.Snapshot().Value.TrimEnd().Split('\n');
        Assert.Equal((7, "t,x1,x2,x3,u1"), (rows.Length, rows[0]));
        Assert.Matches("^0,30,.*,-1$", rows[^1]);

        bench.Arm(2, 0, 0);
        bench.Tick();
        Assert.Equal(-2, bench.Terminals.Applied(0));
    }

    [Fact]
    public void TheLoopEndsATrialByItself()
    {
        using var bench = Driving([], Board.Replace("integral_of = \"x1\"", "derivative_of = \"x1\"\nfilter_hz = 20"));
        var before = bench.Controller.Order;
        var trialLaw = bench.Controller.Load(Bench.Gains(3, 0, 0));
        bench.Controller.Order = new Order(trialLaw, before.Start) { Trial = (TimeSpan.FromSeconds(0.095), before) };
        bench.Tick(4);
        Assert.Equal(-3, bench.Terminals.Applied(0));
        bench.Tick();
        Assert.Equal(-2, bench.Terminals.Applied(0));
    }

    [Fact]
    public void ADryRunDrivesNothing()
    {
        using var bench = new Bench(Board, 3, []);
        bench.X[0] = 1;
        bench.Controller.DryRun = new DryRun(bench.Controller.Load(Bench.Gains(3, 0, 0)), TimeSpan.FromSeconds(1));
        bench.Tick(3);
        var terminals = bench.Terminals;
        Assert.Equal(
            (-3, -1, false, true),
            (bench.Controller.DryRunU[0], terminals.Applied(0), terminals.Pins[22], terminals.Pins[24]));
    }

    [Fact]
    public void SlewLimitsTheWayUpButNotTheWayToSafe()
    {
        using var bench = new Bench(Board + "\nslew = 10", 3, []);
        bench.X[0] = -1;
        bench.Arm(4, 0, 0);
        bench.Tick(30);
        Assert.Equal(2, bench.Terminals.Applied(0), 1e-6);
        bench.Arm(double.NaN, 0, 0);
        AssertTrips(bench, 1, "NaN");
    }

    [Fact]
    public void DerivedStatesFollowARamp()
    {
        using var bench = new Bench(Board, 3, []);
        bench.Arm(0, 0, 0);
        for (int tick = 0; tick <= 100; tick++)
        {
            bench.X[0] = 3 * tick / 100.0;
            bench.Tick();
        }

        Assert.Equal(3, bench.Controller.Sensors.X[1], 1e-3);
        Assert.Equal(1.5, bench.Controller.Sensors.X[2], 0.02);
    }

    [Fact]
    public void TheIntegralStopsAtSaturationAndUnwindsAtOnce()
    {
        using var bench = new Bench(Board.Replace("saturation_seconds = 0.5", "saturation_seconds = 99"), 3, []);
        bench.X[0] = 1;
        bench.Arm(0, 0, 2);
        bench.Tick(1000);
        Assert.Equal(2, bench.Controller.Sensors.X[2], 0.02);
        bench.X[0] = -1;
        bench.Tick(50);
        Assert.Equal(-3, bench.Terminals.Applied(0), 0.05);
    }

    [Fact]
    public void NoValueOutsideTheRangeReachesADriver()
    {
        var random = new Random(1);
        double[] odd =
            [double.NaN, double.PositiveInfinity, double.NegativeInfinity, double.MaxValue, -1e300, 1e-320, 0];
        using var bench = new Bench(Board, 3, []);
        var seen = new HashSet<double>();
        for (int i = 0; i < 20_000; i++)
        {
            bench.X[0] = Draw();
            bench.Arm(Draw(), Draw(), Draw());
            bench.Tick();
            seen.Add(bench.Terminals.Applied(0));
            bench.BoardIo.Drive([Draw()]);
            seen.Add(bench.Terminals.Applied(0));
        }

        Assert.All(seen, value => Assert.InRange(value, -4, 5));
        Assert.Superset(new HashSet<double> { -4, -1, 5 }, seen);

        double Draw() => random.Next(4) == 0 ? odd[random.Next(odd.Length)] : 20 * random.NextDouble() - 10;
    }

    /// <summary>The law is the difference of two readings, so a mix of old and new would be a large error.</summary>
    [Fact]
    public void OneBadReadingHoldsTheWholeSample()
    {
        string twoSensors = Board.Replace("derivative_of = \"x1\"\nfilter_hz = 20", "device = \"mcu\"\nchannel = 1");
        using var bench = new Bench(twoSensors, 3, []);
        bench.Arm(1, -1, 0);
        bench.Tick();

        bench.X[0] = double.NaN;
        bench.X[1] = 3;
        bench.Tick();

        Assert.Equal((true, 0), (bench.Controller.IsDriving, bench.Terminals.Applied(0)));
    }

    private static Bench Driving(Fault[] faults, string board = Board)
    {
        var bench = new Bench(board, 3, faults);
        bench.X[0] = 1;
        bench.Arm(2, 0, 0);
        bench.Tick(5);
        Assert.Equal((-2, true), (bench.Terminals.Applied(0), bench.Terminals.Pins[22]));
        return bench;
    }

    private static void AssertTrips(Bench bench, int ticks, string cause)
    {
        bench.Tick(ticks - 1);
        Assert.True(bench.Controller.IsDriving);
        bench.Tick();
        Assert.Contains(cause, bench.Controller.Trip?.Cause);
        Assert.Equal((-1, false), (bench.Terminals.Applied(0), bench.Terminals.Pins[22]));
    }
}
