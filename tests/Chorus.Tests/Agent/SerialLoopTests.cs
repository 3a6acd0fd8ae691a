using Chorus.Hil;
using Chorus.Model.Files;
using Chorus.Storage;

namespace Chorus.Tests.Agent;

public class SerialLoopTests
{
    [Theory]
    [InlineData(false, true)]
    [InlineData(false, false)]
    [InlineData(true, true)]
    public void ATickAppliesTheLawAndOnTheDirectPathAllocatesNothing(bool tcp, bool direct)
    {
        Need.Linux();
        using var device = new FakeMicrocontroller([3], tcp);
        using var bench = new Bench(Board(device.Port, $"direct = {(direct ? "true" : "false")}"), states: 1);
        bench.Arm(2);
        bench.Tick(50);
        Assert.Equal(direct, Reference.LeastAllocated(() => bench.Tick(200)) == 0);
        Assert.Equal((true, 5 - 2 * (3 - 1)), (device.Last.Live, device.Last.Value));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void AnUnpluggedPortTripsInThreeTicks(bool tcp)
    {
        var device = new FakeMicrocontroller([3], tcp);
        using var bench = new Bench(Board(device.Port), states: 1);
        bench.Arm(2);
        bench.Tick(5);
        device.Dispose();
        bench.Tick(2);
        Assert.True(bench.Controller.IsDriving);
        bench.Tick();
        Assert.False(bench.Controller.IsDriving);
        Assert.Contains("sensor 'x1' is stale: the port is gone", bench.Controller.Trip?.Cause);
    }

    /// <summary>The agent's broker has stopped, and its loop runs all the same.</summary>
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(15)]
    [InlineData(20)]
    public void AnAgentDrivesWithoutItsBrokerAndEndsSafeOnASignal(int signal)
    {
        Need.Linux();
        using var scratch = new Scratch();
        using var broker = Mosquitto.Open(scratch);
        using var device = new FakeMicrocontroller([3]);
        broker.Kill();
        var model = Plants.Scalar("b", 1, 1);
        scratch.Write("model.json", PlantFile.WriteModel(model));
        string brokerTable = $"[broker]\nurl = \"{broker.Url}\"\nsite = \"s\"";
        scratch.Write("board.toml", $"id = \"b\"\nmodel = \"model.json\"\n{Board(device.Port)}\n{brokerTable}");
        using (var store = new FolderDisk(scratch["store"], ""))
        {
            BoardTemplate.Preload(store, model, ControlLaw.FromRows(2), 100);
        }

        using var agent = scratch.Start("agent run --config board.toml");
        Child.Until(() => device.Last.Live, () => agent.Text);
        scratch.Chorus("agent run --config board.toml").Expect(3, "in use by another chorus-agent");
        scratch.Chorus("agent safe --config board.toml").Expect(3, "is running");
        Assert.Equal(1, device.Last.Value);
        agent.Signal(signal);
        _ = Io.Native.Libc.Signal(agent.Id, signal);
        agent.Wait().Expect(0, "cannot be reached", "Stopped, with safe outputs");
        Child.Until(() => device.Last is { Live: false, Value: -7 });
    }

    private static string Board(string port, string more = "") => $"""
        [loop]
        rate_hz = 100
        arm_on_boot = true
        overruns = 100000
        [[device]]
        name = "mcu"
        type = "framed"
        port = "{port}"
        timeout_ms = 30000
        {more}
        [[state]]
        name = "x1"
        device = "mcu"
        channel = 0
        operating_point = 1
        [[input]]
        name = "u1"
        device = "mcu"
        channel = 0
        operating_point = 5
        safe = -7
        """;
}
