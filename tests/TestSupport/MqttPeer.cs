using System.Collections.Concurrent;
using System.Text.Json;
using MQTTnet;
using MQTTnet.Formatter;
using MQTTnet.Protocol;

namespace EvAgents.TestSupport;

/// <summary>The chargers' side of a <see cref="MosquittoBroker"/>. It speaks MQTT 3.1.1, as most devices do.</summary>
public sealed class MqttPeer : IDisposable
{
    private readonly IMqttClient _client = new MqttClientFactory().CreateMqttClient();

    /// <summary>Every grant that has arrived, in order.</summary>
    public ConcurrentQueue<(string Charger, JsonElement Json)> Grants { get; } = [];

    public static async Task<MqttPeer> ConnectAsync(MosquittoBroker broker)
    {
        var peer = new MqttPeer();
        peer._client.ApplicationMessageReceivedAsync += received =>
        {
            MqttApplicationMessage message = received.ApplicationMessage;
            peer.Grants.Enqueue((message.Topic.Split('/')[1], JsonElement.Parse(message.ConvertPayloadToString())));
            return Task.CompletedTask;
        };
        await peer._client.ConnectAsync(new MqttClientOptionsBuilder()
            .WithTcpServer("127.0.0.1", broker.Port)
            .WithProtocolVersion(MqttProtocolVersion.V311)
            .WithCredentials(MosquittoBroker.User, MosquittoBroker.Password)
            .Build());
        await peer._client.SubscribeAsync("evagents/+/grant");
        return peer;
    }

    /// <summary>Returns once the broker has the message.</summary>
    public Task ReportAsync(string charger, string json, bool retain = false) =>
        _client.PublishStringAsync($"evagents/{charger}/telemetry", json, MqttQualityOfServiceLevel.AtLeastOnce, retain);

    public Task LimitAsync(string bus, string json) =>
        _client.PublishStringAsync($"evagents/buses/{bus}/limit", json, MqttQualityOfServiceLevel.AtLeastOnce);

    public Task WaitForGrantsAsync(int count) => Poll.UntilAsync(() => Grants.Count >= count, $"{count} grants");

    public void Dispose() => _client.Dispose();
}
