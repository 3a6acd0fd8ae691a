using System.Buffers;
using System.Diagnostics;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Protocol.Wire;
using MQTTnet;
using MQTTnet.Formatter;
using MQTTnet.Packets;
using MQTTnet.Protocol;

namespace Chorus.Protocol.Mqtt;

/// <summary>Who a node is on a broker.</summary>
/// <param name="Name">A <see cref="NodeName"/>.</param>
/// <param name="Lasting">
/// A real site, whose boards stay listed while offline; a run on one PC leaves nothing behind.
/// </param>
internal sealed record LinkSettings(BrokerAddress Broker, string Site, string Name, bool Lasting);

/// <summary>What became of a message that the broker was to acknowledge.</summary>
internal enum Receipt
{
    Taken,

    /// <summary>The broker's ACL does not allow it.</summary>
    Denied,
    TooLarge,
    Lost,
}

/// <summary>One MQTT 5 connection, from its handshake until it drops.</summary>
internal sealed class MqttConnection(LinkSettings settings, string instance, BrokerLimits limits) : IDisposable
{
    /// <summary>Mosquitto's answer to a message above its message_size_limit; the library has no name for it.</summary>
    private const MqttClientPublishReasonCode PacketTooLarge = (MqttClientPublishReasonCode)0x95;

    private static readonly TimeSpan Patience = Handshake.Patience;

    private readonly IMqttClient client = new MqttClientFactory().CreateMqttClient();
    private readonly Topics topics = new(settings.Site);
    private readonly Stopwatch clock = Stopwatch.StartNew();
    private string[] followed = [];

    public bool IsConnected => client.IsConnected;

    /// <summary>It could not be opened because the broker, though it works, does not admit this node.</summary>
    public bool WasDenied { get; private set; }

    private bool IsBoard => settings.Name != NodeName.Operator;

    /// <param name="received">Runs on the client's one thread, and must only enqueue.</param>
    public async Task Open(Action<MqttApplicationMessage> received, CancellationToken cancel)
    {
        client.ApplicationMessageReceivedAsync += e =>
        {
            received(e.ApplicationMessage);
            return Task.CompletedTask;
        };

        // A token of ours replaces the library's time-out, so it must carry one.
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        limit.CancelAfter(Patience);

        // Two clients with one id would evict each other, and a stop would reach only one of two boards with one name.
        var handshake = new Handshake(settings.Broker, $"chorus-{NodeName.Of(settings.Site)}-{settings.Name}-{instance}");
        try
        {
            await LogIn(handshake, limit.Token);
            await RequireLeastPayload(limit.Token);
            await Subscribe(limit.Token);

            // A denial by the broker's ACL shows only at QoS 1.
            var greeting = IsBoard ? Presence(online: true) : Message(topics.Packets(settings.Name, settings.Name), [], retain: false);
            if (await Publish(greeting, MqttQualityOfServiceLevel.AtLeastOnce).WaitAsync(limit.Token) is
                { IsSuccess: false } denied)
            {
                WasDenied = denied.ReasonCode == MqttClientPublishReasonCode.NotAuthorized;
                throw Failure($"does not let this client publish as '{settings.Name}' on site '{settings.Site}' ({denied.ReasonCode}). "
                    + $"Check the broker's ACL, and that the {(settings.Broker.User is null ? "certificate" : "user")} "
                    + "is the one for this node.");
            }
        }
        catch (Exception e) when (Handshake.IsNetworkError(e) && !cancel.IsCancellationRequested)
        {
            throw Failure(await handshake.Explain(e, limit.Token));
        }
    }

    /// <summary>
    /// False if the connection is dead. A packet that the broker would not take whole goes in pieces, and a bulletin
    /// not at all.
    /// </summary>
    public async ValueTask<bool> TryPublish(MqttApplicationMessage message)
    {
        try
        {
            while (Fits(message))
            {
                if (await IsTaken(message))
                {
                    return true;
                }
            }

            if (topics.Parse(message.Topic).Bulletin is not null)
            {
                return true;
            }

            foreach (byte[] piece in Pieces.Cut(message.Payload.ToArray(), limits.MostPayloadBytes(message.Topic)))
            {
                if (!await IsTaken(Message(message.Topic, piece, retain: false)))
                {
                    // The packet is sent again by whoever waits for its answer, and then in smaller pieces.
                    break;
                }
            }

            return true;
        }
        catch (Exception e) when (Handshake.IsNetworkError(e))
        {
            return false;
        }
    }

