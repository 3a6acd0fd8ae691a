using System.Net;
using Chorus.Protocol.Mqtt;
using MQTTnet.Server;

namespace Chorus.Cli.Runs;

/// <summary>A broker inside this process. It authenticates nobody, so it listens on loopback alone; the library's default is every address.</summary>
internal sealed class EmbeddedBroker : IAsyncDisposable
{
    private readonly MqttServerOptions options;

    private EmbeddedBroker(MqttServerOptions options)
    {
        this.options = options;
        Server = new MqttServerFactory().CreateMqttServer(options);
    }

    public MqttServer Server { get; }

    public BrokerAddress Address => new(options.DefaultEndpointOptions.BoundInterNetworkAddress.ToString(), options.DefaultEndpointOptions.Port, UsesTls: false);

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
}
