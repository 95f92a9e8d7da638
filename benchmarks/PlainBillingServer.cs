using System.Net;
using System.Net.WebSockets;
using System.Text;
using System.Text.Json;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;

namespace EvAgents.Benchmarks;

/// <summary>An OCPP 1.6 billing system on loopback that accepts everything at once, and tells of each call as it arrives.</summary>
internal sealed class PlainBillingServer(Action<string, string> onCall) : IAsyncDisposable
{
    private WebApplication? _app;
    private int _transactions;

    public async Task StartAsync(int port)
    {
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(server => server.Listen(IPAddress.Loopback, port));
        _app = builder.Build();
        _app.UseWebSockets().Run(ServeAsync);
        await _app.StartAsync();
    }

    public ValueTask DisposeAsync() => _app?.DisposeAsync() ?? ValueTask.CompletedTask;

    private async Task ServeAsync(HttpContext http)
    {
        using WebSocket socket = await http.WebSockets.AcceptWebSocketAsync("ocpp1.6");
        string charger = http.Request.Path.Value![1..];
        byte[] buffer = new byte[4096];
        for (int length = 0; socket.State == WebSocketState.Open;)
        {
            ValueWebSocketReceiveResult part = await socket.ReceiveAsync(buffer.AsMemory(length), http.RequestAborted);
            length += part.Count;
            if (part is { EndOfMessage: true, MessageType: WebSocketMessageType.Text })
            {
                JsonElement call = JsonElement.Parse(buffer.AsSpan(0, length));
                string action = call[2].GetString()!;
                length = 0;
                onCall(charger, action);
                byte[] answer = Encoding.UTF8.GetBytes($"""[3,"{call[1]}",{AnswerTo(action)}]""");
                await socket.SendAsync(answer, WebSocketMessageType.Text, endOfMessage: true, http.RequestAborted);
            }
        }
    }

    private string AnswerTo(string action) => action switch
    {
        "BootNotification" => $$"""{"status":"Accepted","currentTime":"{{DateTime.UtcNow:s}}Z","interval":300}""",
        "StartTransaction" => $$$"""{"transactionId":{{{Interlocked.Increment(ref _transactions)}}},"idTagInfo":{"status":"Accepted"}}""",
        _ => "{}",
    };
}
