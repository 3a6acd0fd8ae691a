using Chorus.Coordinator.Commissioning;
using Chorus.Coordinator.Network;
using Chorus.Hil;
using Chorus.Model;
using Chorus.Model.Graph;

namespace Chorus.Simulation.Sites;

/// <summary>An armed chain of any length, on a simulated network whose every hop takes 5 ms.</summary>
internal sealed class WideSite
{
    private readonly SimNetwork network;
    private readonly SimBoard[] boards;

    public WideSite(int count, int seed = 1)
    {
        var random = new Random(seed);
        network = new SimNetwork(random) { Weather = Weather.Calm(0.005) };
        var plant = new Plant("chain", [.. Enumerable.Range(0, count).Select(Link)]);
        boards = [.. plant.Subsystems.Select(subsystem => Boot(subsystem, random))];

        var graph = new Decomposition(plant.Topology);
        var plan = new SitePlan(graph, new Placement(graph), StopWithPeers: true, TimeSpan.FromSeconds(20));
        var user = new SimOperator(plan, network, random, _ => { }, Fail);
        user.Run("arm", client => user.Commissioner(client).Arm());
        Wait(TimeSpan.FromSeconds(1 + random.NextDouble()));
    }

    public int Driving => boards.Count(board => board.Applied != 0);

    /// <summary>What the broker takes, and hands on, in a second.</summary>
    public (double Published, double Delivered, double Bytes) MeasureTraffic()
    {
        const int Seconds = 10;
        var before = network.StateTraffic;
        Wait(TimeSpan.FromSeconds(Seconds));
        var after = network.StateTraffic;
        return (
            (double)(after.Published - before.Published) / Seconds,
            (double)(after.Delivered - before.Delivered) / Seconds,
            (double)(after.Bytes - before.Bytes) / Seconds);
    }

    /// <summary>
    /// Hangs a board, and returns the simulated time until the last of the others is safe, up to a minute.
    /// </summary>
    public TimeSpan Lose(int board)
    {
        var lostAt = network.Now;
        boards[board].Hang();
        network.RunUntil(() => Driving == 0, TimeSpan.FromMinutes(1));
        return network.Now - lostAt;
    }

    private static Subsystem Link(int index) =>
        Plants.Scalar($"n{index}", 0, 1, index == 0 ? [] : [($"n{index - 1}", 0.1)]);

    private static void Fail(string breach) => throw new InvalidOperationException(breach);

    private SimBoard Boot(Subsystem subsystem, Random random)
    {
        var disk = new SimDisk(random);
        BoardTemplate.Preload(disk, subsystem, ControlLaw.FromRows(1), maxAgeSeconds: 0.5);
        var board = new SimBoard(subsystem, armOnBoot: false, disk, network, random, _ => { }, Fail);
        board.Boot();
        return board;
    }

    private void Wait(TimeSpan time) => network.RunUntil(() => false, time);
}
