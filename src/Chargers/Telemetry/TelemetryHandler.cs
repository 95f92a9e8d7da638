using EvAgents.Chargers.Journal;
using EvAgents.Control.Connectors;
using EvAgents.Control.Gateways;
using EvAgents.Control.Grants;
using EvAgents.Model;

namespace EvAgents.Chargers.Telemetry;

/// <summary>The grant for a report, which is null when only observing, and whether the journal is up to date with the report.</summary>
internal readonly record struct TelemetryAnswer(Grant? Grant, bool Recorded);

/// <summary>What HTTP and MQTT have in common: a report is checked for freshness, journalled, and answered with a grant.</summary>
internal sealed class TelemetryHandler(IControlLink link, SqlJournal journal, TimeProvider clock)
{
    public static readonly TimeSpan LargestClockGap = TimeSpan.FromSeconds(30);

    private readonly Dictionary<ConnectorId, DateTimeOffset> _latest = [];

    /// <summary>Reads a charger's message, and refuses one whose timestamp shows that it is old, or has been seen before.</summary>
    /// <exception cref="InvalidInputException">It is not a fresh telemetry message of this charger.</exception>
    public TelemetryMessage Read(string chargerId, ReadOnlySpan<byte> json)
    {
        var message = TelemetryMessage.Parse(
            json,
            link.Chargers.GetValueOrDefault(chargerId) ?? throw new InvalidInputException("The scenario no longer lists this charger."));
        if (message.Timestamp is not { } timestamp)
        {
            return message;
        }

        DateTimeOffset now = clock.GetUtcNow();
        if ((now - timestamp).Duration() > LargestClockGap)
        {
            throw new InvalidInputException(
                $"'timestamp' is more than {LargestClockGap.TotalSeconds} s from the service's time, {now.UtcDateTime:s}Z. " +
                "The message is a replay, or the charger's clock is wrong.");
        }

        lock (_latest)
        {
            _latest[message.Report.Connector] = timestamp > _latest.GetValueOrDefault(message.Report.Connector)
                ? timestamp
                : throw new InvalidInputException("'timestamp' must be later than that of this connector's last message.");
        }

        return message;
    }

    /// <summary>Control and the journal have the message when this returns its task, so calls in order are taken in order.</summary>
    public async Task<TelemetryAnswer> AnswerAsync(TelemetryMessage message, string protocol, CancellationToken cancellation)
    {
        Task<bool> recorded = RecordAsync(message, protocol);
        return new TelemetryAnswer(await link.RequestGrantAsync(message.Report, cancellation), await recorded);
    }

    private async Task<bool> RecordAsync(TelemetryMessage message, string protocol)
    {
        var reading = new TransactionStart(message.Report.Connector.Charger, protocol, message.Timestamp ?? clock.GetUtcNow())
        {
            Connector = message.Report.Connector.Number,
            MeterWh = message.MeterKwh * 1000,
        };
        try
        {
            return await journal.FollowPlugAsync(reading, message.Report.Plugged);
        }
        catch (JournalUnavailableException)
        {
            return false;
        }
    }
}
