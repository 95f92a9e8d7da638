using System.Text.Json.Nodes;
using EvAgents.Chargers.Ocpp.Metering;

namespace EvAgents.Chargers.Ocpp.Dialects;

/// <summary>A call from a charger, in the terms that both protocol versions share. A connector is what OCPP 2.0.1 calls an EVSE.</summary>
internal abstract record ChargerMessage
{
    public sealed record Boot(string? Vendor, string? Model) : ChargerMessage;

    public sealed record Heartbeat : ChargerMessage;

    public sealed record Authorize(string IdTag) : ChargerMessage;

    /// <summary>The status of one plug. It has no occupancy while it is faulted or switched off, which says nothing about a car.</summary>
    public sealed record Status(int Connector, Occupancy? Occupancy, DateTimeOffset? Time)
    {
        /// <summary>OCPP 2.0.1 gives each plug of a connector its own status, though only one can charge.</summary>
        public int Plug { get; init; } = 1;

        public string? ErrorCode { get; init; }
    }

    public sealed record Statuses(List<Status> Each) : ChargerMessage;

    /// <summary>A car that speaks ISO 15118 waits for a schedule.</summary>
    public sealed record ChargingNeeds(int Connector) : ChargerMessage;

    /// <summary>Meter values outside any transaction.</summary>
    public sealed record Meter(int Connector, IReadOnlyList<MeterSample> Samples) : ChargerMessage;

    /// <summary>News of a transaction. The id is null where the charger waits for us to issue one.</summary>
    public sealed record Transaction(TransactionStage Stage, string? Id, DateTimeOffset? Time) : ChargerMessage
    {
        public int? Connector { get; init; }

        public string? IdTag { get; init; }

        /// <summary>The energy register, where the message has a field for it.</summary>
        public double? MeterWh { get; init; }

        public IReadOnlyList<MeterSample> Samples { get; init; } = [];

        public int? Sequence { get; init; }

        /// <summary>The charger says that this happened while it was offline.</summary>
        public bool Offline { get; init; }

        public string? StopReason { get; init; }

        public Occupancy? State { get; init; }
    }

    /// <summary>A message that only needs its reply.</summary>
    public sealed record Notification(JsonObject Reply) : ChargerMessage;
}

internal enum TransactionStage
{
    Started,
    Running,
    Ended,
}

/// <summary>What a status says about the car at a connector, from the least to the most.</summary>
internal enum Occupancy
{
    Empty,

    /// <summary>The transaction is over, and the car may still be there.</summary>
    Finishing,

    /// <summary>A car, which has not started.</summary>
    Preparing,

    /// <summary>A car, which may have a transaction.</summary>
    Occupied,
    SuspendedByCar,
    SuspendedByCharger,
    Charging,
}
