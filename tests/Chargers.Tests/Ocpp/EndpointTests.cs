using System.Diagnostics.Metrics;
using System.Net;
using System.Net.Sockets;
using System.Net.WebSockets;
using System.Text;
using System.Text.Json.Nodes;
using EvAgents.Chargers.Access;
using EvAgents.Chargers.Journal;
using EvAgents.Chargers.Ocpp.Hosting;
using EvAgents.Control.Connectors;
using EvAgents.Control.Gateways;
using EvAgents.Scenarios.Live;
using EvAgents.TestSupport;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Time.Testing;

namespace EvAgents.Chargers.Tests.Ocpp;

/// <summary>The endpoint on real sockets, with a clock that moves only when a test moves it.</summary>
public sealed class EndpointTests : IAsyncLifetime
{
    private const string Key = "3a00ff0102030405060708090a0b0c0d0e0f1011";

    private static readonly Dictionary<string, OcppSettings> Site = new()
    {
        ["CP1"] = new(),
        ["CP2"] = new(),
        ["Bay 4/%41"] = new(),
        ["OLD"] = new() { AssumeOcpp16 = true },
        ["KEYED"] = new(),
        ["TLS"] = new() { RequiresTls = true },
    };

    private readonly ScratchFolder _folder = new();
    private readonly FakeTimeProvider _time = new(DateTimeOffset.UtcNow);
    private readonly RecordingLink _link = new([.. Site.Keys.Select(id => new Charger(id, "2"))]);
    private readonly RecordingLog _log = new();
    private readonly CancellationTokenSource _patience = new(Poll.Patience);
    private WebApplication _app = null!;

    private Uri Url => new(_app.Urls.Single());

    public async ValueTask InitializeAsync()
    {
        ChargerAccess[] access = [.. Site.Keys.Select(id => new ChargerAccess(id, Secret: id == "KEYED" ? new Secret(Key) : null))];
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(server => server.Listen(IPAddress.Loopback, 0));
        builder.Logging.AddProvider(_log);
        builder.Services
            .AddSingleton<TimeProvider>(_time)
            .AddSingleton<IControlLink>(_link)
            .AddSingleton<IJournal>(_ => new SqlJournal(JournalLocation.InFolder(_folder.Path), 0, _time))
            .AddSingleton(new Authenticator(access, null))
            .AddSingleton(new ChargerLimiter(access, _time))
            .AddSingleton(_ => new Meter("test"))
            .AddSingleton<RefusalLog>()
            .AddOcpp(new OcppSite(Site, ObserveOnly: false), _folder.Path);
        _app = builder.Build();
        _app.UseWebSockets().MapOcpp();
        await _app.StartAsync();
    }

