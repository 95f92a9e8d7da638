using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using EvAgents.Model;

namespace EvAgents.Chargers.Access;

/// <summary>Reads certificates and keys from PEM files, and names the file that cannot be used.</summary>
internal static class PemFile
{
    public static X509Certificate2Collection Certificates(string path) => Reading(path, () =>
    {
        var certificates = new X509Certificate2Collection();
        certificates.ImportFromPemFile(path);
        return certificates.Count > 0 ? certificates : throw new InvalidInputException($"{path} holds no PEM certificate.");
    });

    /// <summary>The first certificate of a file, with its key.</summary>
    public static X509Certificate2 WithKey(string certificatePath, string keyPath) => Reading(keyPath, () =>
    {
        // Windows cannot use a key for TLS that was only read from PEM.
        using var certificate = X509Certificate2.CreateFromPemFile(certificatePath, keyPath);
        return X509CertificateLoader.LoadPkcs12(certificate.Export(X509ContentType.Pkcs12), password: null);
    });

    private static T Reading<T>(string path, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or CryptographicException or ArgumentException)
        {
            throw new InvalidInputException($"{path} cannot be used for TLS: {error.Message}", error);
        }
    }
}
