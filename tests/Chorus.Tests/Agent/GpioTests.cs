using Chorus.Board.Control;
using Chorus.Io.Devices;

namespace Chorus.Tests.Agent;

/// <summary>The real GPIO driver and encoder on a simulated kernel.</summary>
public sealed class GpioTests(ITestOutputHelper output) : IDisposable
{
    private const int Enable = 22;
    private const int EmergencyStop = 23;
    private const int Heartbeat = 24;
    private const string Board = """
        [loop]
        rate_hz = 10
        overruns = 100000
        late_samples = 100000
        priority = 0
        [pins]
        enable = 22
        emergency_stop = 23
        heartbeat = 24
        [[device]]
        name = "shaft"
        type = "encoder"
        pin_a = 5
        pin_b = 6
        pull_up = true
        [[state]]
        name = "x1"
        device = "shaft"
        """;

    private readonly SimulatedGpioKernel kernel = new();

    public void Dispose() => kernel.Dispose();

    [Fact]
    public void ThePinsFollowTheLoopAndATickAllocatesNothing()
    {
        using var bench = Driving();
        Assert.True(kernel.IsHigh(Enable) && kernel.IsHigh(Heartbeat));
        Assert.All([EmergencyStop, 5, 6], line => Assert.True(kernel.IsPulledUp(line)));
        bench.Tick();
        Assert.False(kernel.IsHigh(Heartbeat));

        long least = Enumerable.Range(0, 3).Min(_ =>
        {
            kernel.Turn(100);
            return Reference.Allocated(() => bench.Tick(100));
        });
        Assert.Equal(0, least);
        Assert.Equal(600, bench.Controller.Sensors.X[0]);

        kernel.Raise(EmergencyStop);
        bench.Tick();
        Assert.False(kernel.IsHigh(Enable));
    }

    [Fact]
    public void EdgesThatAreReadLateOrOutOfOrderCountExactly()
    {
        using var bench = Driving();
        var random = new Random(1);
        int lines = 0;
        for (int turn = 0; turn < 200; turn++)
        {
            int more = random.Next(-256, 257);
            lines += more;
            kernel.Turn(more, fault: turn % 2 == 0 ? EdgeFault.None : EdgeFault.Overtake);
            bench.Tick();
            Assert.Equal(2 * lines, bench.Controller.Sensors.X[0]);
        }

        Assert.True(kernel.IsHigh(Enable));
    }

    /// <summary>257 lines are four edges more than the kernel can queue.</summary>
    [Theory]
    [InlineData(257, "None")]
    [InlineData(2, "Lose")]
    [InlineData(1, "Merge")]
    public void ALostEdgeTripsAndTheEncoderIsNotBelievedAgain(int lines, string fault)
    {
        using var bench = Driving();
        kernel.Turn(1);
        bench.Tick();
        kernel.Turn(lines, fault: Enum.Parse<EdgeFault>(fault));
        bench.Tick(3);
        Assert.False(kernel.IsHigh(Enable));
        Assert.Contains("lost an edge", bench.Controller.Trip?.Cause);

        bench.Tick(300);
        Assert.Contains("lost an edge", bench.Controller.Obstacle());
    }

    /// <summary>The pair comes in a steady turn, just after a reversal, or as the very first edges.</summary>
    [Theory]
    [InlineData(1, 1)]
    [InlineData(-1, -1)]
    [InlineData(-1, 1)]
    [InlineData(1, -1)]
    [InlineData(0, 1)]
    public void ASwappedPairOfEdgesTrips(int linesBefore, int lines)
    {
        using var bench = Driving();
        kernel.Turn(linesBefore);
        bench.Tick();
        kernel.Turn(lines, fault: EdgeFault.Swap);
        bench.Tick(3);
        Assert.False(kernel.IsHigh(Enable));
        Assert.Contains("too close together to tell their order", bench.Controller.Trip?.Cause);

        bench.Tick(300);
        Assert.Contains("too close together to tell their order", bench.Controller.Obstacle());
    }

    [Fact]
    public void ReversalsDitherAndLateInterruptsInASteadyTurnCountExactly()
    {
        using var bench = Driving();
        kernel.Turn(3);
        kernel.Turn(20, fault: EdgeFault.Late);
        kernel.Dither(50);
        kernel.Turn(-5);
        kernel.Turn(-10, fault: EdgeFault.Late);
        kernel.Dither(50);
        kernel.Turn(1);
        bench.Tick(3);
        Assert.True(kernel.IsHigh(Enable));
        Assert.Equal(2 * 9, bench.Controller.Sensors.X[0]);
    }

    /// <summary>Between two ticks come twice as many edges as the kernel can queue.</summary>
    [Fact]
    public void AtFiveThousandLinesASecondOnABusyMachineItCountsExactlyOrTrips()
    {
        using var bench = Driving();
        using var loop = new ControlLoop(bench.Controller, bench.BoardIo, bench.Board.Loop, _ => { });
        using var done = new CancellationTokenSource();
        var hogs = Enumerable.Range(0, Environment.ProcessorCount)
            .Select(_ => new Thread(() => Spin(done.Token)))
            .ToList();
        hogs.ForEach(hog => hog.Start());
        kernel.Turn(10_000, linesASecond: 5000);
        kernel.Turn(-4000, linesASecond: 5000);
        done.Cancel();
        hogs.ForEach(hog => hog.Join());

        long ticks = bench.Controller.Ticks;
        Child.Until(() => bench.Controller.Ticks > ticks + 4);
        output.WriteLine(bench.Controller.Trip?.Cause ?? $"counted {bench.Controller.Sensors.X[0]} of 12000");
        Assert.True(
            kernel.IsHigh(Enable)
                ? bench.Controller.Sensors.X[0] == 12_000
                : bench.Controller.Trip?.Cause.Contains("lost an edge"));

        static void Spin(CancellationToken until)
        {
            while (!until.IsCancellationRequested)
            {
            }
        }
    }

    [Theory]
    [InlineData("heartbeat = 24", "heartbeat = 7", "GPIO 7 is in use by 'spi0 CS1'")]
    [InlineData("heartbeat = 24", "heartbeat = 54", "there is no GPIO 54: the chip 'pinctrl-bcm2835' has 54 lines")]
    [InlineData("[pins]", "[pins]\nchip = 'other'", "set chip to one of 'pinctrl-bcm2835'")]
    public void APinThatCannotBeHadIsExplained(string old, string replacement, string cause) =>
        Assert.Contains(cause, Assert.Throws<ChorusException>(() => Driving(Board.Replace(old, replacement))).Message);

    private Bench Driving(string board = Board)
    {
        string chip = Bench.Parse(board, 1, inputs: 0).Wiring?.GpioChip ?? "";
        var bench = new Bench(board, 1, inputs: 0, hardware: new Hardware(chip, kernel));
        bench.Arm();
        bench.Tick();
        return bench;
    }
}
