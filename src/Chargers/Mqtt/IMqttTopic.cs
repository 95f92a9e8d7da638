using MQTTnet;

namespace EvAgents.Chargers.Mqtt;

/// <summary>Something besides the chargers that listens on the service's connection to the broker.</summary>
internal interface IMqttTopic
{
    /// <summary>With its prefix and wildcards.</summary>
    string Filter { get; }

    /// <summary>Messages come one at a time, so this must not wait.</summary>
    void Receive(MqttApplicationMessage packet);
}
