using System.Buffers;
using System.Collections.Concurrent;
using System.Diagnostics;
using System.Threading.Channels;
using Chorus.Model;
using Chorus.Protocol.Wire;
using MQTTnet;

namespace Chorus.Protocol.Mqtt;

/// <summary>
/// Runs a node on a broker: feeds it events and ticks from one queue, publishes what it sends, and reconnects for as
/// long as it runs. The node never waits for the network, so it keeps time whatever the broker does.
/// </summary>
/// <param name="log">Hears of connections lost and regained, each cause once.</param>
public sealed class MqttLink(LinkSettings settings, Action<string> log) : IOutbox, IAsyncDisposable
{
    /// <summary>What does not fit is dropped, and sent again by its stream.</summary>
    private const int QueueLength = 50_000;

    private static readonly TimeSpan TickPeriod = TimeSpan.FromMilliseconds(50);
    private static readonly TimeSpan RetryPeriod = TimeSpan.FromMilliseconds(500);

    /// <summary>
    /// MQTT's keep-alive misses a dead link while we publish, so an idle node sends itself an echo, and reconnects if
    /// none returns.
    /// </summary>
    private static readonly TimeSpan EchoAfter = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan DeadAfter = TimeSpan.FromSeconds(12);

    /// <summary>A null only wakes the node.</summary>
    private readonly Channel<LinkEvent?> events = Channel.CreateBounded<LinkEvent?>(
        new BoundedChannelOptions(QueueLength) { FullMode = BoundedChannelFullMode.DropWrite, SingleReader = true });

    private readonly ConcurrentQueue<Outgoing> outgoing = new();
    private readonly Topics topics = new(settings.Site);
    private readonly BrokerLimits limits = new();
    private readonly Pieces pieces = new();
    private readonly string instance = Random.Shared.NextInt64().ToString("x16");
    private MqttConnection? connection;

    /// <summary>The publishing that is under way; it ends in false if the connection is dead.</summary>
    private Task<bool> sending = Task.FromResult(true);
    private Task acknowledging = Task.CompletedTask;
    private string[] followed = [];
    private volatile TaskCompletionSource? echo;
    private volatile bool presenceIsWrong;
    private long lastHeardTimestamp;
    private long packetsSent;
    private long bytesSent;
    private TimeSpan lastEcho;
    private bool wasLost;
    private bool hasWarnedOfRetained;
    private bool hasWarnedOfSize;

    public static TimeSpan Now => Stopwatch.GetElapsedTime(0);

    public long PacketsSent => Volatile.Read(ref packetsSent);

    public long BytesSent => Volatile.Read(ref bytesSent);

    /// <summary>
    /// Connects once, and throws the cause if that fails. Without it, <see cref="Run"/> keeps trying.
    /// </summary>
    public async Task Connect(CancellationToken cancel) => connection = await Open(cancel);

    public Task<TimeSpan> MeasureStall() => connection?.MeasureStall(NextEcho) ?? Task.FromResult(TimeSpan.Zero);

