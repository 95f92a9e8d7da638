using System.Buffers;
using EvAgents.Chargers.Access;
using EvAgents.Chargers.Journal;
using EvAgents.Chargers.Mqtt;
using EvAgents.Model;
using EvAgents.Scenarios.Live;
using MQTTnet;

namespace EvAgents.Service.Operating;

/// <summary>Outside limits over MQTT. Every member takes each message, so that none is lost while the coordinator changes.</summary>
internal sealed class LimitTopic(MqttSettings settings, OrderHandlers orders, RefusalLog refusals) : IMqttTopic
{
    public string Filter => $"{settings.TopicPrefix}/buses/+/limit";

    public void Receive(MqttApplicationMessage packet)
    {
        string bus = ApiHandlers.Unescape(packet.Topic.Split('/')[^2]);
        try
        {
            if (packet.Payload.IsEmpty)
            {
                orders.LiftLimit(bus, "MQTT");
            }
            else
            {
                orders.SetLimit(bus, packet.Payload.ToArray(), "MQTT");
            }
        }
        catch (InvalidInputException error)
        {
            refusals.Note(JournalProtocols.Mqtt, packet.Topic, error.Message);
        }
    }
}
