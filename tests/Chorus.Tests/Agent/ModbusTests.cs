namespace Chorus.Tests.Agent;

/// <summary>The client against pymodbus.</summary>
public class ModbusTests
{
    public static TheoryData<string> Framings => ["tcp", "rtu"];

    /// <summary>−2.5 is 0xC0200000 as a float.</summary>
    [Theory]
    [MemberData(nameof(Framings))]
    public void EveryRegisterFormatIsReadAndWritten(string framing)
    {
        using var server = Start(framing, out string port);
        (string Settings, int Channel, double Reading, double Output, string Written)[] cases =
        [
            ("", 10, -1234, -3, "wrote 20 65533"),
            ("input_format = 'uint16'\noutput_format = 'uint16'", 11, 50_000, 40_000, "wrote 20 40000"),
            ("input_format = 'float32'\noutput_format = 'float32'", 12, 1.5, -2.5, "wrote 20 49184 0"),
            ("input_format = 'float32'\noutput_format = 'float32'\nword_order = 'low-first'", 14, 1.5, -2.5, "wrote 20 0 49184"),
            ("read = 'holding'", 99, 77, 9, "wrote 20 9"),
        ];
        foreach (var (settings, channel, reading, output, written) in cases)
        {
            using var bench = new Bench(Board(framing, port, settings, channel, point: output), states: 1);
            bench.Arm(0);
            bench.Tick(3);
            Assert.Equal(0, Reference.LeastAllocated(() => bench.Tick(3)));
            Assert.Equal((true, reading), (bench.Controller.IsDriving, bench.Controller.Sensors.X[0]));
            server.WaitFor(written + "\n");
        }
    }

    [Theory]
    [MemberData(nameof(Framings))]
    public void ExceptionsAndTimeOutsAreNamed(string framing)
    {
        using var server = Start(framing, out string port);
        Assert.Equal("sensor 'x1' is stale: Modbus exception 2, illegal data address", Obstacle(Board(framing, port, "", channel: 500)));
        Assert.Equal("device 'plc' does not take its outputs: Modbus exception 2, illegal data address",
            Obstacle(Board(framing, port, "", 10).Replace("= 20", "= 500")));
        Assert.Equal("sensor 'x1' is stale: no answer in time", Obstacle(Board(framing, port, "unit = 9", 10).Replace("30000", "50")));

        static string? Obstacle(string board)
        {
            using var bench = new Bench(board, states: 1);
            bench.Tick();
            return bench.Controller.Obstacle();
        }
    }

    [Theory]
    [MemberData(nameof(Framings))]
    public void AServerThatDiesTripsTheLoop(string framing)
    {
        using var server = Start(framing, out string port);
        using var bench = new Bench(Board(framing, port, "", 10), states: 1);
        bench.Arm(0);
        bench.Tick(3);
        server.Kill();
        bench.Tick(3);
        Assert.Contains("the port is gone", bench.Controller.Trip?.Cause);
    }

    private static Child Start(string framing, out string port)
    {
        var server = new Child([.. Need.Python("modbus_server.py", "pymodbus"), framing]);
        server.WaitFor(framing == "tcp" ? "tcp://" : "/dev/");
        port = server.Text.Split('\n')[0];
        return server;
    }

    private static string Board(string framing, string port, string settings, int channel, double point = 0) => $"""
        [loop]
        rate_hz = 10
        [[device]]
        name = "plc"
        type = "modbus-{framing}"
        port = "{port}"
        timeout_ms = 30000
        {settings}
        [[state]]
        name = "x1"
        device = "plc"
        channel = {channel}
        [[input]]
        name = "u1"
        device = "plc"
        channel = 20
        operating_point = {point}
        safe = 0
        """;
}
