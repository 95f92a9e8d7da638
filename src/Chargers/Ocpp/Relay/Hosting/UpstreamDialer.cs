using System.Buffers;
using System.Net.Security;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using EvAgents.Chargers.Access;
using EvAgents.Chargers.Ocpp.Dialects;
using EvAgents.Chargers.Ocpp.Relay.Upstream;
using EvAgents.Model;
using EvAgents.Scenarios.Input;
using EvAgents.Scenarios.Live;

namespace EvAgents.Chargers.Ocpp.Relay.Hosting;

/// <summary>The chargers' credentials for their billing systems, read and checked before any is needed.</summary>
internal sealed class UpstreamDialer
{
    private readonly Dictionary<string, (Uri Url, string? Authorization, HttpMessageInvoker Http)> _routes = [];

    /// <exception cref="InvalidInputException">A password or a certificate cannot be used.</exception>
    public UpstreamDialer(IReadOnlyDictionary<string, OcppSettings> chargers)
    {
        Chargers = chargers;

        // A WebSocket leaves its handler's pool, so a handler holds nothing that must be closed.
        Dictionary<(UpstreamTls, bool), HttpMessageInvoker> clients = [];
        foreach ((string id, OcppSettings settings) in chargers.Where(charger => charger.Value.IsRelayed))
        {
            UpstreamSettings upstream = settings.Upstream;
            (UpstreamTls Tls, bool IsLoopback) key = (upstream.Tls, upstream.Url!.IsLoopback);
            clients[key] = clients.GetValueOrDefault(key) ?? new HttpMessageInvoker(HandlerFor(key.Tls, useProxy: !key.IsLoopback));
            _routes[id] = (upstream.UrlOf(id), AuthorizationOf(id, upstream), clients[key]);
        }
    }

    public IReadOnlyDictionary<string, OcppSettings> Chargers { get; }

    /// <summary>Null for a charger that has no billing system.</summary>
    public IUpstreamSocket? Dial(string chargerId, Dialect dialect, Action wake) => _routes.TryGetValue(chargerId, out var route)
        ? new UpstreamSocket(route.Url, dialect.Name, route.Authorization, route.Http, wake)
        : null;

    private static string? AuthorizationOf(string chargerId, UpstreamSettings upstream)
    {
        if (upstream.Password?.Reveal() is not { } password)
        {
            return null;
        }

        byte[] bytes = upstream.PasswordIsHex ? new byte[password.Length / 2] : Encoding.UTF8.GetBytes(password);
        return upstream.PasswordIsHex && Convert.FromHexString(password, bytes, out _, out _) != OperationStatus.Done
            ? throw new InvalidInputException(
                $"Charger {Names.Quote(chargerId)} has 'upstream_password_hex', so its password must be pairs of hex digits.")
            : $"Basic {Convert.ToBase64String([.. Encoding.UTF8.GetBytes($"{chargerId}:"), .. bytes])}";
    }

    private static SocketsHttpHandler HandlerFor(UpstreamTls tls, bool useProxy)
    {
        // A redirect could lead a charger's sessions anywhere.
        SocketsHttpHandler handler = new() { AllowAutoRedirect = false, UseCookies = false, UseProxy = useProxy };
        if (tls.AuthorityPath is { } authorities)
        {
            X509ChainPolicy trust = new() { TrustMode = X509ChainTrustMode.CustomRootTrust, RevocationMode = X509RevocationMode.NoCheck };
            trust.CustomTrustStore.AddRange(PemFile.Certificates(authorities));
            handler.SslOptions.CertificateChainPolicy = trust;
        }

        if (tls.CertificatePath is { } chain)
        {
            X509Certificate2Collection certificates = PemFile.Certificates(chain);
            handler.SslOptions.ClientCertificateContext =
                SslStreamCertificateContext.Create(PemFile.WithKey(chain, tls.KeyPath ?? chain), certificates, offline: true);
        }

        return handler;
    }
}
