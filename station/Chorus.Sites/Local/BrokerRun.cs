using System.Text.Json;
using Chorus.Board.Hosting;
using Chorus.Coordinator.Network;
using Chorus.Methods.Admm;
using Chorus.Methods.Roles;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Protocol.Mqtt;
using Chorus.Protocol.Wire;

namespace Chorus.Sites.Local;

/// <summary>What one node sent in a run: MQTT messages, and the bytes of their topics and payloads.</summary>
internal sealed record Traffic(string Id, long Messages, long Bytes, long WorkspaceBytes)
{
    public static void Write(Utf8JsonWriter json, IEnumerable<Traffic> nodes) => json.WriteObjects("nodes", nodes, node =>
    {
        json.WriteString("id", node.Id);
        json.WriteNumber("messages", node.Messages);
        json.WriteNumber("bytes", node.Bytes);
        json.WriteNumber("workspaceBytes", node.WorkspaceBytes);
    });
}

/// <summary>A run on a broker with every board played in this process, each with its own connection and only its own model.</summary>
internal static class BrokerRun
{
    /// <summary>Beyond this a PC runs out of sockets before it runs out of anything else.</summary>
    public const int MostBoards = 2000;

    private static readonly TimeSpan NoticeableStall = TimeSpan.FromMilliseconds(25);

    /// <returns>The boards' traffic, and last the operator's.</returns>
    public static async Task<List<Traffic>> Run(
        Plant plant, Supervisor supervisor, Placement placement, BrokerAddress broker, WarmState warm, TimeSpan silence, Log log, CancellationToken cancel)
    {
        string site = $"run-{Random.Shared.NextInt64():x16}";
        var models = plant.Subsystems.ToDictionary(s => s.Id);
        var boards = placement.Hosts.Select(host => (Host: host, Link: new MqttLink(new LinkSettings(broker, site, host.Name, Lasting: false), _ => { })))
            .ToList();
        await using var link = new MqttLink(new LinkSettings(broker, site, NodeName.Operator, Lasting: false), log.Warning);
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        List<Task> running = [];
        try
        {
            await link.Connect(cancel);
            await WarnOfStall(link, log);
            await Parallel.ForEachAsync(boards, new ParallelOptions { MaxDegreeOfParallelism = 16, CancellationToken = cancel },
                async (board, token) => await board.Link.Connect(token));

            // The station has checked the memory budget already.
            running = boards.ConvertAll(
                board => Task.Run(() =>
                    board.Link.Run(new RunService(() => models.GetValueOrDefault(board.Host.Id), int.MaxValue, warm, board.Link), () => false, stop.Token)));
            var director = new RunDirector((ulong)Random.Shared.NextInt64(), supervisor, placement, silence, link, MqttLink.Now);
            await link.Run(director, () => director.IsDone, cancel);
        }
        finally
        {
            await stop.CancelAsync();
            await Task.WhenAll(running).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            await Task.WhenAll(boards.Select(board => board.Link.DisposeAsync().AsTask()));
        }

        return [.. boards.Select(b => new Traffic(b.Host.Id, b.Link.PacketsSent, b.Link.BytesSent, b.Host.WorkspaceBytes)),
            new(NodeName.Operator, link.PacketsSent, link.BytesSent, 0)];
    }

    public static async Task WarnOfStall(MqttLink link, Log log)
    {
        if (await link.MeasureStall() is var stall && stall > NoticeableStall)
        {
            log.Warning(
                $"The broker holds small messages back for {stall.TotalMilliseconds:F0} ms, which makes a design many times slower. In mosquitto.conf, add: "
                + "set_tcp_nodelay true");
        }
    }
}