    /// <summary>Runs until <paramref name="done"/>, or until it is cancelled or the node throws.</summary>
    public async Task Run(INode node, Func<bool> done, CancellationToken cancel)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        await using var ticks = new Timer(_ => Wake(), null, TimeSpan.Zero, TickPeriod);
        var reconnecting = connection is null ? Reconnect(stop.Token) : null;
        node.Handle(new LinkChanged(Up: connection is not null), Now);
        try
        {
            bool busy = false;
            while (!done())
            {
                if (!busy)
                {
                    await events.Reader.WaitToReadAsync(CancellationToken.None);
                }

                cancel.ThrowIfCancellationRequested();
                if (reconnecting is { IsCompleted: true })
                {
                    connection = await reconnecting;
                    reconnecting = null;
                    node.Handle(new LinkChanged(Up: true), Now);
                }

                HandOverEvents(node);
                busy = node.Step(Now);
                if (!Flush())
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

    /// <summary>
    /// Has the node stepped, and what is queued published. A thread other than the node's calls it after it has sent.
    /// </summary>
    public void Wake() => events.Writer.TryWrite(null);

    /// <summary>Any thread may call it.</summary>
    public void Send(string to, Packet packet) =>
        Queue(topics.Packets(to, settings.Name), packet.Encode(), isState: false);

    public void Announce(Bulletin bulletin, byte[] json) =>
        Queue(topics.Of(bulletin, settings.Name), json, isState: bulletin == Bulletin.State);

    public void Follow(IReadOnlyCollection<string>? nodes) =>
        followed = [.. (nodes ?? [Topics.Any]).Select(node => topics.Of(Bulletin.State, node))];

    public async ValueTask DisposeAsync()
    {
        if (connection is not null && await sending && await SendQueued(connection))
        {
            await connection.Close();
        }

        connection?.Dispose();
        connection = null;
    }

    private Task NextEcho()
    {
        var next = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        echo = next;
        return next.Task;
    }

    private void NoteHeard() => Volatile.Write(ref lastHeardTimestamp, Stopwatch.GetTimestamp());

    private void HandOverEvents(INode node)
    {
        while (events.Reader.TryRead(out var happened))
        {
            if (happened is not null)
            {
                node.Handle(happened, Now);
            }
        }
    }

    private void Queue(string topic, byte[] payload, bool isState)
    {
        if (outgoing.Count < QueueLength)
        {
            var message = MqttConnection.Message(topic, payload, retain: isState && settings.Lasting);
            outgoing.Enqueue(new Outgoing(message, isState));
            Interlocked.Increment(ref packetsSent);
            Interlocked.Add(ref bytesSent, topic.Length + payload.Length);
        }
    }

    /// <summary>Starts publishing what is queued. False if the connection has just been found dead.</summary>
    private bool Flush()
    {
        if (connection is null)
        {
            outgoing.Clear();
            return true;
        }

        var quiet = Stopwatch.GetElapsedTime(Volatile.Read(ref lastHeardTimestamp));
        if (!connection.IsConnected || quiet > DeadAfter || sending is { IsCompleted: true, Result: false })
        {
            connection.Dispose();
            connection = null;
            sending = Task.FromResult(true);
            acknowledging = Task.CompletedTask;
            return false;
        }

        if (quiet > EchoAfter && Now - lastEcho > EchoAfter)
        {
            lastEcho = Now;
            outgoing.Enqueue(new Outgoing(connection.Echo(), IsState: false));
        }

        if (presenceIsWrong)
        {
            presenceIsWrong = false;
            outgoing.Enqueue(new Outgoing(connection.Presence(online: true), IsState: false));
        }

        if (sending.IsCompleted)
        {
            sending = SendQueued(connection);
            if (!sending.IsCompleted)
            {
                sending.GetAwaiter().OnCompleted(Wake);
            }
        }

        return true;
    }

    private async Task<bool> SendQueued(MqttConnection open)
    {
        // Subscriptions come first, so that the broker hands over a state of this node's last life before it is
        // replaced.
        bool alive = await open.TryFollow(followed);
        while (alive && outgoing.TryDequeue(out var next))
        {
            // While one state awaits its acknowledgement the others go without, so that a hung broker is owed none.
            if (next.IsState && acknowledging.IsCompleted)
            {
                acknowledging = PublishAcknowledged(open, next.Message);
            }
            else
            {
                alive = await open.TryPublish(next.Message);
            }
        }

        return alive;
    }

    private async Task PublishAcknowledged(MqttConnection open, MqttApplicationMessage state)
    {
        var receipt = await open.TryPublishAcknowledged(state);
        if (receipt is Receipt.Taken or Receipt.Denied)
        {
            NoteHeard();
            events.Writer.TryWrite(receipt == Receipt.Taken ? new StateAcknowledged() : new AccessDenied());
        }
        else if (receipt == Receipt.TooLarge && !hasWarnedOfSize)
        {
            hasWarnedOfSize = true;
            log($"The broker at {settings.Broker} does not take this board's state of {state.Payload.Length} bytes, "
                + "so its peers cannot hear it. In mosquitto.conf, raise max_packet_size or message_size_limit.");
        }
    }

    private async Task<MqttConnection> Open(CancellationToken cancel)
    {
        var opening = new MqttConnection(settings, instance, limits);
        try
        {
            await opening.Open(Receive, cancel);
            if (!limits.KeepsRetained && settings.Lasting && !hasWarnedOfRetained)
            {
                hasWarnedOfRetained = true;
                log($"The broker at {settings.Broker} keeps no retained messages. The site works, "
                    + "but 'status' may miss a board that the site file does not list.");
            }

            NoteHeard();
            return opening;
        }
        catch
        {
            if (opening.WasDenied)
            {
                events.Writer.TryWrite(new AccessDenied());
            }

            opening.Dispose();
            throw;
        }
    }

    private async Task<MqttConnection> Reconnect(CancellationToken cancel)
    {
        string? lastCause = null;
        while (true)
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
                    lastCause = e.Message;
                    log(lastCause);
                }
            }
        }
    }

    private void Receive(MqttApplicationMessage message)
    {
        NoteHeard();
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
            null when message.Retain => null,
            null => ReadPacket(from, payload),
            Bulletin.State => new StateArrived(from, payload, message.Retain),
            _ => ReadPresence(from, payload),
        };

        // The last will of this board's previous life, or of a twin, has called it offline.
        if (happened is PresenceChanged { Online: false } && from == settings.Name && !message.Retain)
        {
            presenceIsWrong = true;
        }

        events.Writer.TryWrite(happened);
    }

    private PacketArrived? ReadPacket(string from, byte[] payload)
    {
        // The thread of a connection that has just been dropped may still be here.
        lock (pieces)
        {
            var packet = Packet.TryDecode(payload);
            var whole = packet is null ? null : pieces.Join(from, packet);
            return whole is null ? null : new PacketArrived(from, whole);
        }
    }

    private static PresenceChanged? ReadPresence(string node, byte[] payload) =>
        PresenceFormat.TryReadOnline(payload) is { } online ? new PresenceChanged(node, online) : null;

    /// <summary>A message that waits to be published.</summary>
    /// <param name="IsState">The broker is asked to acknowledge it.</param>
    private readonly record struct Outgoing(MqttApplicationMessage Message, bool IsState);
}