    /// <summary>Publishes at QoS 1, whole or not at all.</summary>
    public async Task<Receipt> TryPublishAcknowledged(MqttApplicationMessage message)
    {
        // Only the announced limit is certain. A message above the other costs a refusal at worst, and may well pass.
        if (message.Payload.Length > limits.AnnouncedPayloadBytes(message.Topic))
        {
            return Receipt.TooLarge;
        }

        try
        {
            var result = await Publish(message, MqttQualityOfServiceLevel.AtLeastOnce).WaitAsync(Patience);
            return result switch
            {
                { IsSuccess: true } => Receipt.Taken,
                { ReasonCode: MqttClientPublishReasonCode.NotAuthorized } => Receipt.Denied,
                { ReasonCode: PacketTooLarge } => Receipt.TooLarge,
                _ => Receipt.Lost,
            };
        }
        catch (Exception e) when (Handshake.IsNetworkError(e))
        {
            return Receipt.Lost;
        }
    }

    /// <summary>
    /// Subscribes to these topics in place of those of the last call. False if the connection is dead. A broker may
    /// accept a subscription that its ACL denies, so only what arrives shows that one works.
    /// </summary>
    public async ValueTask<bool> TryFollow(string[] wanted)
    {
        if (wanted == followed)
        {
            return true;
        }

        var added = wanted.Except(followed).Select(topic => new MqttTopicFilter { Topic = topic }).ToList();
        var dropped = followed.Except(wanted).ToList();
        followed = wanted;
        try
        {
            if (added.Count > 0)
            {
                await client.SubscribeAsync(new MqttClientSubscribeOptions { TopicFilters = added }).WaitAsync(Patience);
            }

            if (dropped.Count > 0)
            {
                await client
                    .UnsubscribeAsync(new MqttClientUnsubscribeOptions { TopicFilters = dropped })
                    .WaitAsync(Patience);
            }

            return true;
        }
        catch (Exception e) when (Handshake.IsNetworkError(e))
        {
            return false;
        }
    }

    public static MqttApplicationMessage Message(string topic, byte[] payload, bool retain) => new()
    {
        Topic = topic,
        PayloadSegment = payload,
        Retain = retain,
    };

    /// <summary>
    /// How much longer than a ping it takes the broker to send two packets in a row. Nagle's algorithm holds the second
    /// until a delayed acknowledgement, some 40 ms later.
    /// </summary>
    public async Task<TimeSpan> MeasureStall(Func<Task> echoed)
    {
        var stalls = new List<TimeSpan>();
        var probe = Message(topics.Packets(settings.Name, settings.Name), [], retain: false);
        probe.QualityOfServiceLevel = MqttQualityOfServiceLevel.AtLeastOnce;
        try
        {
            while (stalls.Count < 5)
            {
                var start = clock.Elapsed;
                await client.PingAsync().WaitAsync(Patience);
                var pinged = clock.Elapsed;
                await Task.WhenAll(echoed(), client.PublishAsync(probe)).WaitAsync(Patience);
                stalls.Add(clock.Elapsed - pinged - (pinged - start));
            }
        }
        catch (Exception e) when (Handshake.IsNetworkError(e))
        {
            return TimeSpan.Zero;
        }

        return stalls.Order().ElementAt(stalls.Count / 2);
    }

    public async Task Close()
    {
        try
        {
            if (IsBoard && await TryPublish(
                settings.Lasting ? Presence(online: false) : Message(topics.Of(Bulletin.Presence, settings.Name), [], retain: true)))
            {
                await client.PingAsync().WaitAsync(TimeSpan.FromSeconds(1));
            }

            await client.DisconnectAsync().WaitAsync(TimeSpan.FromSeconds(1));
        }
        catch (Exception e) when (Handshake.IsNetworkError(e))
        {
            // The last will says the same.
        }
    }

    public void Dispose() => client.Dispose();

