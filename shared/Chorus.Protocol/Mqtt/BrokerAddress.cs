using System.Net;
using Chorus.Design;
using Chorus.Design.Files;

namespace Chorus.Protocol.Mqtt;

/// <summary>The PEM files of a node on a site with a private certificate authority.</summary>
internal sealed record Credentials(string Authority, string Certificate, string Key);

internal sealed record BrokerAddress(string Host, int Port, bool UsesTls)
{
    public Credentials? Credentials { get; init; }

    public bool IsLoopback => Host == "localhost" || (IPAddress.TryParse(Host, out var address) && IPAddress.IsLoopback(address));

    public static BrokerAddress Parse(string url)
    {
        if (!Uri.TryCreate(url, UriKind.Absolute, out var uri) || uri.Scheme is not ("mqtt" or "mqtts") || uri.IdnHost.Length == 0 || uri.PathAndQuery != "/"
            || uri.Port == 0)
        {
            throw ChorusException.BadInput($"{Spelling.Quote(url)} is not a broker's address. Write mqtt://HOST:PORT, or mqtts://HOST:PORT for TLS.");
        }

        if (uri.UserInfo.Length > 0)
        {
            throw ChorusException.BadInput(
                "A broker's address cannot hold a user name. Sites authenticate with the certificates that 'chorus provision' makes.");
        }

        bool tls = uri.Scheme == "mqtts";
        return new BrokerAddress(uri.IdnHost, uri.Port > 0 ? uri.Port : tls ? 8883 : 1883, tls);
    }

    public override string ToString() => $"{(UsesTls ? "mqtts" : "mqtt")}://{(Host.Contains(':') ? $"[{Host}]" : Host)}:{Port}";
}
