using System.Globalization;
using EvAgents.Chargers.Access;
using EvAgents.Chargers.Telemetry;
using EvAgents.Control.Connectors;
using EvAgents.Control.Gateways;
using EvAgents.Control.Orders;
using EvAgents.Model;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging;

namespace EvAgents.Service.Operating;

/// <summary>Takes the operator's orders. Each is logged and on this member's disk before it is answered.</summary>
internal sealed partial class OrderHandlers(
    ServiceSetup setup, IControlLink link, GatewayMemory memory, HandoverFile file, TimeProvider clock, ILogger<OrderHandlers> log)
{
    private const double HighestLimitKw = 1e7;

    public async Task<IResult> PutLimitAsync(string id, HttpRequest request)
    {
        byte[] body = await ApiHandlers.ReadBodyAsync(request);
        return AtBus(id, bus => SetLimit(bus, body, "HTTP"));
    }

    public IResult DeleteLimit(string id) => AtBus(id, bus => LiftLimit(bus, "HTTP"));

    public async Task<IResult> PatchConnectorAsync(string id, string number, HttpRequest request)
    {
        var connector =
            new ConnectorId(ApiHandlers.Unescape(id), int.TryParse(number, CultureInfo.InvariantCulture, out int whole) ? whole : 0);
        if (link.Chargers.GetValueOrDefault(connector.Charger)?.ConnectorIds.Contains(connector) != true)
        {
            return new Refusal(StatusCodes.Status404NotFound, "The scenario lists no such connector. Their numbers start at 1.");
        }

        var body = JsonBody.Parse(await ApiHandlers.ReadBodyAsync(request), "priority", "paused");
        (bool? priority, bool? paused) = (body.Boolean("priority"), body.Boolean("paused"));
        if (priority is null && paused is null)
        {
            throw new InvalidInputException("Give 'priority', 'paused' or both.");
        }

        if (!link.IsReady || link.Snapshot is not { } snapshot)
        {
            return ApiHandlers.NotReady;
        }

        if (!snapshot.Connectors.Any(one => one.Id == connector && one.Plugged))
        {
            return new Refusal(StatusCodes.Status409Conflict, "No car is known at this connector. An order is for one car's stay.");
        }

        memory.Orders.SetCar(connector, priority, paused, clock.GetUtcNow());
        file.Save();
        CarOrder order = memory.Orders.All.Cars.First(car => car.Connector == connector);
        LogCar(log, connector, order.Priority ? "has priority" : "has no priority", order.Paused ? "is paused" : "is not paused");
        return Results.NoContent();
    }

    /// <exception cref="InvalidInputException">The bus is unknown, or the JSON is not a limit.</exception>
    public void SetLimit(string bus, ReadOnlySpan<byte> json, string protocol)
    {
        _ = setup.Network.Feeder.IndexOf(bus);
        var body = JsonBody.Parse(json, "limit_kw", "valid_for_s");
        double limitKw = body.Number("limit_kw", 0, HighestLimitKw) ?? throw JsonBody.Missing("limit_kw");
        double seconds = body.Number("valid_for_s", 1, OutsideLimit.LongestValidity.TotalSeconds) ?? throw JsonBody.Missing("valid_for_s");
        memory.Orders.SetLimit(bus, limitKw, TimeSpan.FromSeconds(seconds), clock.GetUtcNow());
        file.Save();
        LogLimit(log, bus, limitKw, seconds, protocol);
    }

    /// <exception cref="InvalidInputException">The bus is unknown.</exception>
    public void LiftLimit(string bus, string protocol)
    {
        _ = setup.Network.Feeder.IndexOf(bus);
        memory.Orders.LiftLimit(bus, clock.GetUtcNow());
        file.Save();
        LogLifted(log, bus, protocol);
    }

    private IResult AtBus(string id, Action<string> act)
    {
        string bus = ApiHandlers.Unescape(id);
        if (!setup.Network.Feeder.Contains(bus))
        {
            return ApiHandlers.NoSuchBus;
        }

        act(bus);
        return Results.NoContent();
    }

    [LoggerMessage(LogLevel.Information, "Charging at and below bus {Bus} has a limit of {LimitKw} kW for {Seconds} s, over {Protocol}")]
    private static partial void LogLimit(ILogger log, string bus, double limitKw, double seconds, string protocol);

    [LoggerMessage(LogLevel.Information, "The outside limit at bus {Bus} is lifted, over {Protocol}")]
    private static partial void LogLifted(ILogger log, string bus, string protocol);

    [LoggerMessage(LogLevel.Information, "By the operator's order, the car at {Connector} {Priority} and {Paused}")]
    private static partial void LogCar(ILogger log, ConnectorId connector, string priority, string paused);
}