    public MqttApplicationMessage Presence(bool online) => Message(
        topics.Of(Bulletin.Presence, settings.Name),
        JsonOutput.Object(
            json =>
            {
                json.WriteNumber("format", 1);
                json.WriteBoolean("online", online);
                json.WriteString("instance", instance);
            },
            indented: false),
        retain: true);

    private async Task LogIn(Handshake handshake, CancellationToken cancel)
    {
        var answer = await Connect();
        if (answer.ResultCode == MqttClientConnectResultCode.RetainNotSupported)
        {
            limits.KeepsRetained = false;
            answer = await Connect();
        }

        if (answer.ResultCode != MqttClientConnectResultCode.Success)
        {
            WasDenied = Handshake.IsDenial(answer.ResultCode);
            throw Failure(handshake.Explain(answer.ResultCode));
        }

        if (limits.Hear(answer) is { } lack)
        {
            throw Failure(lack);
        }

        Task<MqttClientConnectResult> Connect()
        {
            var will = IsBoard ? Presence(online: false) : null;
            will?.Retain = settings.Lasting && limits.KeepsRetained;
            return client.ConnectAsync(handshake.Options(MqttProtocolVersion.V500, will), cancel);
        }
    }

    /// <summary>
    /// A limit that is not announced drops messages at QoS 0 in silence, which would look like a board that is gone.
    /// </summary>
    private async Task RequireLeastPayload(CancellationToken cancel)
    {
        byte[] padding = new byte[BrokerLimits.LeastPayloadBytes];
        var probe = Message(topics.Packets(settings.Name, settings.Name), padding, retain: false);
        var result = await Publish(probe, MqttQualityOfServiceLevel.AtLeastOnce).WaitAsync(cancel);
        if (!result.IsSuccess && result.ReasonCode != MqttClientPublishReasonCode.NotAuthorized)
        {
            throw Failure(
                $"refuses a message of {padding.Length} bytes, which Chorus needs. "
                + "In mosquitto.conf, raise message_size_limit.");
        }
    }

    private bool Fits(MqttApplicationMessage message) => message.Payload.Length <= limits.MostPayloadBytes(message.Topic);

    /// <summary>False if the broker has refused it for its size, which then no longer fits.</summary>
    private async ValueTask<bool> IsTaken(MqttApplicationMessage message)
    {
        int bytes = (int)message.Payload.Length;
        bool isUntried = limits.IsUntried(bytes);
        var quality = isUntried ? MqttQualityOfServiceLevel.AtLeastOnce : MqttQualityOfServiceLevel.AtMostOnce;
        var result = await Publish(message, quality).WaitAsync(Patience);
        if (isUntried && result.IsSuccess)
        {
            limits.NoteAccepted(bytes);
        }
        else if (isUntried && result.ReasonCode != MqttClientPublishReasonCode.NotAuthorized)
        {
            limits.NoteRefused(bytes);
            return false;
        }

        return true;
    }

    private Task<MqttClientPublishResult> Publish(MqttApplicationMessage message, MqttQualityOfServiceLevel quality)
    {
        message.QualityOfServiceLevel = quality;
        message.Retain &= limits.KeepsRetained;
        return client.PublishAsync(message);
    }

    private async Task Subscribe(CancellationToken cancel)
    {
        var filters = new MqttClientSubscribeOptionsBuilder()
            .WithTopicFilter(topics.Packets(settings.Name, Topics.Any), retainAsPublished: true)
            .WithTopicFilter(topics.Of(Bulletin.Presence, IsBoard ? settings.Name : Topics.Any));
        var result = await client.SubscribeAsync(filters.Build(), cancel);
        if (result.Items.FirstOrDefault(item => item.ResultCode > MqttClientSubscribeResultCode.GrantedQoS2) is { } refused)
        {
            WasDenied = refused.ResultCode == MqttClientSubscribeResultCode.NotAuthorized;
            throw Failure(
                $"does not let '{settings.Name}' read {refused.TopicFilter.Topic} ({refused.ResultCode}). "
                + "Check the broker's ACL.");
        }
    }

    private ChorusException Failure(string cause) => ChorusException.Failed($"The broker at {settings.Broker} {cause}");
}
