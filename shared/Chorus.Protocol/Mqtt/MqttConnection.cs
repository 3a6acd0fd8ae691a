using System.Diagnostics;
using System.Net.Sockets;
using System.Security.Authentication;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Chorus.Design;
using Chorus.Design.Files;
using Chorus.Protocol.Wire;
using MQTTnet;
using MQTTnet.Exceptions;
using MQTTnet.Formatter;
using MQTTnet.Packets;
using MQTTnet.Protocol;

namespace Chorus.Protocol.Mqtt;

/// <summary>Who a node is on a broker.</summary>
/// <param name="Name">A <see cref="NodeName"/>.</param>
/// <param name="Lasting">A real site, whose boards stay listed while offline; a run on one PC leaves nothing behind.</param>
internal sealed record LinkSettings(BrokerAddress Broker, string Site, string Name, bool Lasting);

/// <summary>One MQTT 5 connection, from its handshake until it drops. Every failure becomes a message that says what to check.</summary>
internal sealed class MqttConnection(LinkSettings settings, string instance) : IDisposable
{
    /// <summary>The library's 8 KiB overflow when hundreds of boards answer at once, and TCP then crawls from one retransmission to the next.</summary>
    private const int SocketBufferBytes = 4 << 20;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    private readonly IMqttClient client = new MqttClientFactory().CreateMqttClient();
    private readonly Topics topics = new(settings.Site);
    private readonly Stopwatch clock = Stopwatch.StartNew();
    private string[] followed = [];
    private string? untrustedBroker;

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
        try
        {
            var result = await client.ConnectAsync(Options(), limit.Token);
            if (result.ResultCode != MqttClientConnectResultCode.Success)
            {
                WasDenied = result.ResultCode is MqttClientConnectResultCode.NotAuthorized
                    or MqttClientConnectResultCode.BadUserNameOrPassword or MqttClientConnectResultCode.Banned;
                throw Failure($"refused '{settings.Name}': {result.ResultCode}. It must speak MQTT 5 and admit this client.");
            }

            await Subscribe(limit.Token);

            // A denial by the broker's ACL shows only at QoS 1.
            var greeting = IsBoard ? Presence(online: true) : Message(topics.Packets(settings.Name, settings.Name), [], retain: false);
            greeting.QualityOfServiceLevel = MqttQualityOfServiceLevel.AtLeastOnce;
            if (await client.PublishAsync(greeting, limit.Token) is { IsSuccess: false } denied)
            {
                WasDenied = denied.ReasonCode == MqttClientPublishReasonCode.NotAuthorized;
                throw Failure($"does not let this client publish as '{settings.Name}' on site '{settings.Site}' ({denied.ReasonCode}). "
                    + "Check that the certificate belongs to this node, and the broker's ACL.");
            }
        }
        catch (Exception e) when (IsNetworkError(e) && !cancel.IsCancellationRequested)
        {
            throw Failure(Diagnose(e));
        }
    }

    /// <summary>False if the connection is dead.</summary>
    public async ValueTask<bool> TryPublish(MqttApplicationMessage message)
    {
        try
        {
            await client.PublishAsync(message).WaitAsync(Patience);
            return true;
        }
        catch (Exception e) when (IsNetworkError(e))
        {
            return false;
        }
    }

    /// <summary>Publishes at QoS 1, and says whether the broker's ACL allows it. Null if the broker did not take it for another reason.</summary>
    public async Task<bool?> TryPublishAcknowledged(MqttApplicationMessage message)
    {
        message.QualityOfServiceLevel = MqttQualityOfServiceLevel.AtLeastOnce;
        try
        {
            var result = await client.PublishAsync(message).WaitAsync(Patience);
            if (result.ReasonCode == MqttClientPublishReasonCode.NotAuthorized)
            {
                return false;
            }

            return result.IsSuccess ? true : null;
        }
        catch (Exception e) when (IsNetworkError(e))
        {
            return null;
        }
    }

    /// <summary>
    /// Subscribes to these topics in place of those of the last call. False if the connection is dead. A broker may accept a
    /// subscription that its ACL denies, so only what arrives shows that one works.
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
                await client.UnsubscribeAsync(new MqttClientUnsubscribeOptions { TopicFilters = dropped }).WaitAsync(Patience);
            }

            return true;
        }
        catch (Exception e) when (IsNetworkError(e))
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
        catch (Exception e) when (IsNetworkError(e))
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
        catch (Exception e) when (IsNetworkError(e))
        {
            // The last will says the same.
        }
    }

    public void Dispose() => client.Dispose();

    private static bool IsNetworkError(Exception e) =>
        e is MqttCommunicationException or MqttProtocolViolationException or SocketException or IOException or AuthenticationException
            or OperationCanceledException or TimeoutException or ObjectDisposedException;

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

    private async Task Subscribe(CancellationToken cancel)
    {
        var filters = new MqttClientSubscribeOptionsBuilder()
            .WithTopicFilter(topics.Packets(settings.Name, Topics.Any), retainAsPublished: true)
            .WithTopicFilter(topics.Of(Bulletin.Presence, IsBoard ? settings.Name : Topics.Any));
        var result = await client.SubscribeAsync(filters.Build(), cancel);
        if (result.Items.FirstOrDefault(item => item.ResultCode > MqttClientSubscribeResultCode.GrantedQoS2) is { } refused)
        {
            WasDenied = refused.ResultCode == MqttClientSubscribeResultCode.NotAuthorized;
            throw Failure($"does not let '{settings.Name}' read {refused.TopicFilter.Topic} ({refused.ResultCode}). Check the broker's ACL.");
        }
    }

    private MqttClientOptions Options()
    {
        // Two clients with one id would evict each other, and a stop would reach only one of two boards with one name.
        var options = new MqttClientOptionsBuilder()
            .WithTcpServer(settings.Broker.Host, settings.Broker.Port)
            .WithProtocolVersion(MqttProtocolVersion.V500)
            .WithClientId($"chorus-{NodeName.Of(settings.Site)}-{settings.Name}-{instance}")
            .WithCleanStart()
            .WithKeepAlivePeriod(TimeSpan.FromSeconds(30));
        if (IsBoard)
        {
            var will = Presence(online: false);
            options.WithWillTopic(will.Topic).WithWillPayload(will.Payload.First.ToArray()).WithWillRetain(settings.Lasting);
        }

        var built = (settings.Broker.UsesTls ? options.WithTlsOptions(ConfigureTls) : options).Build();
        ((MqttClientTcpOptions)built.ChannelOptions).BufferSize = SocketBufferBytes;
        return built;
    }

    private void ConfigureTls(MqttClientTlsOptionsBuilder tls)
    {
        tls.UseTls().WithRevocationMode(X509RevocationMode.NoCheck).WithCertificateValidationHandler(context =>
        {
            untrustedBroker = context.SslPolicyErrors == 0 ? null : context.SslPolicyErrors.ToString();
            return untrustedBroker is null;
        });
        if (settings.Broker.Credentials is not { } files)
        {
            return;
        }

        try
        {
            var authority = new X509Certificate2Collection();
            authority.ImportFromPemFile(files.Authority);
            tls.WithTrustChain(authority);
            if (files.Certificate.Length > 0)
            {
                // Windows presents only keys that came from PKCS #12.
                var own = X509Certificate2.CreateFromPemFile(files.Certificate, files.Key);
                tls.WithClientCertificates([OperatingSystem.IsWindows() ? X509CertificateLoader.LoadPkcs12(own.Export(X509ContentType.Pkcs12), null) : own]);
            }
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or CryptographicException or ArgumentException)
        {
            throw ChorusException.BadInput($"The certificate {files.Certificate}, its key or its authority cannot be loaded. {e.Message}");
        }
    }

    private string Diagnose(Exception e) => e.GetBaseException() switch
    {
        _ when untrustedBroker is not null =>
            $"has a certificate that is not from this site's authority, not for the name '{settings.Broker.Host}', "
            + $"or not valid at this node's date ({untrustedBroker}).",
        SocketException { SocketErrorCode: not (SocketError.ConnectionReset or SocketError.Shutdown) } socket => $"cannot be reached: {socket.Message}.",
        OperationCanceledException or TimeoutException when clock.Elapsed >= Patience * 0.9 => $"did not answer within {Patience.TotalSeconds} s.",
        _ when !settings.Broker.UsesTls => "closed the connection. It may need TLS (mqtts://), or not speak MQTT 5.",
        _ when settings.Broker.Credentials is not { Certificate.Length: > 0 } =>
            "closed the connection: it wants a client certificate, and none is configured.",
        _ => $"closed the connection: it does not accept the certificate {settings.Broker.Credentials.Certificate}. "
            + "It must come from the same provisioning as the broker's.",
    };

    private ChorusException Failure(string cause) => ChorusException.Failed($"The broker at {settings.Broker} {cause}");
}
