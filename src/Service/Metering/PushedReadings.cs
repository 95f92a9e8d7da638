using System.Collections.Concurrent;
using EvAgents.Chargers.Access;
using EvAgents.Chargers.Telemetry;
using EvAgents.Control.Estimation;
using EvAgents.Control.Gateways;
using EvAgents.Meters;
using EvAgents.Model;
using EvAgents.Scenarios.Meters;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging;

namespace EvAgents.Service.Metering;

/// <summary>Takes the readings of meters that have no source in the scenario.</summary>
internal sealed partial class PushedReadings(
    MeterPollers meters, IControlLink link, TimeProvider clock, ILogger<PushedReadings> log)
{
    private const double Largest = 1e7;

    private readonly ConcurrentDictionary<string, bool> _logged = [];

    public async Task<IResult> PutAsync(string id, HttpRequest request)
    {
        if (meters.Meters.FirstOrDefault(each => each.Id == ApiHandlers.Unescape(id)) is not { } meter)
        {
            return new Refusal(StatusCodes.Status404NotFound, "The scenario lists no meter with this id. Letter case matters.");
        }

        if (meter.Source is not null)
        {
            return new Refusal(StatusCodes.Status409Conflict, "The service reads this meter itself. To push, remove its source.");
        }

        link.ReportMeter(Read(await ApiHandlers.ReadBodyAsync(request), meter));
        if (_logged.TryAdd(meter.Id, true))
        {
            LogFirst(log, meter.Id, request.HttpContext.Connection.RemoteIpAddress);
        }

        return Results.NoContent();
    }

    private GridReading Read(byte[] json, MeterSettings meter)
    {
        var body = JsonBody.Parse(json, "power_kw", "current_a", "voltage_v", "total_power_kw");
        List<(Slot Slot, double? Value)> values =
        [
            .. Each("power_kw", Quantity.PowerW, 1000),
            .. Each("current_a", Quantity.CurrentA, 1),
            .. Each("voltage_v", Quantity.VoltageV, 1),
            (new Slot(Quantity.TotalPowerW), 1000 * body.Number("total_power_kw", -Largest, Largest)),
        ];
        try
        {
            return new MeterValues(clock.GetUtcNow(), values).ToReading(meter);
        }
        catch (MeterException error)
        {
            throw new InvalidInputException(
                "A reading needs 'power_kw' or 'current_a' on every phase, or else 'total_power_kw'. Voltages, if given, are in volts.",
                error);
        }

        IEnumerable<(Slot, double?)> Each(string key, Quantity quantity, double scale) =>
            (body.Numbers(key, meter.Phases.PhaseCount, -Largest, Largest) ?? [])
                .Select((value, terminal) => (new Slot(quantity, terminal), (double?)(scale * value)));
    }

    [LoggerMessage(LogLevel.Information, "Taking pushed readings for meter {Meter}, first from {Sender}")]
    private static partial void LogFirst(ILogger log, string meter, System.Net.IPAddress? sender);
}
