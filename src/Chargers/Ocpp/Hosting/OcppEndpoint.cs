using System.Collections.Concurrent;
using System.Diagnostics.Metrics;
using System.Net.WebSockets;
using EvAgents.Chargers.Access;
using EvAgents.Chargers.Journal;
using EvAgents.Chargers.Ocpp.Dialects;
using EvAgents.Chargers.Ocpp.Relay;
using EvAgents.Chargers.Ocpp.Relay.Hosting;
using EvAgents.Chargers.Ocpp.Sessions;
using EvAgents.Control.Gateways;
using EvAgents.Scenarios.Live;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace EvAgents.Chargers.Ocpp.Hosting;

/// <summary>Admits a charger's WebSocket, and serves it until it ends.</summary>
internal sealed class OcppEndpoint(
    OcppSite site,
    Authenticator authenticator,
    ChargerLimiter limiter,
    RefusalLog refusals,
    IControlLink link,
    IJournal journal,
    FormsFile forms,
    TimeProvider time,
    Meter meter,
    IHostApplicationLifetime lifetime,
    ILogger<OcppEndpoint> log,
    RelayFleet? relays = null)
{
    private const string Prefix = "ocpp";

    private readonly ConnectionRegistry _registry = new();
    private readonly ConcurrentDictionary<(string Id, Dialect), ChargerMemory> _memories = [];

    private readonly UpDownCounter<int> _connections =
        meter.CreateUpDownCounter<int>("evagents_ocpp_connections", description: "Open OCPP connections to this member.");

    private readonly Counter<long> _profileWrites =
        meter.CreateCounter<long>("evagents_ocpp_profile_writes", description: "Charging profiles that this member has sent.");

    /// <summary>Chargers mangle their URL in many ways, so a WebSocket that no other route wants is taken for one of theirs.</summary>
    public static bool Wants(HttpContext http) =>
        http.Request.Path.StartsWithSegments("/" + Prefix, StringComparison.Ordinal)
        || (http.WebSockets.IsWebSocketRequest && (http.GetEndpoint() is null || http.Request.Path == "/"));

    /// <summary>Tags count at once, and other settings from a charger's next connection.</summary>
    public void Reload(OcppSite changed) => site = changed;

    public Task DisconnectAsync(string chargerId) => _registry.EvictAsync(chargerId);

    public async Task ServeAsync(HttpContext http)
    {
        string id = IdentityOf(http);
        if (Check(http, id) is { } refusal)
        {
            await refusal.ExecuteAsync(http);
            return;
        }

        using IDisposable? place = limiter.TryOpenSocket(id);
        if (place is null)
        {
            await Refusal.TooFast.ExecuteAsync(http);
            return;
        }

        IList<string> offered = http.WebSockets.WebSocketRequestedProtocols;
        Dialect? agreed = Dialect.Choose(offered);
        using WebSocket socket = await http.WebSockets.AcceptWebSocketAsync(new WebSocketAcceptContext
        {
            SubProtocol = agreed?.Name,

            // OCPP 2.0.1 demands it. No secret travels in a frame, and without a context the compressor holds no memory between frames.
            DangerousEnableCompression = agreed == Dialect.Ocpp201,
            DisableServerContextTakeover = true,
        });
        if ((agreed ?? (offered.Count == 0 && site.Chargers[id].AssumeOcpp16 ? Dialect.Ocpp16 : null)) is { } dialect)
        {
            await ConverseAsync(socket, id, dialect);
        }
        else
        {
            // OCPP prescribes this in place of an HTTP error.
            refusals.Note("ocpp", id, "It offers neither ocpp1.6 nor ocpp2.0.1. If it names no subprotocol at all, set 'assume_ocpp16'.");
            await socket.CloseOutputAsync(WebSocketCloseStatus.ProtocolError, "Offer ocpp1.6 or ocpp2.0.1.", http.RequestAborted);
        }
    }

    /// <summary>The last segment of the path as it was sent, decoded once. The slash before it may have been forgotten.</summary>
    private string IdentityOf(HttpContext http)
    {
        string path = http.Features.GetRequiredFeature<IHttpRequestFeature>().RawTarget.Split('?')[0];
        string last = Uri.UnescapeDataString(path.Split('/', StringSplitOptions.RemoveEmptyEntries).LastOrDefault() ?? "");
        return !site.Chargers.ContainsKey(last) && last.StartsWith(Prefix, StringComparison.Ordinal) ? last[Prefix.Length..] : last;
    }

    private Refusal? Check(HttpContext http, string id)
    {
        if (id.Length == 0)
        {
            return new Refusal(StatusCodes.Status404NotFound, "The URL names no charger. It must end in /ocpp/ and the charger's id.");
        }

        // Before the secret, so that a charger is not challenged to send it in the clear.
        if (site.Chargers.GetValueOrDefault(id) is { RequiresTls: true } && !http.Request.IsHttps)
        {
            return new Refusal(StatusCodes.Status403Forbidden, "This charger has security profile 2, and must connect with wss://.");
        }

        // It would take the place of the very charger for which it speaks.
        if (site.Chargers.GetValueOrDefault(id) is { IsRelayed: true } && http.Request.Headers.UserAgent == UpstreamSocket.UserAgent)
        {
            return new Refusal(StatusCodes.Status508LoopDetected, "This charger's 'upstream' leads back to the service.");
        }

        return authenticator.CheckCharger(http.Request, id, ChargerProtocol.Ocpp) ?? (http.WebSockets.IsWebSocketRequest
            ? null
            : new Refusal(StatusCodes.Status400BadRequest, "This address takes a WebSocket, with the subprotocol ocpp1.6 or ocpp2.0.1."));
    }

    private async Task ConverseAsync(WebSocket socket, string id, Dialect dialect)
    {
        using ConnectionRegistry.Entry entry = await _registry.RegisterAsync(id, lifetime.ApplicationStopping);
        SessionContext context = new(link.Chargers[id], site.Chargers[id], dialect)
        {
            Link = link,
            LatestSettings = () => site.Chargers.GetValueOrDefault(id),
            Journal = journal,
            Memory = _memories.GetOrAdd((id, dialect), _ => forms.Recall(link.Chargers[id], dialect)),
            Time = time,
            Log = new SessionLog(log, id),
            ObserveOnly = site.ObserveOnly,
            ProfileWrites = _profileWrites,
        };
        context.Log.Inform($"has connected with {dialect.Name}.");
        _connections.Add(1);
        try
        {
            OcppConnection connection = new(socket, context, limiter, context.Settings.IsRelayed ? relays!.RelayOf(id) : null);
            context.Log.Inform($"is disconnected: {await connection.RunAsync(entry.Replaced)}.");
        }
        finally
        {
            _connections.Add(-1);
        }
    }
}
