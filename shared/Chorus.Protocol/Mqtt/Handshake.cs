using System.Diagnostics;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Authentication;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Chorus.Model;
using MQTTnet;
using MQTTnet.Exceptions;
using MQTTnet.Formatter;

namespace Chorus.Protocol.Mqtt;

/// <summary>Logs in to a broker. Every failure becomes a message that says what to check.</summary>
internal sealed class Handshake(BrokerAddress broker, string clientId)
{
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    /// <summary>
    /// The library's 8 KiB overflow when hundreds of boards answer at once, and TCP then crawls from one retransmission
    /// to the next.
    /// </summary>
    private const int SocketBufferBytes = 4 << 20;
    private const string LacksVersion5 = "does not speak MQTT 5, which Chorus needs. Mosquitto has since version 1.6.";

    /// <summary>How a broker of MQTT 3.1.1 refuses a later version.</summary>
    private const MqttClientConnectResultCode UnacceptableToVersion3 = (MqttClientConnectResultCode)1;

    private static readonly TimeSpan KeepAlivePeriod = TimeSpan.FromSeconds(30);

    private readonly Stopwatch clock = Stopwatch.StartNew();
    private SslPolicyErrors certificateErrors;

    public static bool IsNetworkError(Exception e) =>
        e is MqttCommunicationException or MqttProtocolViolationException or SocketException or IOException
            or AuthenticationException or OperationCanceledException or TimeoutException or ObjectDisposedException;

    public static bool IsDenial(MqttClientConnectResultCode code) =>
        code is MqttClientConnectResultCode.NotAuthorized
            or MqttClientConnectResultCode.BadUserNameOrPassword
            or MqttClientConnectResultCode.Banned;

    public MqttClientOptions Options(MqttProtocolVersion version, MqttApplicationMessage? will)
    {
        var options = new MqttClientOptionsBuilder()
            .WithTcpServer(broker.Host, broker.Port)
            .WithProtocolVersion(version)
            .WithClientId(clientId)
            .WithCleanStart()
            .WithKeepAlivePeriod(KeepAlivePeriod);
        if (broker.User is { } user)
        {
            options.WithCredentials(user, broker.ReadPassword());
        }

        if (will is not null)
        {
            options.WithWillTopic(will.Topic).WithWillPayload(will.Payload.First.ToArray()).WithWillRetain(will.Retain);
        }

        if (broker.UsesTls)
        {
            options.WithTlsOptions(ConfigureTls);
        }

        var built = options.Build();
        ((MqttClientTcpOptions)built.ChannelOptions).BufferSize = SocketBufferBytes;
        return built;
    }

    /// <summary>Why the broker has answered with a refusal.</summary>
    public string Explain(MqttClientConnectResultCode code)
    {
        if (code is MqttClientConnectResultCode.UnsupportedProtocolVersion or UnacceptableToVersion3)
        {
            return LacksVersion5;
        }

        if (!IsDenial(code))
        {
            return $"refused the connection: {code}.";
        }

        if (broker.User is null)
        {
            return $"does not admit this client ({code}). If it wants a user and a password, "
                + $"write its address as USER@HOST, and set {BrokerAddress.PasswordVariable}.";
        }

        if (broker.ReadPassword() is null)
        {
            return "wants a password, and none is given. "
                + $"Set {BrokerAddress.PasswordVariable}, or password_file under [broker].";
        }

        return $"refused the login: wrong user name or password ({code}). "
            + $"The password came from {broker.PasswordFile ?? BrokerAddress.PasswordVariable}.";
    }

    /// <summary>Why the connection has failed without an answer.</summary>
    public async Task<string> Explain(Exception e, CancellationToken cancel)
    {
        if (certificateErrors != SslPolicyErrors.None)
        {
            return ExplainDistrust();
        }

        switch (e.GetBaseException())
        {
            case SocketException { SocketErrorCode: not (SocketError.ConnectionReset or SocketError.Shutdown) } socket:
                return $"cannot be reached: {socket.Message}.";
            case OperationCanceledException or TimeoutException when clock.Elapsed >= Patience * 0.9:
                return $"did not answer within {Patience.TotalSeconds} s.";
        }

        return await AnswersOnlyVersion3(cancel) ? LacksVersion5 : ExplainHangUp();
    }

    private static X509Certificate2 LoadOwnCertificate(Credentials files)
    {
        var own = X509Certificate2.CreateFromPemFile(files.Certificate, files.Key);

        // Windows presents only keys that came from PKCS #12.
        return OperatingSystem.IsWindows()
            ? X509CertificateLoader.LoadPkcs12(own.Export(X509ContentType.Pkcs12), password: null)
            : own;
    }

    private string ExplainDistrust()
    {
        bool usesSystemTrust = broker.Credentials is null;
        string authority = usesSystemTrust
            ? "an authority that this machine trusts (set authority under [broker])"
            : "this site's authority";
        string cause = $"has a certificate that is not from {authority}, not for the name '{broker.Host}', "
            + $"or not valid at this node's date ({certificateErrors}).";

        // Only OpenSSL reads the variable, and an authority under [broker] takes its place.
        bool isUnknownAuthority = certificateErrors.HasFlag(SslPolicyErrors.RemoteCertificateChainErrors);
        return usesSystemTrust && isUnknownAuthority && OperatingSystem.IsLinux()
            ? $"{cause} With --broker, set SSL_CERT_FILE to the authority's PEM file."
            : cause;
    }

    private string ExplainHangUp() => broker switch
    {
        { UsesTls: false } => "closed the connection. It may need TLS (mqtts://), or limit the size of a packet.",
        { Credentials.Certificate: { Length: > 0 } certificate } =>
            $"closed the connection: it does not accept the certificate {certificate}. "
            + "It must come from the same provisioning as the broker's.",
        _ => "closed the connection: it wants a client certificate, and none is configured; "
            + "or this port is not for TLS.",
    };

    /// <summary>
    /// Some older brokers just hang up on a version that they do not know. So does any broker that is restarting.
    /// </summary>
    private async Task<bool> AnswersOnlyVersion3(CancellationToken cancel) =>
        await Answers(MqttProtocolVersion.V311, cancel) && !await Answers(MqttProtocolVersion.V500, cancel);

    private async Task<bool> Answers(MqttProtocolVersion version, CancellationToken cancel)
    {
        using var probe = new MqttClientFactory().CreateMqttClient();
        try
        {
            await probe.ConnectAsync(Options(version, will: null), cancel);
            return true;
        }
        catch (Exception e) when (IsNetworkError(e))
        {
            return false;
        }
    }

    private void ConfigureTls(MqttClientTlsOptionsBuilder tls)
    {
        tls.UseTls().WithRevocationMode(X509RevocationMode.NoCheck).WithCertificateValidationHandler(context =>
        {
            certificateErrors = context.SslPolicyErrors;
            return certificateErrors == SslPolicyErrors.None;
        });
        if (broker.Credentials is not { } files)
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
                tls.WithClientCertificates([LoadOwnCertificate(files)]);
            }
        }
        catch (Exception e)
            when (e is IOException or UnauthorizedAccessException or CryptographicException or ArgumentException)
        {
            throw ChorusException.BadInput(
                $"The certificate {files.Certificate}, its key or its authority cannot be loaded. {e.Message}");
        }
    }
}
