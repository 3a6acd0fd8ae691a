using Chorus.Board.Control;
using Chorus.Board.Trials;

namespace Chorus.Tests.Agent;

/// <summary>
/// A trial on one tank that drains by Torricelli's law, under a PI controller whose integral holds a leak.
/// </summary>
public sealed class GainChangeTests : IDisposable
{
    private const double Level = 12.4;
    private const double Volts = 3;
    private const double Outlet = 0.1123;
    private const double Pump = 0.1318;
    private const double Leak = 0.15;
    private const string Board = """
        [loop]
        rate_hz = 10
        saturation_seconds = 600
        [[device]]
        name = "mcu"
        type = "framed"
        port = "a"
        [[state]]
        name = "x1"
        device = "mcu"
        channel = 0
        [[state]]
        name = "x2"
        integral_of = "x1"
        [[input]]
        name = "u1"
        device = "mcu"
        channel = 0
        operating_point = 3
        min = 0
        max = 10
        safe = 0
        """;

    private readonly Bench bench = new(Board, 2, []);

    public void Dispose() => bench.Dispose();

    [Fact]
    public void ThePumpDoesNotStepIntoATrialNorOutOfIt()
    {
        bench.Arm(1, 0.05);
        Run(seconds: 300);
        double steady = (Outlet * Math.Sqrt(Level) + Leak) / Pump;
        Assert.Equal(steady, bench.Terminals.Applied(0), 0.01);

        // Without a transfer, twice the integral gain would double the volts that the leak takes.
        var confirmed = bench.Controller.Order;
        bench.Controller.Order = new Order(bench.Controller.Load(Bench.Gains(2, 0.1)), confirmed.Start)
        {
            Trial = (TimeSpan.FromSeconds(330), confirmed),
        };
        Assert.InRange(steady - Volts, 1, 2);
        Assert.InRange(Run(seconds: 60), 0, 0.001);
        Assert.Same(confirmed, bench.Controller.Active);
    }

    [Fact]
    public void NorDoesItStepInTheMiddleOfATransient()
    {
        bench.Arm(1, 0.05);
        Run(seconds: 5);
        double ownPace = Run(seconds: 0.1);
        bench.Controller.Order = bench.Controller.Order with { Loaded = bench.Controller.Load(Bench.Gains(3, 0.02)) };
        Assert.InRange(Run(seconds: 0.1), 0, 1.1 * ownPace);
    }

    [Fact]
    public void ATickOfATrialAllocatesNothing()
    {
        Assert.NotNull(bench.Board.Model);
        Assert.NotNull(bench.Board.Wiring);
        var first = new Order(bench.Controller.Load(Bench.Gains(1, 0.05)), 1);
        var gains = Bench.Gains(2, 0.1);
        var judge = new TrialJudge(bench.Board.Model, gains, bench.Board.Wiring, 0.1);
        var trial = new Order(bench.Controller.Load(gains), 1) { Judge = judge };
        Assert.Equal(0, Reference.LeastAllocated(() =>
        {
            bench.Controller.Order = first;
            Run(seconds: 10);
            bench.Controller.Order = trial;
            Run(seconds: 10);
        }));
        Assert.True(bench.Controller.IsDriving);
    }

    /// <summary>Returns the pump's largest step in one tick.</summary>
    private double Run(double seconds)
    {
        double largest = 0;
        for (int tick = 0; tick < Math.Round(10 * seconds); tick++)
        {
            double before = bench.Terminals.Applied(0);
            bench.Tick();
            double volts = bench.Terminals.Applied(0);
            bench.X[0] += 0.1 * (Pump * volts - Outlet * Math.Sqrt(Level + bench.X[0]) - Leak);
            largest = Math.Max(largest, Math.Abs(volts - before));
        }

        return largest;
    }
}
