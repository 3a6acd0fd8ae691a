using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Chorus.Model;
using Chorus.Model.Files;

namespace Chorus.Sites.Provisioning;

/// <summary>A site's private certificate authority, which never replaces a key.</summary>
internal sealed class Authority : IDisposable
{
    public const string CertificateFile = "authority.crt";
    public const string KeyFile = "authority.key";

    private const int ValidYears = 25;
    private const int RandomSerialBytes = 15;
    private const string ServerAuthenticationOid = "1.3.6.1.5.5.7.3.1";
    private const string ClientAuthenticationOid = "1.3.6.1.5.5.7.3.2";

    /// <summary>A Pi has no clock battery and may wake in 1970, so certificates are valid from then.</summary>
    private static readonly DateTimeOffset ValidFrom = DateTimeOffset.UnixEpoch;

    private readonly X509Certificate2 root;

    /// <summary>Loads the authority in the operator's folder, or founds one.</summary>
    public Authority(string folder, string site)
    {
        string certificatePath = Path.Combine(folder, CertificateFile);
        string keyPath = Path.Combine(folder, KeyFile);
        if (!File.Exists(certificatePath))
        {
            CreateRoot(certificatePath, keyPath, site);
        }

        root = Load(keyPath, () => X509Certificate2.CreateFromPemFile(certificatePath, keyPath));
    }

    /// <summary>Gives a folder NAME.key, NAME.crt and the authority's certificate, where it lacks them.</summary>
    /// <param name="host">For the broker, the name or address by which clients reach it.</param>
    public void Issue(string folder, string file, string commonName, string? host = null)
    {
        string certificatePath = Path.Combine(folder, $"{file}.crt");
        string keyPath = Path.Combine(folder, $"{file}.key");
        WriteCertificate(Path.Combine(folder, CertificateFile), root);
        using var key = LoadOrCreateKey(keyPath);
        if (File.Exists(certificatePath) && StillFits(certificatePath, key, host))
        {
            return;
        }

        var request = NodeRequest(commonName, key, host);
        byte[] serialNumber = [1, .. RandomNumberGenerator.GetBytes(RandomSerialBytes)];
        using var issued = request.Create(root, root.NotBefore, root.NotAfter, serialNumber);
        WriteCertificate(certificatePath, issued);
    }

    public void Dispose() => root.Dispose();

    private static void CreateRoot(string certificatePath, string keyPath, string site)
    {
        using var key = LoadOrCreateKey(keyPath);
        var request = new CertificateRequest(Named($"Chorus {site}"), key, HashAlgorithmName.SHA256);
        var extensions = request.CertificateExtensions;
        extensions.Add(X509BasicConstraintsExtension.CreateForCertificateAuthority(pathLengthConstraint: 0));
        extensions.Add(new X509KeyUsageExtension(X509KeyUsageFlags.KeyCertSign, critical: true));
        extensions.Add(new X509SubjectKeyIdentifierExtension(request.PublicKey, critical: false));
        using var certificate = request.CreateSelfSigned(ValidFrom, DateTimeOffset.UtcNow.AddYears(ValidYears));
        WriteCertificate(certificatePath, certificate);
    }

    private static void WriteCertificate(string path, X509Certificate2 certificate) =>
        OutputFile.Write(path, certificate.ExportCertificatePem() + "\n");

    private static X509Extension AlternativeName(string host)
    {
        var names = new SubjectAlternativeNameBuilder();
        if (IPAddress.TryParse(host, out var address))
        {
            names.AddIpAddress(address);
        }
        else
        {
            names.AddDnsName(host);
        }

        return names.Build();
    }

    private static X500DistinguishedName Named(string name)
    {
        var builder = new X500DistinguishedNameBuilder();
        builder.AddCommonName(name);
        return builder.Build();
    }

    private static ECDsa LoadOrCreateKey(string path)
    {
        var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        if (!File.Exists(path))
        {
            OutputFile.Write(path, key.ExportPkcs8PrivateKeyPem() + "\n", secret: true);
        }

        return Load(path, () =>
        {
            key.ImportFromPem(File.ReadAllText(path));
            return key;
        });
    }

    private static T Load<T>(string path, Func<T> load)
    {
        try
        {
            return load();
        }
        catch (Exception e) when (e is CryptographicException or ArgumentException or IOException)
        {
            throw ChorusException.BadInput($"{path}: cannot be used, and was left as it is. {e.Message}");
        }
    }

    private CertificateRequest NodeRequest(string commonName, ECDsa key, string? host)
    {
        var request = new CertificateRequest(Named(commonName), key, HashAlgorithmName.SHA256);
        var purpose = new Oid(host is null ? ClientAuthenticationOid : ServerAuthenticationOid);
        var issuer = X509AuthorityKeyIdentifierExtension.CreateFromCertificate(
            root, includeKeyIdentifier: true, includeIssuerAndSerial: false);
        var extensions = request.CertificateExtensions;
        extensions.Add(X509BasicConstraintsExtension.CreateForEndEntity());
        extensions.Add(new X509EnhancedKeyUsageExtension([purpose], critical: false));
        extensions.Add(issuer);
        if (host is not null)
        {
            extensions.Add(AlternativeName(host));
        }

        return request;
    }

    /// <summary>The certificate is for this key and this host, and comes from this authority.</summary>
    private bool StillFits(string path, ECDsa key, string? host)
    {
        using var certificate = Load(path, () => X509Certificate2.CreateFromPem(File.ReadAllText(path)));
        byte[] certifiedKey = certificate.PublicKey.ExportSubjectPublicKeyInfo();
        return certifiedKey.SequenceEqual(key.ExportSubjectPublicKeyInfo())
            && IsOurs(certificate)
            && (host is null || certificate.MatchesHostname(host));
    }

    private bool IsOurs(X509Certificate2 certificate)
    {
        var issuers = certificate.Extensions.OfType<X509AuthorityKeyIdentifierExtension>();
        return issuers.Any(issuer => issuer.KeyIdentifier is { } identifier && IsOurKey(identifier));
    }

    private bool IsOurKey(ReadOnlyMemory<byte> identifier)
    {
        var ours = root.Extensions.OfType<X509SubjectKeyIdentifierExtension>();
        return ours.Any(own => identifier.Span.SequenceEqual(own.SubjectKeyIdentifierBytes.Span));
    }
}
