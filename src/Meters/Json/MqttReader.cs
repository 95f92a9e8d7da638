using System.Buffers;
using System.Collections.Concurrent;
using System.Threading.Channels;
using EvAgents.Scenarios.Meters;
using MQTTnet;

namespace EvAgents.Meters.Json;

/// <summary>
/// Waits for a meter to publish. A reading is complete once every topic that carries the load has been heard anew, so no value is
/// used twice. Retained messages are of unknown age, and are ignored.
/// </summary>
internal sealed class MqttReader(MqttSource source, MqttClientOptions options, TimeSpan timeout, TimeProvider clock) : IMeterReader
{
    // The currents and voltages of a meter with a topic for each may come just after its power.
    private static readonly TimeSpan Burst = TimeSpan.FromMilliseconds(100);

    private readonly ILookup<string, JsonPoint> _points = source.Map.Points.ToLookup(source.TopicOf);
    private readonly ConcurrentDictionary<string, (DateTimeOffset At, byte[] Payload)> _heard = [];
    private readonly Channel<bool> _news = Channel.CreateBounded<bool>(1);

    private readonly string[] _needed =
    [
        .. source.Map.Points.Where(point => point.Slot.Quantity != Quantity.VoltageV)
            .GroupBy(point => point.Slot.Quantity, source.TopicOf).MinBy(topics => topics.Key)!.Distinct(),
    ];

    private IMqttClient? _client;

    public async Task<MeterValues> ReadAsync(CancellationToken stop)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(stop);
        deadline.CancelAfter(timeout);
        try
        {
            while (_client is not { IsConnected: true } || !Array.TrueForAll(_needed, _heard.ContainsKey))
            {
                await (_client is { IsConnected: true } ? _news.Reader.ReadAsync(deadline.Token).AsTask() : ConnectAsync(deadline.Token));
            }
        }
        catch (Exception error) when (!stop.IsCancellationRequested)
        {
            bool wasConnected = _client is { IsConnected: true };
            Dispose();
            throw error as MeterException ?? (wasConnected && deadline.IsCancellationRequested
                ? new MeterException($"It published no reading within {timeout.TotalSeconds} s. Check its 'topic', or raise 'timeout_s'.")
                : MeterException.Unreachable(error, "the 'broker'"));
        }

        await Task.Delay(_points.Count > 1 ? Burst : TimeSpan.Zero, clock, stop);
        var messages = _heard.Keys
            .Select(topic => (Topic: topic, Message: _heard.TryRemove(topic, out var last) ? last : default)).ToList();
        return new MeterValues(
            messages.Where(each => _needed.Contains(each.Topic)).Min(each => each.Message.At),
            messages.SelectMany(each => MeterJson.Read(each.Message.Payload, _points[each.Topic], source.Map)));
    }

    public void Dispose()
    {
        _client?.Dispose();
        _client = null;
        _heard.Clear();
    }

    private async Task ConnectAsync(CancellationToken deadline)
    {
        // A connection that ends is a failed poll, so that a broker which drops us is not tried without a pause.
        if (_client is not null)
        {
            throw new MeterException("The connection to the broker was lost. Check the broker, and what it allows this user.");
        }

        _client = new MqttClientFactory().CreateMqttClient();
        _client.DisconnectedAsync += _ => Wake();
        _client.ApplicationMessageReceivedAsync += received =>
        {
            if (received.ApplicationMessage is { Retain: false } message && _points.Contains(message.Topic))
            {
                _heard[message.Topic] = (clock.GetUtcNow(), message.Payload.ToArray());
            }

            return Wake();
        };
        if ((await _client.ConnectAsync(options, deadline)).ResultCode is not MqttClientConnectResultCode.Success and var refusal)
        {
            throw new MeterException($"The broker refused the connection ({refusal}). Check the 'username' and 'password'.");
        }

        MqttClientSubscribeOptions topics =
            _points.Aggregate(new MqttClientSubscribeOptionsBuilder(), (builder, topic) => builder.WithTopicFilter(topic.Key)).Build();
        MqttClientSubscribeResult result = await _client.SubscribeAsync(topics, deadline);
        if (result.Items.Any(item => item.ResultCode != MqttClientSubscribeResultCode.GrantedQoS0))
        {
            throw new MeterException("The broker refused the subscription. Allow this user to read the meter's topics.");
        }
    }

    private Task<bool> Wake() => Task.FromResult(_news.Writer.TryWrite(true));
}
