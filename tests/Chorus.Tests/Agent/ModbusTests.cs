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
        const string Floats = "input_format = 'float32'\noutput_format = 'float32'";
        using var server = Start(framing, out string port);
        (string Settings, int Channel, double Reading, double Output, string Written)[] cases =
        [
            ("", 10, -1234, -3, "wrote 20 65533"),
            ("input_format = 'uint16'\noutput_format = 'uint16'", 11, 50_000, 40_000, "wrote 20 40000"),
            (Floats, 12, 1.5, -2.5, "wrote 20 49184 0"),
            ($"{Floats}\nword_order = 'low-first'", 14, 1.5, -2.5, "wrote 20 0 49184"),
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
        Assert.Equal(
            "sensor 'x1' is stale: Modbus exception 2, illegal data address",
            Obstacle(Board(framing, port, "", channel: 500)));
        Assert.Equal(
            "device 'plc' does not take its outputs: Modbus exception 2, illegal data address",
            Obstacle(Board(framing, port, "", 10).Replace("= 20", "= 500")));
        Assert.Equal(
            "sensor 'x1' is stale: no answer in time",
            Obstacle(Board(framing, port, "unit = 9", 10).Replace("30000", "50")));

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

    /// <param name="hasIdleUnit">A third unit holds the port too. Nothing uses it, so it never fails.</param>
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void AnInputModuleAndAnOutputModuleShareOnePortAndComeBackTogether(bool hasIdleUnit)
    {
        using var scratch = new Scratch();
        using var server = Start("rtu", out string port);
        File.CreateSymbolicLink(scratch["rs485"], port);
        string idleUnit = $"\n[[device]]\nname = 'idle'\ntype = 'modbus-rtu'\nport = '{scratch["rs485"]}'\nunit = 3";
        using var bench = new Bench(TwoUnits(scratch["rs485"]) + (hasIdleUnit ? idleUnit : ""), states: 1);
        bench.Arm(1);
        bench.Tick(3);
        Assert.Equal(0, Reference.LeastAllocated(() => bench.Tick(3)));
        server.WaitFor("wrote 200 1234\n");

        server.Kill();
        bench.Tick(3);
        Assert.Contains("the port is gone", bench.Controller.Trip?.Cause);
        using var replacement = Start("rtu", out port);
        File.Delete(scratch["rs485"]);
        File.CreateSymbolicLink(scratch["rs485"], port);
        bench.Tick(60);
        Assert.Null(bench.Controller.Obstacle());
        replacement.WaitFor("wrote 200 0\n");
    }

    [Theory]
    [InlineData("unit = 1", "unit 1 at p is already used")]
    [InlineData(
        "unit = 2\nbaud = 9600",
        "must agree. This one has modbus-rtu at 9600 baud 8N1, and that at line 7 modbus-rtu at 115200 baud 8N1")]
    public void UnitsOnOnePortMustDifferInNothingButTheirAddress(string settings, string cause) =>
        Assert.Contains(
            cause,
            Assert.Throws<ChorusException>(() => Bench.Parse(TwoUnits("p").Replace("unit = 2", settings), 1)).Message);

    private static string TwoUnits(string port) =>
        Board("rtu", port, "", channel: 10)
            .Replace("device = \"plc\"\nchannel = 20", "device = \"outputs\"\nchannel = 200")
        + $"\n[[device]]\nname = 'outputs'\ntype = 'modbus-rtu'\nport = '{port}'\ntimeout_ms = 30000\nunit = 2";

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
