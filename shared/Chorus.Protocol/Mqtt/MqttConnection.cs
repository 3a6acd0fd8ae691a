using System.Buffers;
using System.Diagnostics;
using Chorus.Model;
using Chorus.Protocol.Wire;
using MQTTnet;
using MQTTnet.Formatter;
using MQTTnet.Packets;
using MQTTnet.Protocol;

namespace Chorus.Protocol.Mqtt;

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
    private const int StallSamples = 5;

    private static readonly TimeSpan Patience = Handshake.Patience;
    private static readonly TimeSpan ClosingPatience = TimeSpan.FromSeconds(1);

    private readonly IMqttClient client = new MqttClientFactory().CreateMqttClient();
    private readonly Topics topics = new(settings.Site);
    private readonly Stopwatch clock = Stopwatch.StartNew();
    private string[] followed = [];

    public bool IsConnected => client.IsConnected;

    /// <summary>It could not be opened because the broker, though it works, does not admit this node.</summary>
    public bool WasDenied { get; private set; }

    private bool IsBoard => settings.Name != NodeName.Operator;

    /// <summary>Where this node's packets to itself go.</summary>
    private string OwnTopic => topics.Packets(settings.Name, settings.Name);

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
        string clientId = $"chorus-{NodeName.Of(settings.Site)}-{settings.Name}-{instance}";
        var handshake = new Handshake(settings.Broker, clientId);
        try
        {
            await LogIn(handshake, limit.Token);
            await RequireLeastPayload(limit.Token);
            await Subscribe(limit.Token);
            await Greet(limit.Token);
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

            if (topics.Parse(message.Topic).Bulletin is null)
            {
                await PublishInPieces(message);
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
                var options = new MqttClientSubscribeOptions { TopicFilters = added };
                await client.SubscribeAsync(options).WaitAsync(Patience);
            }

            if (dropped.Count > 0)
            {
                var options = new MqttClientUnsubscribeOptions { TopicFilters = dropped };
                await client.UnsubscribeAsync(options).WaitAsync(Patience);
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
        var probe = Echo();
        probe.QualityOfServiceLevel = MqttQualityOfServiceLevel.AtLeastOnce;
        try
        {
            while (stalls.Count < StallSamples)
            {
                var start = clock.Elapsed;
                await client.PingAsync().WaitAsync(Patience);
                var pinged = clock.Elapsed;
                await Task.WhenAll(echoed(), client.PublishAsync(probe)).WaitAsync(Patience);
                var echoTime = clock.Elapsed - pinged;
                var pingTime = pinged - start;
                stalls.Add(echoTime - pingTime);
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
            if (IsBoard && await TryPublish(Farewell()))
            {
                await client.PingAsync().WaitAsync(ClosingPatience);
            }

            await client.DisconnectAsync().WaitAsync(ClosingPatience);
        }
        catch (Exception e) when (Handshake.IsNetworkError(e))
        {
            // The last will says the same.
        }
    }

    public void Dispose() => client.Dispose();

    /// <summary>An empty packet from this node to itself.</summary>
    public MqttApplicationMessage Echo() => Message(OwnTopic, [], retain: false);

    public MqttApplicationMessage Presence(bool online)
    {
        byte[] json = PresenceFormat.Write(online, instance);
        return Message(topics.Of(Bulletin.Presence, settings.Name), json, retain: true);
    }

    /// <summary>An empty message has the broker forget the one that it has retained.</summary>
    private MqttApplicationMessage Farewell() => settings.Lasting
        ? Presence(online: false)
        : Message(topics.Of(Bulletin.Presence, settings.Name), [], retain: true);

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
        var probe = Message(OwnTopic, padding, retain: false);
        var result = await Publish(probe, MqttQualityOfServiceLevel.AtLeastOnce).WaitAsync(cancel);
        if (!result.IsSuccess && result.ReasonCode != MqttClientPublishReasonCode.NotAuthorized)
        {
            throw Failure(
                $"refuses a message of {padding.Length} bytes, which Chorus needs. "
                + "In mosquitto.conf, raise message_size_limit.");
        }
    }

    /// <summary>The first message goes at QoS 1, since only there does a denial by the broker's ACL show.</summary>
    private async Task Greet(CancellationToken cancel)
    {
        var greeting = IsBoard ? Presence(online: true) : Echo();
        var result = await Publish(greeting, MqttQualityOfServiceLevel.AtLeastOnce).WaitAsync(cancel);
        if (!result.IsSuccess)
        {
            WasDenied = result.ReasonCode == MqttClientPublishReasonCode.NotAuthorized;
            string identity = settings.Broker.User is null ? "certificate" : "user";
            throw Failure(
                $"does not let this client publish as '{settings.Name}' on site '{settings.Site}' "
                + $"({result.ReasonCode}). Check the broker's ACL, and that the {identity} is the one for this node.");
        }
    }

    private bool Fits(MqttApplicationMessage message) =>
        message.Payload.Length <= limits.MostPayloadBytes(message.Topic);

    private async ValueTask PublishInPieces(MqttApplicationMessage message)
    {
        foreach (byte[] piece in Pieces.Cut(message.Payload.ToArray(), limits.MostPayloadBytes(message.Topic)))
        {
            if (!await IsTaken(Message(message.Topic, piece, retain: false)))
            {
                // The packet is sent again by whoever waits for its answer, and then in smaller pieces.
                return;
            }
        }
    }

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
        var refused = result.Items.FirstOrDefault(item => item.ResultCode > MqttClientSubscribeResultCode.GrantedQoS2);
        if (refused is not null)
        {
            WasDenied = refused.ResultCode == MqttClientSubscribeResultCode.NotAuthorized;
            throw Failure(
                $"does not let '{settings.Name}' read {refused.TopicFilter.Topic} ({refused.ResultCode}). "
                + "Check the broker's ACL.");
        }
    }

    private ChorusException Failure(string cause) => ChorusException.Failed($"The broker at {settings.Broker} {cause}");
}
