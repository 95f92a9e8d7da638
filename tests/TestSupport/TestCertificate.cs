using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace EvAgents.TestSupport;

/// <summary>PEM files of a server certificate for <c>localhost</c>, signed by an intermediate of a new authority.</summary>
public sealed class TestCertificate
{
    public TestCertificate(ScratchFolder folder, string name = "server")
    {
        using X509Certificate2 root = Issue($"{name} root", issuer: null, authority: true, days: 3);
        using X509Certificate2 intermediate = Issue($"{name} intermediate", root, authority: true, days: 2);
        using X509Certificate2 server = Issue("localhost", intermediate, authority: false, days: 1);
        AuthorityPath = folder.Write($"{name}-ca.pem", root.ExportCertificatePem());
        CertificatePath = folder.Write($"{name}.pem", $"{server.ExportCertificatePem()}\n{intermediate.ExportCertificatePem()}\n");
        KeyPath = folder.Write($"{name}.key", server.GetECDsaPrivateKey()!.ExportPkcs8PrivateKeyPem());
    }

    public string AuthorityPath { get; }

    /// <summary>The server's certificate, followed by the intermediate.</summary>
    public string CertificatePath { get; }

    public string KeyPath { get; }

    /// <summary>Makes a client trust this authority and no other.</summary>
    public X509ChainPolicy Trust()
    {
        var policy = new X509ChainPolicy { TrustMode = X509ChainTrustMode.CustomRootTrust, RevocationMode = X509RevocationMode.NoCheck };
        policy.CustomTrustStore.ImportFromPemFile(AuthorityPath);
        return policy;
    }

    private static X509Certificate2 Issue(string name, X509Certificate2? issuer, bool authority, int days)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest($"CN={name}", key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(new X509BasicConstraintsExtension(authority, false, 0, critical: true));
        if (!authority)
        {
            var names = new SubjectAlternativeNameBuilder();
            names.AddDnsName(name);
            request.CertificateExtensions.Add(names.Build());
        }

        (DateTimeOffset from, DateTimeOffset to) = (DateTimeOffset.UtcNow.AddDays(-days), DateTimeOffset.UtcNow.AddDays(days));
        return issuer is null
            ? request.CreateSelfSigned(from, to)
            : request.Create(issuer, from, to, RandomNumberGenerator.GetBytes(8)).CopyWithPrivateKey(key);
    }
}
