using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Text.Json.Serialization;
using EvAgents.Chargers.Journal.Relayed;

namespace EvAgents.Chargers.Journal;

internal enum EntryKind
{
    /// <summary>A start whose id the charger chose.</summary>
    Start,

    /// <summary>A start whose id the service issues.</summary>
    UnnumberedStart,
    Stop,

    /// <summary>A report of a charger that only says whether a car is there. It is a start if none was.</summary>
    Plugged,
    Unplugged,

    /// <summary>A message for the billing system. Its record only names the charger.</summary>
    Relayed,
}

/// <summary>One thing to write to the journal, with the time at which it was heard. The <see cref="BacklogFile"/> stores these.</summary>
/// <param name="Kind">What happened.</param>
/// <param name="Record">What it tells of the transaction. The id is empty until there is one.</param>
internal sealed record JournalEntry(EntryKind Kind, ChargingRecord Record)
{
    private const int LongestText = 255;

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public RelayedMessage? Message { get; init; }

    /// <summary>See <see cref="TransactionStart.ProposedIds"/>. In the backlog, a start has its id already.</summary>
    [JsonIgnore]
    public IReadOnlyList<string> ProposedIds { get; init; } = [];

    public static JournalEntry Of(string chargerId, RelayedMessage message) =>
        new(EntryKind.Relayed, new ChargingRecord(chargerId, "", message.Protocol)) { Message = message };

    public static JournalEntry Of(TransactionStart start, DateTimeOffset now) => new(
        start.TransactionId is null ? EntryKind.UnnumberedStart : EntryKind.Start,
        new ChargingRecord(start.ChargerId, Storable(start.TransactionId) ?? "", start.Protocol)
        {
            Connector = start.Connector,
            IdTag = Storable(start.IdTag),
            Start = End(start.At, now, start.MeterWh),
            IsOpen = true,
        })
    {
        ProposedIds = start.ProposedIds,
    };

    public static JournalEntry Of(TransactionStop stop, DateTimeOffset now)
    {
        // An OCPP 1.6 charger sends -1 or 0 for every transaction whose start went unanswered. Each is a record of its own.
        string id = stop is { Protocol: JournalProtocols.Ocpp16, TransactionId: "-1" or "0" }
            ? string.Create(CultureInfo.InvariantCulture, $"none-{stop.At.ToUnixTimeSeconds()}-{stop.MeterWh}")
            : Storable(stop.TransactionId);
        return new(EntryKind.Stop, new ChargingRecord(stop.ChargerId, id, stop.Protocol)
        {
            Stop = End(stop.At, now, stop.MeterWh),
            StopReason = Storable(stop.Reason),
        });
    }

    public static JournalEntry Of(TransactionStart reading, bool plugged, DateTimeOffset now)
    {
        ChargingRecord record = Of(reading, now).Record;
        return plugged
            ? new(EntryKind.Plugged, record)
            : new(EntryKind.Unplugged, record with { Start = null, Stop = record.Start, IsOpen = false });
    }

    /// <summary>
    /// Text that both databases take as it is. One charger's NUL or half a surrogate pair must not fail everyone's batch.
    /// </summary>
    [return: NotNullIfNotNull(nameof(text))]
    public static string? Storable(string? text) =>
        text is null ? null : string.Concat(text.EnumerateRunes().Take(LongestText)).Replace('\0', '\uFFFD');

    private static TransactionEnd End(DateTimeOffset at, DateTimeOffset now, double? meterWh) =>
        new(WholeMilliseconds(at), WholeMilliseconds(now), meterWh is { } wh && double.IsFinite(wh) ? wh : null);

    // PostgreSQL would round the finer digits, and a repeat would then not match.
    private static DateTimeOffset WholeMilliseconds(DateTimeOffset time) =>
        DateTimeOffset.FromUnixTimeMilliseconds(time.ToUnixTimeMilliseconds());
}
