using Chorus.Board.Hosting;
using Chorus.Coordinator.Network;
using Chorus.Methods.Admm;
using Chorus.Methods.Roles;
using Chorus.Model;
using Chorus.Protocol.Mqtt;
using Chorus.Protocol.Wire;

namespace Chorus.Sites.Local;

/// <summary>
/// Runs on a broker with every board played in this process, each with its own connection and only its own model.
/// </summary>
internal sealed class BrokerRun : IAsyncDisposable
{
    /// <summary>Beyond this a PC runs out of sockets before it runs out of anything else.</summary>
    public const int MostBoards = 2000;

    private const int ConnectionsAtOnce = 16;

    private static readonly TimeSpan NoticeableStall = TimeSpan.FromMilliseconds(25);

    private readonly List<PlayedBoard> boards;
    private readonly MqttLink link;
    private readonly Log log;
    private readonly CancellationTokenSource stop = new();
    private List<Task> running = [];

    /// <param name="placement">Names the nodes.</param>
    public BrokerRun(Plant plant, Placement placement, BrokerAddress broker, Log log)
    {
        this.log = log;
        string site = $"run-{Random.Shared.NextInt64():x16}";
        var models = plant.Subsystems.ToDictionary(s => s.Id);
        boards = [.. placement.Hosts.Select(Played)];
        link = LinkOf(NodeName.Operator, log.Warning);

        PlayedBoard Played(Host host) => new(host, models.GetValueOrDefault(host.Id), LinkOf(host.Name, _ => { }));

        MqttLink LinkOf(string node, Action<string> warn) =>
            new(new LinkSettings(broker, site, node, Lasting: false), warn);
    }

    /// <summary>The boards' traffic so far, and last the operator's.</summary>
    public List<Traffic> Traffic =>
    [
        .. boards.Select(board => board.Traffic),
        new Traffic(NodeName.Operator, link.PacketsSent, link.BytesSent, WorkspaceBytes: 0),
    ];

    public static async Task WarnOfStall(MqttLink link, Log log)
    {
        var stall = await link.MeasureStall();
        if (stall > NoticeableStall)
        {
            log.Warning(
                $"The broker holds small messages back for {stall.TotalMilliseconds:F0} ms, "
                + "which makes a design many times slower. In mosquitto.conf, add: set_tcp_nodelay true");
        }
    }

    public async Task Connect(WarmState warm, CancellationToken cancel)
    {
        await link.Connect(cancel);
        await WarnOfStall(link, log);
        await ConnectAll(boards, cancel);
        running = boards.ConvertAll(board => Task.Run(() => board.Serve(warm, stop.Token)));
    }

    public async Task Direct(Supervisor supervisor, Placement placement, TimeSpan silence, CancellationToken cancel)
    {
        var director =
            new RunDirector((ulong)Random.Shared.NextInt64(), supervisor, placement, silence, link, MqttLink.Now);
        await link.Run(director, () => director.IsDone, cancel);
    }

    public async ValueTask DisposeAsync()
    {
        await stop.CancelAsync();
        await Task.WhenAll(running).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await Task.WhenAll(boards.Select(board => board.Link.DisposeAsync().AsTask()));
        await link.DisposeAsync();
        stop.Dispose();
    }

    private static Task ConnectAll(List<PlayedBoard> boards, CancellationToken cancel)
    {
        var options = new ParallelOptions { MaxDegreeOfParallelism = ConnectionsAtOnce, CancellationToken = cancel };
        return Parallel.ForEachAsync(boards, options, async (board, token) => await board.Link.Connect(token));
    }

    /// <summary>One node of the run, with its own connection.</summary>
    /// <param name="Model">Null for a node without a subsystem.</param>
    private sealed record PlayedBoard(Host Host, Subsystem? Model, MqttLink Link)
    {
        public Traffic Traffic => new(Host.Id, Link.PacketsSent, Link.BytesSent, Host.WorkspaceBytes);

        public Task Serve(WarmState warm, CancellationToken stop)
        {
            // The station has checked the memory budget already.
            var service = new RunService(() => Model, int.MaxValue, warm, Link);
            return Link.Run(service, () => false, stop);
        }
    }
}
