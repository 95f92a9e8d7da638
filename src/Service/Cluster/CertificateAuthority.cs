using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using EvAgents.Chargers.Access;
using EvAgents.Model;
using EvAgents.Reports;

namespace EvAgents.Service.Cluster;

/// <summary>A cluster's own certificate authority, kept in a folder.</summary>
internal sealed class CertificateAuthority : IDisposable
{
    public const string KeyFile = "ca.key";

    private const int AuthorityYears = 30;
    private const int MemberYears = 10;
    private const string ServerUse = "1.3.6.1.5.5.7.3.1";
    private const string ClientUse = "1.3.6.1.5.5.7.3.2";

    private readonly X509Certificate2 _authority;
    private readonly DateTimeOffset _from;

    /// <summary>Opens the authority in a folder, or makes one if there is none.</summary>
    /// <exception cref="InvalidInputException">Its files cannot be read or written.</exception>
    public CertificateAuthority(string folder, TimeProvider time)
    {
        // A day back, for a machine whose clock is behind.
        _from = time.GetUtcNow().AddDays(-1);
        string certificatePath = Path.Combine(folder, CertificateFolder.Authority);
        string keyPath = Path.Combine(folder, KeyFile);
        if (!Path.Exists(certificatePath) && !Path.Exists(keyPath))
        {
            using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
            CertificateRequest request = Request($"EvAgents cluster {RandomNumberGenerator.GetHexString(8)}", key, isAuthority: true);
            using X509Certificate2 created = request.CreateSelfSigned(_from, _from.AddYears(AuthorityYears));
            WriteCertificate(certificatePath, created);
            WriteKey(keyPath, key);
        }

        _authority = PemFile.WithKey(certificatePath, keyPath);
    }

    /// <summary>Fills a new <see cref="CertificateFolder"/>, and returns when its certificate expires.</summary>
    public DateTimeOffset Issue(string name, string folder)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        CertificateRequest request = Request(name, key, isAuthority: false);
        request.CertificateExtensions.Add(new X509EnhancedKeyUsageExtension([new Oid(ServerUse), new Oid(ClientUse)], critical: false));
        request.CertificateExtensions.Add(X509AuthorityKeyIdentifierExtension.CreateFromCertificate(_authority, true, false));
        DateTimeOffset from = _from > _authority.NotBefore ? _from : _authority.NotBefore;
        DateTimeOffset until = from.AddYears(MemberYears) < _authority.NotAfter ? from.AddYears(MemberYears) : _authority.NotAfter;
        using X509Certificate2 certificate = request.Create(_authority, from, until, RandomNumberGenerator.GetBytes(16));
        WriteCertificate(Path.Combine(folder, CertificateFolder.Authority), _authority);
        WriteCertificate(Path.Combine(folder, CertificateFolder.Certificate), certificate);
        WriteKey(Path.Combine(folder, CertificateFolder.Key), key);
        return until;
    }

    public void Dispose() => _authority.Dispose();

    private static CertificateRequest Request(string name, ECDsa key, bool isAuthority)
    {
        var subject = new X500DistinguishedNameBuilder();
        subject.AddCommonName(name);
        var request = new CertificateRequest(subject.Build(), key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(new X509BasicConstraintsExtension(isAuthority, false, 0, critical: true));
        request.CertificateExtensions.Add(
            new X509KeyUsageExtension(isAuthority ? X509KeyUsageFlags.KeyCertSign : X509KeyUsageFlags.DigitalSignature, critical: true));
        request.CertificateExtensions.Add(new X509SubjectKeyIdentifierExtension(request.PublicKey, critical: false));
        return request;
    }

    private static void WriteCertificate(string path, X509Certificate2 certificate) =>
        OutputFile.WriteText(path, file => file.WriteLine(certificate.ExportCertificatePem()));

    private static void WriteKey(string path, ECDsa key)
    {
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write };
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        }

        using var file = new StreamWriter(path, options);
        file.Write(key.ExportPkcs8PrivateKeyPem() + "\n");
    }
}
