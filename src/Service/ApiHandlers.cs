using EvAgents.Chargers.Access;
using EvAgents.Chargers.Journal;
using EvAgents.Chargers.Telemetry;
using EvAgents.Control.Gateways;
using EvAgents.Scenarios.Live;
using Microsoft.AspNetCore.Http;

namespace EvAgents.Service;

/// <summary>The routes under <c>/api/v1</c>. Assets/openapi.json describes them.</summary>
internal sealed class ApiHandlers(
    ServiceSetup setup,
    IControlLink link,
    ServiceStatus status,
    Authenticator authenticator,
    ChargerLimiter limiter,
    TelemetryHandler telemetry,
    TimeProvider clock)
{
    public static readonly Refusal NotReady = new(StatusCodes.Status503ServiceUnavailable, "This member does not hear from a coordinator.");

    public static readonly Refusal NoSuchBus = new(StatusCodes.Status404NotFound, "The feeder has no bus with this id.");

    private const double HighestLoad = 1e7;

    /// <summary>The whole body, whatever its content type. The server refuses one that is too large.</summary>
    public static async Task<byte[]> ReadBodyAsync(HttpRequest request)
    {
        using var body = new MemoryStream();
        await request.Body.CopyToAsync(body, request.HttpContext.RequestAborted);
        return body.ToArray();
    }

    public IResult State() => status.Snapshot is { } snapshot ? Results.Json(status.Document(snapshot), ServiceStatus.Json) : NotReady;

    public async Task<IResult> PostTelemetryAsync(string id, HttpRequest request)
    {
        string chargerId = Unescape(id);
        if (authenticator.CheckCharger(request, chargerId, ChargerProtocol.Http) is { } refusal)
        {
            return refusal;
        }

        if (!limiter.TryAdmitMessage(chargerId))
        {
            return Refusal.TooFast;
        }

        TelemetryMessage message = telemetry.Read(chargerId, await ReadBodyAsync(request));
        TelemetryAnswer answer = await telemetry.AnswerAsync(message, JournalProtocols.Http, request.HttpContext.RequestAborted);
        GrantMessage grant = GrantMessage.Of(message.Report.Connector, answer.Grant, clock.GetUtcNow()) with { Recorded = answer.Recorded };
        return Results.Bytes(grant.ToJson(), "application/json");
    }

    public async Task<IResult> PutLoadAsync(string id, HttpRequest request)
    {
        string busId = Unescape(id);
        if (!setup.Network.Feeder.Contains(busId))
        {
            return NoSuchBus;
        }

        var body = JsonBody.Parse(await ReadBodyAsync(request), "p_kw", "q_kvar");
        double activeKw = body.Number("p_kw", -HighestLoad, HighestLoad) ?? throw JsonBody.Missing("p_kw");
        link.ReportBaseLoad(busId, activeKw, body.Number("q_kvar", -HighestLoad, HighestLoad) ?? 0);
        return Results.NoContent();
    }

    // Routing decodes everything in a path but the slash.
    public static string Unescape(string id) => id.Replace("%2F", "/", StringComparison.OrdinalIgnoreCase);
}
