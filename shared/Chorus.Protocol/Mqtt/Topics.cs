using Chorus.Protocol.Wire;

namespace Chorus.Protocol.Mqtt;

/// <summary>
/// A site's topics. Each names its sender, so that a broker's ACL can keep a node from speaking as another.
/// </summary>
public sealed class Topics(string site)
{
    public const string Any = "+";

    private readonly string root = $"chorus/{Packet.Version}/{NodeName.Of(site)}/";

    public string All => $"{root}#";

    public string Packets(string to, string from) => $"{root}to/{to}/from/{from}";

    public string Of(Bulletin bulletin, string node) => $"{root}{Level(bulletin)}/{node}";

    /// <summary>The sender, and the bulletin or null for a packet.</summary>
    public (string From, Bulletin? Bulletin) Parse(string topic)
    {
        string from = topic[(topic.LastIndexOf('/') + 1)..];
        var level = topic.AsSpan(Math.Min(root.Length, topic.Length));
        if (level.StartsWith("to/"))
        {
            return (from, null);
        }

        // No node subscribes to telemetry.
        return (from, level.StartsWith(Level(Bulletin.State)) ? Bulletin.State : Bulletin.Presence);
    }

    private static string Level(Bulletin bulletin) => bulletin switch
    {
        Bulletin.Presence => "presence",
        Bulletin.State => "state",
        _ => "telemetry",
    };
}
