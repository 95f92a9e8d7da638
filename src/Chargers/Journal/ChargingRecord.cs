namespace EvAgents.Chargers.Journal;

/// <summary>The names of the protocols as the journal stores them.</summary>
internal static class JournalProtocols
{
    public const string Ocpp16 = "ocpp1.6";
    public const string Ocpp201 = "ocpp2.0.1";
    public const string Http = "http";
    public const string Mqtt = "mqtt";
}

/// <summary>A start as a charger reports it. <c>At</c> is by the charger's clock, so that a repeat has the same value.</summary>
internal sealed record TransactionStart(string ChargerId, string Protocol, DateTimeOffset At)
{
    /// <summary>The charger's own id for it (OCPP 2.0.1). Without one, the journal issues a positive 32-bit number.</summary>
    public string? TransactionId { get; init; }

    /// <summary>The journal issues the first of these that the charger has not had before, in place of a number of its own.</summary>
    public IReadOnlyList<string> ProposedIds { get; init; } = [];

    /// <summary>OCPP 2.0.1 may name it only in a later event: repeat the start then.</summary>
    public int? Connector { get; init; }

    public string? IdTag { get; init; }

    public double? MeterWh { get; init; }
}

/// <summary>A stop as a charger reports it.</summary>
internal sealed record TransactionStop(string ChargerId, string Protocol, string TransactionId, DateTimeOffset At)
{
    public double? MeterWh { get; init; }

    public string? Reason { get; init; }
}

/// <summary>One end of a transaction: when the charger says that it happened, when the service heard of it, and the meter then.</summary>
internal sealed record TransactionEnd(DateTimeOffset At, DateTimeOffset ReceivedAt, double? MeterWh);

/// <summary>What the journal knows of one transaction.</summary>
internal sealed record ChargingRecord(string ChargerId, string TransactionId, string Protocol)
{
    private const int FirstYear = 2020;

    public int? Connector { get; init; }

    public string? IdTag { get; init; }

    public TransactionEnd? Start { get; init; }

    public TransactionEnd? Stop { get; init; }

    public string? StopReason { get; init; }

    /// <summary>Started, not stopped, and not followed by another transaction on its connector.</summary>
    public bool IsOpen { get; init; }

    /// <summary>Unknown if the meter went backwards, as it does when it is reset.</summary>
    public double? EnergyKwh => Stop?.MeterWh - Start?.MeterWh is >= 0 and var wh ? Math.Round(wh / 1000, 6) : null;

    /// <summary>
    /// The time that places the whole session in a period: its end, or its start if it has none. The charger's clock counts, since it
    /// may report late, unless that was never set.
    /// </summary>
    public DateTimeOffset CountsAt => (Stop ?? Start) is not { } end ? default : end.At.Year < FirstYear ? end.ReceivedAt : end.At;

    /// <summary>Fills in what this record lacks from another of the same transaction. What it already says stands.</summary>
    public ChargingRecord CompletedBy(ChargingRecord other) => this with
    {
        Connector = Connector ?? other.Connector,
        IdTag = IdTag ?? other.IdTag,
        Start = Start ?? other.Start,
        Stop = Stop ?? other.Stop,
        StopReason = Stop is null ? other.StopReason : StopReason,
        IsOpen = IsOpen && other.IsOpen,
    };
}
