using System.Net;
using Chorus.Model;
using Chorus.Model.Files;

namespace Chorus.Protocol.Mqtt;

/// <summary>The PEM files of a node on a site with a private certificate authority.</summary>
public sealed record Credentials(string Authority, string Certificate, string Key);

/// <summary>Where a broker is, and how a node proves itself to it.</summary>
public sealed record BrokerAddress(string Host, int Port, bool UsesTls)
{
    public const string PasswordVariable = "CHORUS_BROKER_PASSWORD";

    private const int UsualPort = 1883;
    private const int UsualTlsPort = 8883;

    public Credentials? Credentials { get; init; }

    public string? User { get; init; }

    /// <summary>
    /// Without one the password comes from <see cref="PasswordVariable"/>. It is never kept here, so it cannot be
    /// printed.
    /// </summary>
    public string? PasswordFile { get; init; }

    public bool IsLoopback =>
        Host == "localhost" || (IPAddress.TryParse(Host, out var address) && IPAddress.IsLoopback(address));

    /// <summary>A password may be anywhere in text that is not an address, so no error repeats any of it.</summary>
    public static BrokerAddress Parse(string url)
    {
        // A password may hold any character, so nothing before the last @ is trusted to parse.
        int at = url.LastIndexOf('@');
        string userInfo = at < 0 ? "" : url[..at].Split("://", 2)[^1];
        if (Uri.UnescapeDataString(userInfo).Contains(':'))
        {
            throw ChorusException.BadInput(
                "A broker's address cannot hold a password, where others could see it. Write mqtt://USER@HOST:PORT, "
                + $"and put the password in {PasswordVariable}, or in a file that password_file under [broker] names.");
        }

        if (userInfo.Contains('@'))
        {
            throw ChorusException.BadInput(
                "A broker's address has only one @. Write an @ in the user's name as %40: mqtt://me%40lab.org@HOST.");
        }

        if (!Uri.TryCreate(url, UriKind.Absolute, out var uri) || !NamesBroker(uri))
        {
            throw ChorusException.BadInput(
                "This is not a broker's address. Write mqtt://HOST:PORT, or mqtts://HOST:PORT for TLS; "
                + $"a user goes before the host, as USER@, and a password in {PasswordVariable}.");
        }

        bool tls = uri.Scheme == "mqtts";
        int usualPort = tls ? UsualTlsPort : UsualPort;
        return new BrokerAddress(uri.IdnHost, uri.Port > 0 ? uri.Port : usualPort, tls)
        {
            User = uri.UserInfo.Length > 0 ? Uri.UnescapeDataString(uri.UserInfo) : null,
        };
    }

    /// <summary>
    /// Null if none is given. It is read for each connection, so a corrected file takes effect without a restart.
    /// </summary>
    public string? ReadPassword()
    {
        if (User is null)
        {
            return null;
        }

        string? password = PasswordFile is null
            ? Environment.GetEnvironmentVariable(PasswordVariable)
            : InputFile.ReadText(PasswordFile).TrimEnd('\r', '\n');
        return password is "" ? null : password;
    }

    public override string ToString()
    {
        string user = User is null ? "" : $"{Uri.EscapeDataString(User)}@";
        string host = Host.Contains(':') ? $"[{Host}]" : Host;
        string scheme = UsesTls ? "mqtts" : "mqtt";
        return $"{scheme}://{user}{host}:{Port}";
    }

    private static bool NamesBroker(Uri uri) =>
        uri is { Scheme: "mqtt" or "mqtts", IdnHost.Length: > 0, PathAndQuery: "/", Fragment: "", Port: not 0 };
}
