using EvAgents.Chargers.Access;
using EvAgents.Chargers.Telemetry;
using EvAgents.Control.Gateways;
using Microsoft.AspNetCore.Http;

namespace EvAgents.Service.Dashboard;

/// <summary>The page's controls for simulated traffic.</summary>
internal sealed class TrafficHandlers(IControlLink link)
{
    private static readonly Refusal NoTraffic = new(StatusCodes.Status409Conflict, "The service was started without --simulate.");

    public Task<IResult> SteerAsync(HttpRequest request) => ObeyAsync(request, ["paused", "speed"], (traffic, body) =>
    {
        bool? paused = body.Boolean("paused");
        double? speed = body.Number("speed", 0, ISimulatedTraffic.HighestSpeed);
        if (speed is not null)
        {
            traffic.SetSpeed(speed.Value);
        }

        if (paused is not null)
        {
            traffic.SetPaused(paused.Value);
        }

        return Results.NoContent();
    });

    /// <summary>Answers with the number of connectors that were free at the bus, as the other cars drive on.</summary>
    public Task<IResult> BurstAsync(string bus, HttpRequest request) => ObeyAsync(request, ["cars"], (traffic, body) =>
    {
        int free = link.Snapshot?.Connectors.Count(connector => connector.Bus == bus && !connector.Plugged) ?? 0;
        traffic.Burst(bus, (int)(body.Whole("cars", 1, ISimulatedTraffic.LargestBurst) ?? throw JsonBody.Missing("cars")));
        return Results.Json(new { Free = free }, ServiceStatus.Json);
    });

    private async Task<IResult> ObeyAsync(HttpRequest request, string[] keys, Func<ISimulatedTraffic, JsonBody, IResult> obey)
    {
        var body = JsonBody.Parse(await ApiHandlers.ReadBodyAsync(request), keys);
        return link.Traffic is not { } traffic ? NoTraffic
            : link.IsReady ? obey(traffic, body)
            : ApiHandlers.NotReady;
    }
}
