using EvAgents.Control.Connectors;
using EvAgents.Model;

namespace EvAgents.Chargers.Telemetry;

/// <summary>What a connector says over HTTP or MQTT.</summary>
internal sealed record TelemetryMessage(ConnectorReport Report)
{
    public static readonly string[] Keys =
        ["connector", "plugged", "power_kw", "current_a", "phase_amps", "voltage_v", "applied_grant", "meter_kwh", "timestamp"];

    // An idle meter reads a little below 0.
    private const double MeterNoiseKw = 0.1;
    private const double HighestReading = 1e6;
    private const long HighestGrantId = 1L << 53;

    /// <summary>The energy register, for the journal.</summary>
    public double? MeterKwh { get; init; }

    /// <summary>When the charger took these readings. It is the only thing that can give a replay away.</summary>
    public DateTimeOffset? Timestamp { get; init; }

    /// <exception cref="InvalidInputException">The JSON is not a telemetry message of this charger.</exception>
    public static TelemetryMessage Parse(ReadOnlySpan<byte> json, Charger charger)
    {
        var body = JsonBody.Parse(json, Keys);
        var connector = new ConnectorId(charger.Id, (int)(body.Whole("connector", 1, charger.Connectors) ?? 1));
        var report = new ConnectorReport(connector, body.Boolean("plugged") ?? throw JsonBody.Missing("plugged"))
        {
            PowerKw = body.Number("power_kw", -MeterNoiseKw, HighestReading) is { } kw ? Math.Max(kw, 0) : null,
            CurrentA = body.Number("current_a", 0, HighestReading),
            CurrentsA = body.Numbers("phase_amps", count: 3, 0, HighestReading) ?? [],
            VoltageV = body.Number("voltage_v", 0, HighestReading),
            AppliedGrant = body.Whole("applied_grant", 0, HighestGrantId),
        };
        return new TelemetryMessage(report) { MeterKwh = body.Number("meter_kwh", 0, 1e12), Timestamp = body.Time("timestamp") };
    }
}
