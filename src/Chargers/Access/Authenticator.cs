using System.Collections.Frozen;
using System.Net;
using EvAgents.Scenarios.Live;
using Microsoft.AspNetCore.Http;

namespace EvAgents.Chargers.Access;

/// <summary>
/// Decides who may come in. Each check returns null to admit. Where no secret is set, which the host allows only on loopback,
/// the request must come from this machine, and not from another site's page in a browser on it.
/// </summary>
internal sealed class Authenticator(IEnumerable<ChargerAccess> chargers, Secret? operatorToken)
{
    private volatile FrozenDictionary<string, ChargerAccess> _chargers = ById(chargers);

    public static bool IsLoopback(string host) =>
        host.Equals("localhost", StringComparison.OrdinalIgnoreCase) ||
        (IPAddress.TryParse(host, out IPAddress? address) && IPAddress.IsLoopback(address));

    public void Reload(IEnumerable<ChargerAccess> changed, Secret? token)
    {
        _chargers = ById(changed);
        operatorToken = token;
    }

    /// <summary>Checks a request that speaks for a charger. For a WebSocket, call it before the upgrade.</summary>
    public Refusal? CheckCharger(HttpRequest request, string chargerId, ChargerProtocol protocol)
    {
        if (!_chargers.TryGetValue(chargerId, out ChargerAccess? charger))
        {
            return new Refusal(StatusCodes.Status404NotFound, "The scenario lists no charger with this id. Letter case matters.");
        }

        if (!charger.MayUse(protocol))
        {
            return new Refusal(StatusCodes.Status403Forbidden, "The scenario gives this charger another protocol.");
        }

        if (charger.Secret is not { } secret)
        {
            return CheckLocal(request);
        }

        return Credential.Parse(request.Headers.Authorization) is { } given && (given.User ?? chargerId) == chargerId &&
            (given.Is(secret) || given.IsHexKey(secret))
            ? null
            : Unauthorized("This charger needs its secret: HTTP Basic with its id as the user name, or a Bearer token.", "Basic");
    }

    /// <summary>For what gives nothing away, such as probes.</summary>
    public Refusal? CheckAnyone(HttpRequest request) => operatorToken is null ? CheckLocal(request) : null;

    public Refusal? CheckOperator(HttpRequest request)
    {
        if (operatorToken is not { } token)
        {
            return CheckLocal(request);
        }

        return Credential.Parse(request.Headers.Authorization) is { User: null } given && given.Is(token)
            ? null
            : Unauthorized("This route needs the operator token, as 'Authorization: Bearer TOKEN'.", "Bearer");
    }

    private static FrozenDictionary<string, ChargerAccess> ById(IEnumerable<ChargerAccess> chargers) =>
        chargers.ToFrozenDictionary(charger => charger.Id, StringComparer.Ordinal);

    private static Refusal Unauthorized(string reason, string scheme) =>
        new(StatusCodes.Status401Unauthorized, reason) { Challenge = $"{scheme} realm=\"evagents\"" };

    private static Refusal? CheckLocal(HttpRequest request)
    {
        // Another Host is how a page reaches loopback through its own rebound DNS name. A proxy brings in the whole network.
        if (!IsLoopback(request.Host.Host) || request.Headers.ContainsKey("Forwarded") || request.Headers.ContainsKey("X-Forwarded-For"))
        {
            return new Refusal(
                StatusCodes.Status403Forbidden,
                "Without credentials the service answers only requests made directly to localhost or a loopback address.");
        }

        string? origin = request.Headers.Origin;
        bool ownOrigin = origin is null || origin.Equals($"{request.Scheme}://{request.Host.Value}", StringComparison.OrdinalIgnoreCase);
        return ownOrigin
            ? null
            : new Refusal(StatusCodes.Status403Forbidden, "Without credentials the service refuses requests from other sites' pages.");
    }
}
