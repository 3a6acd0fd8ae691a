using System.Buffers;
using System.Diagnostics;
using System.Text.Json;
using System.Threading.Channels;
using Chorus.Design;
using Chorus.Protocol.Wire;
using MQTTnet;

namespace Chorus.Protocol.Mqtt;

/// <summary>Runs a node on a broker: feeds it events and ticks from one queue, publishes what it sends, and reconnects for as long as it runs.</summary>
/// <param name="log">Hears of connections lost and regained, each cause once.</param>
internal sealed class MqttLink(LinkSettings settings, Action<string> log) : IOutbox, IAsyncDisposable
{
    /// <summary>What does not fit is dropped, and sent again by its stream.</summary>
    private const int QueueLength = 50_000;

    private static readonly TimeSpan TickPeriod = TimeSpan.FromMilliseconds(50), RetryPeriod = TimeSpan.FromMilliseconds(500);

    /// <summary>MQTT's keep-alive misses a dead link while we publish, so an idle node sends itself an echo, and reconnects if none returns.</summary>
    private static readonly TimeSpan EchoAfter = TimeSpan.FromSeconds(3), DeadAfter = TimeSpan.FromSeconds(12);

    private readonly Channel<LinkEvent?> events = Channel.CreateBounded<LinkEvent?>(
        new BoundedChannelOptions(QueueLength) { FullMode = BoundedChannelFullMode.DropWrite, SingleReader = true });

    private readonly List<MqttApplicationMessage> outgoing = [];
    private readonly Topics topics = new(settings.Site);
    private readonly string instance = Random.Shared.NextInt64().ToString("x16");
    private MqttConnection? connection;
    private volatile TaskCompletionSource? echo;
    private long lastHeard;
    private TimeSpan lastEcho;
    private volatile bool wasLost;

    public static TimeSpan Now => Stopwatch.GetElapsedTime(0);

    public long PacketsSent { get; private set; }

    public long BytesSent { get; private set; }

    /// <summary>Connects once, and throws the cause if that fails. Without it, <see cref="Run"/> keeps trying.</summary>
    public async Task Connect(CancellationToken cancel) => connection = await Open(cancel);

    public Task<TimeSpan> MeasureStall() =>
        connection?.MeasureStall(() => (echo = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously)).Task)
            ?? Task.FromResult(TimeSpan.Zero);

    /// <summary>Runs until <paramref name="done"/>, or until it is cancelled or the node throws.</summary>
    public async Task Run(INode node, Func<bool> done, CancellationToken cancel)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        await using var ticks = new Timer(_ => events.Writer.TryWrite(null), null, TimeSpan.Zero, TickPeriod);
        var reconnecting = connection is null ? Reconnect(stop.Token) : null;
        node.Handle(new LinkChanged(Up: connection is not null), Now);
        try
        {
            for (bool busy = false; !done();)
            {
                if (!busy)
                {
                    await events.Reader.WaitToReadAsync(CancellationToken.None);
                }

                cancel.ThrowIfCancellationRequested();
                if (reconnecting is { IsCompleted: true })
                {
                    (connection, reconnecting) = (await reconnecting, null);
                    node.Handle(new LinkChanged(Up: true), Now);
                }

                while (events.Reader.TryRead(out var happened))
                {
                    if (happened is not null)
                    {
                        node.Handle(happened, Now);
                    }
                }

                busy = node.Step(Now);
                if (!await Flush())
                {
                    wasLost = true;
                    log($"Lost the broker at {settings.Broker}; reconnecting.");
                    node.Handle(new LinkChanged(Up: false), Now);
                    reconnecting = Reconnect(stop.Token);
                }

                if (busy)
                {
                    await Task.Yield();
                }
            }
        }
        finally
        {
            await stop.CancelAsync();
        }
    }

    public void Send(string to, Packet packet) => Queue(topics.Packets(to, settings.Name), packet.Encode(), retain: false);

    public void Announce(Bulletin bulletin, byte[] json) =>
        Queue(topics.Of(bulletin, settings.Name), json, retain: settings.Lasting && bulletin != Bulletin.Telemetry);

    public async ValueTask DisposeAsync()
    {
        if (await Flush() && connection is not null)
        {
            await connection.Close();
        }

        connection?.Dispose();
        connection = null;
    }

    private void Queue(string topic, byte[] payload, bool retain)
    {
        outgoing.Add(MqttConnection.Message(topic, payload, retain));
        PacketsSent++;
        BytesSent += topic.Length + payload.Length;
    }

    /// <summary>False if the connection has just been found dead.</summary>
    private async ValueTask<bool> Flush()
    {
        var quiet = Stopwatch.GetElapsedTime(Volatile.Read(ref lastHeard));
        if (quiet > EchoAfter && Now - lastEcho > EchoAfter)
        {
            lastEcho = Now;
            outgoing.Add(MqttConnection.Message(topics.Packets(settings.Name, settings.Name), [], retain: false));
        }

        bool alive = connection is null || (connection.IsConnected && quiet < DeadAfter);
        for (int i = 0; alive && connection is not null && i < outgoing.Count; i++)
        {
            alive = await connection.TryPublish(outgoing[i]);
        }

        outgoing.Clear();
        if (!alive)
        {
            connection?.Dispose();
            connection = null;
        }

        return alive;
    }

    private async Task<MqttConnection> Open(CancellationToken cancel)
    {
        var opening = new MqttConnection(settings, instance);
        try
        {
            await opening.Open(Receive, cancel);
            Volatile.Write(ref lastHeard, Stopwatch.GetTimestamp());
            return opening;
        }
        catch
        {
            opening.Dispose();
            throw;
        }
    }

    private async Task<MqttConnection> Reconnect(CancellationToken cancel)
    {
        for (string? lastCause = null; ;)
        {
            await Task.Delay(wasLost || lastCause is not null ? RetryPeriod : TimeSpan.Zero, cancel);
            try
            {
                var opened = await Open(cancel);
                log($"Connected to the broker at {settings.Broker}.");
                return opened;
            }
            catch (ChorusException e)
            {
                if (e.Message != lastCause)
                {
                    log(lastCause = e.Message);
                }
            }
        }
    }

    private void Receive(MqttApplicationMessage message)
    {
        Volatile.Write(ref lastHeard, Stopwatch.GetTimestamp());
        var (from, bulletin) = topics.Parse(message.Topic);
        byte[] payload = message.Payload.ToArray();
        if (payload.Length == 0)
        {
            echo?.TrySetResult();
            return;
        }

        // A retained packet would act again after every restart.
        LinkEvent? happened = bulletin switch
        {
            null => !message.Retain && Packet.TryDecode(payload) is { } packet ? new PacketArrived(from, packet) : null,
            Bulletin.State => new StateArrived(from, payload),
            _ => ReadPresence(from, payload),
        };
        events.Writer.TryWrite(happened);
    }

    private LinkEvent? ReadPresence(string node, byte[] payload)
    {
        try
        {
            using var json = JsonDocument.Parse(payload);

            // On the first connection another instance is only this board's previous life.
            return node == settings.Name && wasLost && json.RootElement.GetProperty("instance").ToString() != instance
                ? new TwinSeen()
                : new PresenceChanged(node, json.RootElement.GetProperty("online").GetBoolean());
        }
        catch (Exception e) when (e is JsonException or InvalidOperationException or KeyNotFoundException)
        {
            return null;
        }
    }
}
