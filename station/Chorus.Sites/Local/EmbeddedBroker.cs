using System.Collections.Concurrent;
using System.Net;
using Chorus.Protocol.Mqtt;
using MQTTnet.Protocol;
using MQTTnet.Server;

namespace Chorus.Sites.Local;

/// <summary>A broker inside this process. It authenticates nobody, so it listens on loopback alone; the library's default is every address.</summary>
internal sealed class EmbeddedBroker : IAsyncDisposable
{
    private readonly MqttServerOptions options;
    private readonly ConcurrentDictionary<string, MqttSessionStatus> inboxes = new();

    private EmbeddedBroker(MqttServerOptions options)
    {
        this.options = options;
        Server = new MqttServerFactory().CreateMqttServer(options);
        Server.ClientSubscribedTopicAsync += RememberInbox;
        Server.InterceptingPublishAsync += DeliverToInbox;
    }

    public MqttServer Server { get; }

    public BrokerAddress Address =>
        new(options.DefaultEndpointOptions.BoundInterNetworkAddress.ToString(), options.DefaultEndpointOptions.Port, UsesTls: false);

    /// <summary>Starts on a free port.</summary>
    public static async Task<EmbeddedBroker> Start()
    {
        var options = new MqttServerOptionsBuilder().WithDefaultEndpoint().WithDefaultEndpointPort(0)
            .WithDefaultEndpointBoundIPAddress(IPAddress.Loopback).WithDefaultEndpointBoundIPV6Address(IPAddress.None)
            .WithMaxPendingMessagesPerClient(100_000).WithConnectionBacklog(1000).Build();
        var broker = new EmbeddedBroker(options);
        await broker.Server.StartAsync();
        return broker;
    }

    public async ValueTask DisposeAsync()
    {
        await Server.StopAsync();
        Server.Dispose();
    }

    private static string? InboxOf(string topic) => topic.LastIndexOf("/from/", StringComparison.Ordinal) is > 0 and var at ? topic[..at] : null;

    private async Task RememberInbox(ClientSubscribedTopicEventArgs e)
    {
        if (InboxOf(e.TopicFilter.Topic) is { } inbox)
        {
            inboxes[inbox] = await Server.GetSessionAsync(e.ClientId);
        }
    }

    /// <summary>The library tries every message on every client, which with hundreds of boards costs more than the design. A packet has one receiver.</summary>
    private Task DeliverToInbox(InterceptingPublishEventArgs e)
    {
        if (e.ApplicationMessage.QualityOfServiceLevel == MqttQualityOfServiceLevel.AtMostOnce
            && inboxes.TryGetValue(InboxOf(e.ApplicationMessage.Topic) ?? "", out var session))
        {
            e.ProcessPublish = !session.TryEnqueueApplicationMessage(e.ApplicationMessage, out _);
        }

        return Task.CompletedTask;
    }
}