    public async ValueTask DisposeAsync()
    {
        await _app.StopAsync();
        await _app.DisposeAsync();
        _patience.Dispose();
        _log.Dispose();
        _folder.Dispose();
        Assert.DoesNotContain(_log.Lines, line => line.StartsWith("Error", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("ocpp2.1,ocpp2.0.1,ocpp1.6", "ocpp2.0.1")]
    [InlineData("ocpp1.6,ocpp2.0.1", "ocpp1.6")]
    public async Task The_chargers_preference_decides_the_version_and_201_is_compressed(string offered, string agreed)
    {
        using ClientWebSocket socket = await DialAsync("/ocpp/CP1", offered);
        Assert.Equal(agreed, socket.SubProtocol);
        Assert.Equal(agreed == "ocpp2.0.1", socket.HttpResponseHeaders!.ContainsKey("Sec-WebSocket-Extensions"));
        await AssertServedAsync(socket);
    }

    [Theory]
    [InlineData("CP1", "")]
    [InlineData("OLD", "ocpp1.5")]
    public async Task Quirk_43_without_a_shared_subprotocol_the_handshake_ends_in_a_close(string id, string offered)
    {
        using ClientWebSocket socket = await DialAsync($"/ocpp/{id}", offered);
        Assert.Null(await ReceiveAsync(socket));
        Assert.Equal((null, WebSocketCloseStatus.ProtocolError), (socket.SubProtocol, socket.CloseStatus));
        Assert.True(_log.Has("assume_ocpp16"));
    }

    [Fact]
    public async Task Quirk_43_ocpp_16_is_assumed_on_request_but_an_identity_never()
    {
        using ClientWebSocket socket = await DialAsync("/ocpp/OLD", offered: "");
        Assert.Null(socket.SubProtocol);
        await AssertServedAsync(socket);
        using ClientWebSocket nameless = await DialAsync("/", offered: "");
        Assert.Equal(HttpStatusCode.NotFound, nameless.HttpStatusCode);
    }

    [Theory]
    [InlineData("/ocpp/4/CP1", "CP1")]
    [InlineData("/ocpp//CP1/?x=/CP2", "CP1")]
    [InlineData("/ocppCP1", "CP1")]
    [InlineData("/CP1", "CP1")]
    [InlineData("/ocpp/Bay%204%2F%2541", "Bay 4/%41")]
    public async Task Quirk_44_the_identity_is_the_last_segment(string path, string id)
    {
        using ClientWebSocket socket = await DialAsync(path);
        await AssertServedAsync(socket);
        Assert.Equal([id], _link.Receivers.Keys);
    }

    [Theory]
    [InlineData("http", "101")]
    [InlineData("ws", "400")]
    public async Task Quirk_44_a_full_url_in_the_request_line_works_with_the_scheme_http_only(string scheme, string status)
    {
        using TcpClient client = new(Url.Host, Url.Port);
        await client.GetStream().WriteAsync(
            Encoding.ASCII.GetBytes(
                $"GET {scheme}://{Url.Authority}/ocpp/CP1 HTTP/1.1\r\nHost: {Url.Authority}\r\n" +
                "Connection: Upgrade\r\nUpgrade: websocket\r\n" +
                "Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\nSec-WebSocket-Protocol: ocpp1.6\r\n\r\n"),
            _patience.Token);
        using StreamReader reader = new(client.GetStream());
        Assert.Equal(status, (await reader.ReadLineAsync(_patience.Token))!.Split(' ')[1]);
    }

    [Fact]
    public async Task Quirk_47_a_service_that_stops_sends_no_close_frame()
    {
        using ClientWebSocket socket = await DialAsync("/ocpp/CP1");
        await AssertServedAsync(socket);
        await _app.StopAsync(_patience.Token);
        await AssertCutOffAsync(socket);
    }

    [Theory]
    [InlineData("KEYED", "bytes", HttpStatusCode.SwitchingProtocols)]
    [InlineData("KEYED", "hex", HttpStatusCode.SwitchingProtocols)]
    [InlineData("KEYED", "wrong", HttpStatusCode.Unauthorized)]
    [InlineData("CP1", "hex", HttpStatusCode.Unauthorized)]
    public async Task Quirk_50_the_password_is_the_keys_bytes_or_its_hex_digits(string user, string form, HttpStatusCode status)
    {
        byte[] password = form == "bytes" ? Convert.FromHexString(Key) : Encoding.ASCII.GetBytes(form == "hex" ? Key : form);
        using ClientWebSocket socket = await DialAsync("/ocpp/KEYED", basic: [.. Encoding.ASCII.GetBytes(user + ":"), .. password]);
        Assert.Equal(status, socket.HttpStatusCode);
    }

    [Theory]
    [InlineData("CP9", HttpStatusCode.NotFound)]
    [InlineData("KEYED", HttpStatusCode.Unauthorized)]
    [InlineData("TLS", HttpStatusCode.Forbidden)]
    public async Task A_charger_is_refused_before_the_upgrade(string id, HttpStatusCode status)
    {
        using ClientWebSocket socket = await DialAsync($"/ocpp/{id}");
        Assert.Equal(status, socket.HttpStatusCode);
    }

    [Fact]
    public async Task A_new_connection_replaces_the_old_one()
    {
        using ClientWebSocket old = await DialAsync("/ocpp/CP1");
        await AssertServedAsync(old);
        using ClientWebSocket fresh = await DialAsync("/ocpp/CP1");
        await AssertServedAsync(fresh);
        await AssertCutOffAsync(old);

        await fresh.CloseAsync(WebSocketCloseStatus.NormalClosure, null, _patience.Token);
        await Poll.UntilAsync(() => _link.Receivers.IsEmpty, "the charger is offline");
    }

    [Fact]
    public async Task A_silent_charger_is_dropped()
    {
        using ClientWebSocket socket = await DialAsync("/ocpp/CP1");
        await AssertServedAsync(socket);
        _time.Advance(TimeSpan.FromSeconds(181));
        await AssertCutOffAsync(socket);
    }

    [Theory]
    [InlineData("ocpp1.6")]
    [InlineData("ocpp2.0.1")]
    public async Task A_message_over_the_limit_ends_the_connection_however_well_it_compresses(string version)
    {
        using ClientWebSocket socket = await DialAsync("/ocpp/CP1", version);
        await AssertServedAsync(socket, ServiceLimits.MaxFrameBytes);
        await SendHeartbeatAsync(socket, ServiceLimits.MaxFrameBytes + 1);
        Assert.Null(await ReceiveAsync(socket));
        Assert.Equal(WebSocketCloseStatus.MessageTooBig, socket.CloseStatus);
    }

    [Fact]
    public async Task A_flood_is_slowed_without_loss_and_holds_up_no_other_charger()
    {
        using ClientWebSocket flooder = await DialAsync("/ocpp/CP1");

        // Dialling used one message of the allowance.
        for (int message = 0; message < ServiceLimits.MessageBurst; message++)
        {
            await SendHeartbeatAsync(flooder);
        }

        for (int message = 1; message < ServiceLimits.MessageBurst; message++)
        {
            Assert.NotNull(await ReceiveAsync(flooder));
        }

        Task<JsonNode?> last = ReceiveAsync(flooder);
        using ClientWebSocket other = await DialAsync("/ocpp/CP2");
        await AssertServedAsync(other);
        Assert.False(last.IsCompleted);
        await Poll.UntilAsync(
            () =>
            {
                _time.Advance(TimeSpan.FromMilliseconds(100));
                return last.IsCompleted;
            },
            "the last message is answered");
        Assert.NotNull(await last);
    }

    private async Task<ClientWebSocket> DialAsync(string path, string offered = "ocpp1.6", byte[]? basic = null)
    {
        ClientWebSocket socket = new() { Options = { CollectHttpResponseDetails = true, Proxy = null, DangerousDeflateOptions = new() } };
        Array.ForEach(offered.Split(',', StringSplitOptions.RemoveEmptyEntries), socket.Options.AddSubProtocol);
        socket.Options.SetRequestHeader("Authorization", basic is null ? null : $"Basic {Convert.ToBase64String(basic)}");
        try
        {
            await socket.ConnectAsync(new Uri($"ws://{Url.Authority}{path}"), _patience.Token);
        }
        catch (WebSocketException) when (socket.HttpStatusCode >= HttpStatusCode.BadRequest)
        {
            // The test looks at the status.
        }

        return socket;
    }

    private Task SendHeartbeatAsync(ClientWebSocket socket, int bytes = 0) => socket.SendAsync(
        Encoding.ASCII.GetBytes("""[2,"h","Heartbeat",{}]""".PadRight(bytes)), WebSocketMessageType.Text, true, _patience.Token);

    /// <summary>The next reply, passing over the service's own calls; null at a close frame.</summary>
    private async Task<JsonNode?> ReceiveAsync(ClientWebSocket socket)
    {
        byte[] buffer = new byte[8192];
        JsonNode? frame;
        do
        {
            WebSocketReceiveResult part;
            int length = 0;
            do
            {
                part = await socket.ReceiveAsync(new ArraySegment<byte>(buffer)[length..], _patience.Token);
                length += part.Count;
            }
            while (!part.EndOfMessage);
            frame = part.MessageType == WebSocketMessageType.Close ? null : JsonNode.Parse(buffer.AsSpan(0, length));
        }
        while ((int?)frame?[0] == 2);
        return frame;
    }

    private async Task AssertServedAsync(ClientWebSocket socket, int bytes = 0)
    {
        await SendHeartbeatAsync(socket, bytes);
        Assert.NotNull((await ReceiveAsync(socket))?[2]?["currentTime"]);
    }

    private Task<WebSocketException> AssertCutOffAsync(ClientWebSocket socket) =>
        Assert.ThrowsAsync<WebSocketException>(() => ReceiveAsync(socket));
}
