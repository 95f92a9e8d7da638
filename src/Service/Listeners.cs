using System.Net.Security;
using System.Security.Cryptography.X509Certificates;
using EvAgents.Chargers.Access;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Https;

namespace EvAgents.Service;

/// <summary>The web server's addresses, TLS and limits.</summary>
internal static class Listeners
{
    /// <summary>The suites that .NET offers on Linux, best first, and then the two with RSA key exchange that OCPP also demands.</summary>
    private static readonly TlsCipherSuite[] CipherSuites =
    [
        TlsCipherSuite.TLS_AES_256_GCM_SHA384,
        TlsCipherSuite.TLS_CHACHA20_POLY1305_SHA256,
        TlsCipherSuite.TLS_AES_128_GCM_SHA256,
        TlsCipherSuite.TLS_ECDHE_ECDSA_WITH_AES_256_GCM_SHA384,
        TlsCipherSuite.TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256,
        TlsCipherSuite.TLS_ECDHE_RSA_WITH_AES_256_GCM_SHA384,
        TlsCipherSuite.TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256,
        TlsCipherSuite.TLS_ECDHE_ECDSA_WITH_AES_256_CBC_SHA384,
        TlsCipherSuite.TLS_ECDHE_ECDSA_WITH_AES_128_CBC_SHA256,
        TlsCipherSuite.TLS_ECDHE_RSA_WITH_AES_256_CBC_SHA384,
        TlsCipherSuite.TLS_ECDHE_RSA_WITH_AES_128_CBC_SHA256,
        TlsCipherSuite.TLS_RSA_WITH_AES_256_GCM_SHA384,
        TlsCipherSuite.TLS_RSA_WITH_AES_128_GCM_SHA256,
    ];

    /// <summary>Reads the certificate now, so that a bad one is refused before anything starts.</summary>
    public static Action<KestrelServerOptions> For(ServiceSetup setup)
    {
        HttpsConnectionAdapterOptions? tls = setup.Https is var (certificate, key) ? Tls(certificate, key) : null;
        return server =>
        {
            server.AddServerHeader = false;
            server.Limits.MaxRequestBodySize = ServiceLimits.MaxBodyBytes;
            server.Limits.MaxConcurrentConnections = ServiceLimits.MaxHttpConnections;
            foreach (ListenUrl url in setup.Urls)
            {
                Listen(server, url, url.UsesTls ? tls : null);
            }
        };
    }

    private static void Listen(KestrelServerOptions server, ListenUrl url, HttpsConnectionAdapterOptions? tls)
    {
        if (url.Address is null)
        {
            server.ListenLocalhost(url.Port, Configure);
        }
        else if (url.Address.Equals(System.Net.IPAddress.IPv6Any))
        {
            // Falls back to IPv4 on a machine without IPv6.
            server.ListenAnyIP(url.Port, Configure);
        }
        else
        {
            server.Listen(url.Address, url.Port, Configure);
        }

        void Configure(ListenOptions listener)
        {
            listener.Protocols = HttpProtocols.Http1;
            if (tls is not null)
            {
                listener.UseHttps(tls);
            }
        }
    }

    private static HttpsConnectionAdapterOptions Tls(string certificatePath, string keyPath)
    {
        X509Certificate2Collection chain = PemFile.Certificates(certificatePath);
        return new HttpsConnectionAdapterOptions
        {
            ServerCertificate = PemFile.WithKey(certificatePath, keyPath),
            ServerCertificateChain = chain,
#pragma warning disable CA5398 // OCPP forbids anything older, whatever the system would allow.
            SslProtocols = System.Security.Authentication.SslProtocols.Tls12 | System.Security.Authentication.SslProtocols.Tls13,
#pragma warning restore CA5398

            // Elsewhere the system chooses the suites.
            OnAuthenticate = (_, options) =>
                options.CipherSuitesPolicy = OperatingSystem.IsLinux() ? new CipherSuitesPolicy(CipherSuites) : null,
        };
    }
}
