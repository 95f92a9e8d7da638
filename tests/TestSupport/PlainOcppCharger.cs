using System.Collections.Concurrent;
using System.Net.WebSockets;
using System.Text;
using System.Text.Json.Nodes;

namespace EvAgents.TestSupport;

/// <summary>An OCPP 1.6 charger with one connector that accepts whatever it is sent. It is light enough to run by the thousand.</summary>
public sealed class PlainOcppCharger : IDisposable
{
    private readonly ClientWebSocket _socket = new() { Options = { Proxy = null } };
    private readonly SemaphoreSlim _sending = new(1);
    private TaskCompletionSource<JsonNode> _reply = new();
    private Task _listening = Task.CompletedTask;
    private int _calls;
    private int _transactionId;

    /// <summary>The action of each call that it has received.</summary>
    public ConcurrentQueue<string> Received { get; } = [];

    /// <summary>The first period of its transaction's last profile; null before there is one.</summary>
    public double? LimitA { get; private set; }

    /// <summary>The lowest limit that its transaction has had since the first above 0.</summary>
    public double? LowestA { get; private set; }

    public bool IsConnected => !_listening.IsCompleted;

    private static string Now => $"{DateTime.UtcNow:s}Z";

    /// <summary>Connects, boots and starts a transaction.</summary>
    public async Task StartChargingAsync(Uri service, string id)
    {
        _socket.Options.AddSubProtocol("ocpp1.6");
        await _socket.ConnectAsync(new Uri($"ws://{service.Authority}/ocpp/{id}"), CancellationToken.None).WaitAsync(Poll.Patience);
        _listening = ListenAsync();
        await CallAsync("BootNotification", """{"chargePointVendor":"Test","chargePointModel":"Plain"}""");
        await CallAsync("StatusNotification", """{"connectorId":1,"errorCode":"NoError","status":"Preparing"}""");
        JsonNode started = await CallAsync("StartTransaction", $$"""{"connectorId":1,"idTag":"A","meterStart":0,"timestamp":"{{Now}}"}""");
        _transactionId = (int)started["transactionId"]!;
    }

    /// <summary>Sends a current on each of three phases, and the power that goes with it at 230 V.</summary>
    public Task MeterAsync(double amps) => CallAsync("MeterValues", FormattableString.Invariant($$"""
        {"connectorId":1,"transactionId":{{_transactionId}},"meterValue":[{"timestamp":"{{Now}}","sampledValue":[
         {"measurand":"Current.Import","phase":"L1","value":"{{amps}}"},{"measurand":"Current.Import","phase":"L2","value":"{{amps}}"},
         {"measurand":"Current.Import","phase":"L3","value":"{{amps}}"},{"measurand":"Power.Active.Import","value":"{{690 * amps}}"}]}]}
        """));

    public Task StopChargingAsync(int meterWh) =>
        CallAsync("StopTransaction", $$"""{"transactionId":{{_transactionId}},"meterStop":{{meterWh}},"timestamp":"{{Now}}"}""");

    public void Dispose() => _socket.Dispose();

    private async Task<JsonNode> CallAsync(string action, string payload)
    {
        _reply = new(TaskCreationOptions.RunContinuationsAsynchronously);
        await SendAsync($"""[2,"{++_calls}","{action}",{payload}]""");
        await await Task.WhenAny(_reply.Task, _listening).WaitAsync(Poll.Patience);
        return _reply.Task is { IsCompleted: true, Result: JsonObject reply } ? reply : throw new IOException($"{action} got no result.");
    }

    private async Task SendAsync(string frame)
    {
        await _sending.WaitAsync();
        try
        {
            await _socket.SendAsync(Encoding.UTF8.GetBytes(frame), WebSocketMessageType.Text, endOfMessage: true, CancellationToken.None);
        }
        finally
        {
            _sending.Release();
        }
    }

    private async Task ListenAsync()
    {
        byte[] buffer = new byte[4096];
        for (int length = 0; _socket.State == WebSocketState.Open;)
        {
            ValueWebSocketReceiveResult part = await _socket.ReceiveAsync(buffer.AsMemory(length), CancellationToken.None);
            length += part.Count;
            if (part is { EndOfMessage: true, MessageType: WebSocketMessageType.Text })
            {
                await TakeAsync(JsonNode.Parse(buffer.AsSpan(0, length))!);
                length = 0;
            }
        }
    }

    private Task TakeAsync(JsonNode frame)
    {
        if ((int)frame[0]! != 2)
        {
            _reply.SetResult(frame[2]!);
            return Task.CompletedTask;
        }

        Received.Enqueue((string)frame[2]!);
        if (frame[3]!["csChargingProfiles"] is { } profile && profile["transactionId"] is not null)
        {
            LimitA = (double)profile["chargingSchedule"]!["chargingSchedulePeriod"]![0]!["limit"]!;
            LowestA = LowestA is null && LimitA == 0 ? null : Math.Min(LimitA.Value, LowestA ?? double.MaxValue);
        }

        return SendAsync($$"""[3,"{{frame[1]}}",{"status":"Accepted"}]""");
    }
}
