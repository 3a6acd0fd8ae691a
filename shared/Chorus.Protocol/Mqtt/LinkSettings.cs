using Chorus.Protocol.Wire;

namespace Chorus.Protocol.Mqtt;

/// <summary>Who a node is on a broker.</summary>
/// <param name="Name">A <see cref="NodeName"/>.</param>
/// <param name="Lasting">
/// A real site, whose boards stay listed while offline; a run on one PC leaves nothing behind.
/// </param>
public sealed record LinkSettings(BrokerAddress Broker, string Site, string Name, bool Lasting);
