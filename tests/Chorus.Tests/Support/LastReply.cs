using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Wire;

namespace Chorus.Tests.Support;

/// <summary>Keeps a board's last answer to the operator.</summary>
internal sealed class LastReply : IOutbox
{
    public SiteReply? Reply { get; private set; }

    public void Send(string to, Packet packet) =>
        Reply = SiteJson.TryRead(packet.Frames[0].Span, SiteJson.Default.SiteReply);

    public void Announce(Bulletin bulletin, byte[] json) => Assert.NotEmpty(json);

    public void Follow(IReadOnlyCollection<string>? nodes) => Assert.NotEqual(0, nodes?.Count);
}
