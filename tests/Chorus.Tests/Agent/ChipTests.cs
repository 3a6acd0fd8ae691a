using Chorus.Board.Control;
using Chorus.Hil.Emulation;
using Chorus.Io.Chips;

namespace Chorus.Tests.Agent;

/// <summary>The real bindings on the emulators.</summary>
public class ChipTests
{
    private const string Mcp3008 = "type = 'mcp3008'\nchip_select = 0\nvref = 3.3";
    private const string Mcp3208 = "type = 'mcp3208'\nchip_select = 0\nvref = 3.3";
    private const string Ad5328 = "type = 'ad5328'\nchip_select = 1\nvref = 2.5";
    private const string Pwm = "type = 'pwm'\nchip = '0'\npwm_channel = 1";
    private const string Ads1115 = "type = 'ads1115'";
    private const string Pca9685 = "type = 'pca9685'";
    private const string Encoder = "type = 'encoder'\npin_a = 5\npin_b = 6";
    private const string Rtu = "type = 'modbus-rtu'\nport = 'a'\ninput_format = 'float32'";
    private const string Tcp =
        "type = 'modbus-tcp'\nport = 'tcp://plc:502'\noutput_format = 'float32'\nword_order = 'low-first'";

    [Theory]
    [InlineData(Mcp3008, 5, 3.3 / 1024, Ad5328, 7, 2.5 / 4096)]
    [InlineData(Mcp3208, 6, 3.3 / 4096, Pwm, 0, 1e-12)]
    [InlineData(Ads1115, 3, 4.096 / 32768, Pca9685, 15, 1.0 / 4096)]
    [InlineData(Rtu, 40, 1e-6, Tcp, 7, 1e-6)]
    [InlineData("type = 'framed'\nport = 'a'", 2, 1e-6, "type = 'framed'\nport = 'b'", 1, 1e-6)]
    public void ValuesPassWithinAStepAndATickAllocatesNothing(
        string sensor,
        int input,
        double inputStep,
        string actuator,
        int output,
        double outputStep)
    {
        using var bench = new Bench(Board(sensor, input, actuator, output), states: 1, []);
        bench.Arm(1);
        foreach (double x in new[] { -0.5, -0.2, 0, 0.31, 0.49 })
        {
            bench.X[0] = x;
            bench.Tick();
            Assert.Equal(x, bench.Controller.Sensors.X[0], 3 * inputStep);
            double wanted = Math.Min(1, 0.5 - bench.Controller.Sensors.X[0]);
            Assert.Equal(wanted, bench.Terminals.Applied(0), 1.5 * outputStep);
        }

        Assert.Equal(0, Reference.LeastAllocated(() => bench.Tick(300)));
        Assert.True(bench.Controller.IsDriving);
        bench.BoardIo.Dispose();
        Assert.Equal(0, bench.Terminals.Applied(0), 1.5 * outputStep);
    }

    [Fact]
    public void AnEncoderCountsEveryFastPulseBothWays()
    {
        using var bench = new Bench(Board(Encoder, 0, Pwm, 0).Replace("operating_point = 1", ""), states: 1, []);
        foreach (double counts in new[] { 1001, 1000, 1001, -250, 0 })
        {
            bench.X[0] = counts;
            bench.Tick();
            Assert.Equal(counts, bench.Controller.Sensors.X[0]);
        }
    }

    /// <summary>
    /// Figure 6-1 of the MCP3008's data sheet: start bit, single-ended, channel; the answer ends in a null bit and the
    /// code.
    /// </summary>
    [Fact]
    public void TheAdcEmulatorAnswersTheDataSheetsBytes()
    {
        var stuck = new Fault(FaultKind.Stuck, 0, "", 1, -2);
        using var bench = new Bench(Board(Mcp3008, 5, Ad5328, 7), states: 1, [stuck]);
        var spec = Assert.IsType<Mcp3x08Spec>(bench.Board.Wiring?.Devices[0]);
        using var chip = new Mcp3x08Chip(spec, bench.Terminals, 0);
        byte[] answer = new byte[3];
        chip.TransferFullDuplex([0x01, 0xD0, 0x00], answer);
        Assert.Equal((int)(1024 / 3.3), (answer[1] & 0x07) << 8 | answer[2]);
    }

    /// <summary>One conversion takes 1/860 s, and the bus comes on top.</summary>
    [Fact]
    public void AnAds1115ReadingTakesItsConversionTime()
    {
        using var bench = new Bench(Board(Ads1115, 0, Pwm, 0), states: 1, []);
        bench.Terminals.BusSeconds = 0;
        bench.Tick();
        Assert.InRange(bench.Terminals.BusSeconds, 1.0 / 860, 4e-3);
    }

    [Fact]
    public void ADirectionPinCarriesTheSign()
    {
        string board = Board(Mcp3208, 0, Pwm, 0).Replace("min = 0", "min = -1\ndirection_pin = 17");
        using var bench = new Bench(board, states: 1, []);
        bench.X[0] = 1;
        bench.Arm(1);
        bench.Tick();
        Assert.True(bench.Terminals.Pins[17]);
        Assert.Equal(-0.5, bench.Terminals.Applied(0), 0.01);
    }

    [Fact]
    public void AChipThatCannotBeReachedIsNotReversedAndStopsTheHeartbeat()
    {
        using var bench = LosingItsDrive();
        bench.Arm(1);
        bench.Tick(20);

        Assert.Contains("does not take its outputs", bench.Controller.Trip?.Cause);
        Assert.Equal(-0.5, bench.Terminals.Applied(0), 0.01);
        bool level = bench.Terminals.Pins[24];
        bench.Tick();
        Assert.Equal(level, bench.Terminals.Pins[24]);
    }

    [Fact]
    public void AnOutputIsNotHeldBeyondTheProvenAge()
    {
        using var bench = LosingItsDrive();
        bench.Controller.Order =
            new Order(bench.Controller.Load(Bench.Gains(1) with { MaxSampleAgeSeconds = 0.015 }), Start: 1);
        bench.Tick(5);
        Assert.True(bench.Controller.IsDriving);

        bench.Tick();

        Assert.Contains("does not take its outputs", bench.Controller.Trip?.Cause);
    }

    /// <summary>
    /// A PCA9685 with a direction pin and no enable pin, whose cable comes out before the sixth tick.
    /// </summary>
    private static Bench LosingItsDrive()
    {
        string board = Board(Mcp3208, 0, Pca9685, 0).Replace("min = 0", "min = -1\ndirection_pin = 17");
        var pulled = new Fault(FaultKind.Unplugged, Board: 0, "out", Value: 1, FromSeconds: 0.055);
        var bench = new Bench($"[pins]\nheartbeat = 24\n{board}", 1, [pulled]);
        bench.X[0] = 1;
        return bench;
    }

    private static string Board(string sensor, int input, string actuator, int output) => $"""
        [loop]
        rate_hz = 100
        [[device]]
        name = "in"
        {sensor}
        [[device]]
        name = "out"
        {actuator}
        [[state]]
        name = "x1"
        device = "in"
        channel = {input}
        operating_point = 1
        [[input]]
        name = "u1"
        device = "out"
        channel = {output}
        operating_point = 0.5
        min = 0
        max = 1
        safe = 0
        """;
}
