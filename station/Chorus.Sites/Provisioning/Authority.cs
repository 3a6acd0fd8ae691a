using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Chorus.Model;
using Chorus.Model.Files;

namespace Chorus.Sites.Provisioning;

/// <summary>A site's private certificate authority. It never replaces a key.</summary>
internal sealed class Authority : IDisposable
{
    public const string CertificateFile = "authority.crt", KeyFile = "authority.key";

    /// <summary>A Pi has no clock battery and may wake in 1970, so certificates are valid from then.</summary>
    private static readonly DateTimeOffset From = DateTimeOffset.UnixEpoch;

    private readonly X509Certificate2 root;

    /// <summary>Loads the authority in the operator's folder, or founds one.</summary>
    public Authority(string folder, string site)
    {
        string certificate = Path.Combine(folder, CertificateFile), keyFile = Path.Combine(folder, KeyFile);
        if (!File.Exists(certificate))
        {
            using var key = Key(keyFile);
            var request = new CertificateRequest(Named($"Chorus {site}"), key, HashAlgorithmName.SHA256);
            request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForCertificateAuthority(0));
            request.CertificateExtensions.Add(new X509KeyUsageExtension(X509KeyUsageFlags.KeyCertSign, critical: true));
            request.CertificateExtensions.Add(new X509SubjectKeyIdentifierExtension(request.PublicKey, critical: false));
            using var made = request.CreateSelfSigned(From, DateTimeOffset.UtcNow.AddYears(25));
            OutputFile.Write(certificate, made.ExportCertificatePem() + "\n");
        }

        root = Load(keyFile, () => X509Certificate2.CreateFromPemFile(certificate, keyFile));
    }

    /// <summary>Gives a folder NAME.key, NAME.crt and the authority's certificate, where it lacks them.</summary>
    /// <param name="host">For the broker, the name or address by which clients reach it.</param>
    public void Issue(string folder, string file, string commonName, string? host = null)
    {
        string certificate = Path.Combine(folder, $"{file}.crt"), keyFile = Path.Combine(folder, $"{file}.key");
        OutputFile.Write(Path.Combine(folder, CertificateFile), root.ExportCertificatePem() + "\n");
        using var key = Key(keyFile);
        if (File.Exists(certificate))
        {
            using var existing = Load(certificate, () => X509Certificate2.CreateFromPem(File.ReadAllText(certificate)));
            if (existing.PublicKey.ExportSubjectPublicKeyInfo().SequenceEqual(key.ExportSubjectPublicKeyInfo()) && IsOurs(existing)
                && (host is null || existing.MatchesHostname(host)))
            {
                return;
            }
        }

        var request = new CertificateRequest(Named(commonName), key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForEndEntity());
        request.CertificateExtensions.Add(
            new X509EnhancedKeyUsageExtension([new Oid(host is null ? "1.3.6.1.5.5.7.3.2" : "1.3.6.1.5.5.7.3.1")], critical: false));
        request.CertificateExtensions.Add(
            X509AuthorityKeyIdentifierExtension.CreateFromCertificate(root, includeKeyIdentifier: true, includeIssuerAndSerial: false));
        if (host is not null)
        {
            var names = new SubjectAlternativeNameBuilder();
            (IPAddress.TryParse(host, out var address) ? () => names.AddIpAddress(address) : (Action)(() => names.AddDnsName(host)))();
            request.CertificateExtensions.Add(names.Build());
        }

        using var issued = request.Create(root, root.NotBefore, root.NotAfter, [1, .. RandomNumberGenerator.GetBytes(15)]);
        OutputFile.Write(certificate, issued.ExportCertificatePem() + "\n");
    }

    public void Dispose() => root.Dispose();

    private static X500DistinguishedName Named(string name)
    {
        var builder = new X500DistinguishedNameBuilder();
        builder.AddCommonName(name);
        return builder.Build();
    }

    private static ECDsa Key(string path)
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

    private bool IsOurs(X509Certificate2 certificate) => certificate.Extensions.OfType<X509AuthorityKeyIdentifierExtension>().Any(issuer =>
        root.Extensions.OfType<X509SubjectKeyIdentifierExtension>()
            .Any(own => issuer.KeyIdentifier?.Span.SequenceEqual(own.SubjectKeyIdentifierBytes.Span) == true));
}
