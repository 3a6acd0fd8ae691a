using System.Collections.Concurrent;
using System.Net;
using Chorus.Protocol.Mqtt;
using MQTTnet.Protocol;
using MQTTnet.Server;

namespace Chorus.Sites.Local;

/// <summary>A broker inside this process.</summary>
/// <remarks>It authenticates nobody, so it listens on loopback alone; the library's default is every address.</remarks>
internal sealed class EmbeddedBroker : IAsyncDisposable
{
    private const int MostPendingMessages = 100_000;
    private const int ConnectionBacklog = 1000;

    private readonly MqttServerOptions options;

    /// <summary>Who listens at each inbox, by client id. The operator may run several programs at once.</summary>
    private readonly ConcurrentDictionary<string, ConcurrentDictionary<string, MqttSessionStatus>> inboxes = new();

    private EmbeddedBroker(MqttServerOptions options)
    {
        this.options = options;
        Server = new MqttServerFactory().CreateMqttServer(options);
        Server.ClientSubscribedTopicAsync += RememberInbox;
        Server.ClientDisconnectedAsync += ForgetClient;
        Server.InterceptingPublishAsync += DeliverToInbox;
    }

    public MqttServer Server { get; }

    public BrokerAddress Address
    {
        get
        {
            var endpoint = options.DefaultEndpointOptions;
            return new BrokerAddress(endpoint.BoundInterNetworkAddress.ToString(), endpoint.Port, UsesTls: false);
        }
    }

    /// <summary>Starts on a free port.</summary>
    public static async Task<EmbeddedBroker> Start()
    {
        var options = new MqttServerOptionsBuilder()
            .WithDefaultEndpoint()
            .WithDefaultEndpointPort(0)
            .WithDefaultEndpointBoundIPAddress(IPAddress.Loopback)
            .WithDefaultEndpointBoundIPV6Address(IPAddress.None)
            .WithMaxPendingMessagesPerClient(MostPendingMessages)
            .WithConnectionBacklog(ConnectionBacklog)
            .Build();
        var broker = new EmbeddedBroker(options);
        await broker.Server.StartAsync();
        return broker;
    }

    public async ValueTask DisposeAsync()
    {
        await Server.StopAsync();
        Server.Dispose();
    }

    /// <summary>The part of a packet's topic that names its receiver; null for any other topic.</summary>
    private static string? InboxOf(string topic)
    {
        int senderAt = topic.LastIndexOf("/from/", StringComparison.Ordinal);
        return senderAt > 0 ? topic[..senderAt] : null;
    }

    private async Task RememberInbox(ClientSubscribedTopicEventArgs e)
    {
        if (InboxOf(e.TopicFilter.Topic) is { } inbox)
        {
            inboxes.GetOrAdd(inbox, _ => new())[e.ClientId] = await Server.GetSessionAsync(e.ClientId);
        }
    }

    private Task ForgetClient(ClientDisconnectedEventArgs e)
    {
        // A connection that has been taken over leaves its id to the new one.
        foreach (var listeners in e.DisconnectType == MqttClientDisconnectType.Takeover ? [] : inboxes.Values)
        {
            listeners.TryRemove(e.ClientId, out _);
        }

        return Task.CompletedTask;
    }

    /// <summary>
    /// The library tries every message on every client, which with hundreds of boards costs more than the design.
    /// A packet has one inbox.
    /// </summary>
    private Task DeliverToInbox(InterceptingPublishEventArgs e)
    {
        var message = e.ApplicationMessage;
        if (message.QualityOfServiceLevel == MqttQualityOfServiceLevel.AtMostOnce
            && inboxes.TryGetValue(InboxOf(message.Topic) ?? "", out var listeners))
        {
            int delivered = listeners.Count(listener => listener.Value.TryEnqueueApplicationMessage(message, out _));
            e.ProcessPublish = delivered == 0;
        }

        return Task.CompletedTask;
    }
}
