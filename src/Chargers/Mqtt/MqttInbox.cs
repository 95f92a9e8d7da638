using System.Buffers;
using System.Collections.Frozen;
using EvAgents.Chargers.Access;
using EvAgents.Chargers.Journal;
using EvAgents.Chargers.Telemetry;
using EvAgents.Control.Gateways;
using EvAgents.Model;
using EvAgents.Scenarios.Live;
using MQTTnet;

namespace EvAgents.Chargers.Mqtt;

/// <summary>
/// Checks each message from the broker, and has the good ones answered. Every member hears every message, and so knows which are
/// old, but only the one for which <c>runsCoordinator</c> holds acts on them: a charger gets one answer, and a start is recorded once.
/// </summary>
internal sealed class MqttInbox(
    IEnumerable<ChargerAccess> chargers,
    IControlLink link,
    TelemetryHandler telemetry,
    ChargerLimiter limiter,
    RefusalLog refusals,
    Func<bool> runsCoordinator)
{
    private volatile FrozenSet<string> _chargerIds = IdsOf(chargers);

    public void Reload(IEnumerable<ChargerAccess> changed) => _chargerIds = IdsOf(changed);

    /// <summary>Messages come one at a time, so this must not wait.</summary>
    public void Receive(MqttApplicationMessage packet, MqttOutbox outbox)
    {
        string chargerId = packet.Topic.Split('/')[^2];
        try
        {
            TelemetryMessage message = Read(chargerId, packet);
            if (runsCoordinator())
            {
                outbox.Subscribe(message.Report, link);
                _ = outbox.SendWhenReadyAsync(message.Report.Connector, telemetry.AnswerAsync(message, JournalProtocols.Mqtt, default));
            }
            else
            {
                outbox.Unsubscribe(chargerId);
            }
        }
        catch (InvalidInputException error)
        {
            refusals.Note(JournalProtocols.Mqtt, chargerId, error.Message);
        }
    }

    private static FrozenSet<string> IdsOf(IEnumerable<ChargerAccess> chargers) =>
        chargers.Where(charger => charger.MayUse(ChargerProtocol.Mqtt)).Select(charger => charger.Id).ToFrozenSet(StringComparer.Ordinal);

    private TelemetryMessage Read(string chargerId, MqttApplicationMessage packet)
    {
        string? refusal =
            !_chargerIds.Contains(chargerId) ? "The scenario lists no charger with this id that may use MQTT."
            : packet.Retain || packet.Dup ? "The broker marks this message as retained or repeated."
            : !limiter.TryAdmitMessage(chargerId) ? Refusal.TooFast.Reason
            : packet.Payload.Length > ServiceLimits.MaxBodyBytes ? Refusal.TooLarge.Reason
            : null;
        return refusal is null ? telemetry.Read(chargerId, packet.Payload.ToArray()) : throw new InvalidInputException(refusal);
    }
}
