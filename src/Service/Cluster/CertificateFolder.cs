using System.Security.Cryptography.X509Certificates;
using EvAgents.Chargers.Access;
using EvAgents.FeederCoordinator.Clustering;
using EvAgents.Model;

namespace EvAgents.Service.Cluster;

/// <summary>One member's PEM files, under the names that Kubernetes gives them.</summary>
internal static class CertificateFolder
{
    public const string Authority = "ca.crt";
    public const string Certificate = "tls.crt";
    public const string Key = "tls.key";

    /// <exception cref="InvalidInputException">A file cannot be used, or the others would not accept the certificate.</exception>
    public static MemberTls Load(string folder)
    {
        string authority = Path.Combine(folder, Authority);
        string certificate = Path.Combine(folder, Certificate);
        X509Certificate2Collection authorities = PemFile.Certificates(authority);
        X509Certificate2 shown = PemFile.Certificates(certificate)[0];
        var tls = new MemberTls(PemFile.WithKey(certificate, Path.Combine(folder, Key)), authorities);
        return tls.FaultOf(shown) is { } fault
            ? throw new InvalidInputException($"{certificate} does not go with {authority}: {fault}.")
            : tls;
    }
}
