using System.Security.Cryptography.X509Certificates;
using EvAgents.Chargers.Access;
using EvAgents.Scenarios.Live;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using MQTTnet;
using MQTTnet.Formatter;
using MQTTnet.Protocol;

namespace EvAgents.Chargers.Mqtt;

/// <summary>
/// Keeps a connection to the broker, and hands what arrives to the <see cref="MqttInbox"/>. Each connection starts afresh.
/// </summary>
internal sealed partial class MqttAdapter(
    MqttSettings settings, MqttInbox inbox, TimeProvider clock, ILogger<MqttAdapter> log, IMqttTopic? topic = null) : BackgroundService
{
    // Room for the topic and the properties. The broker drops a larger packet before it reaches us.
    private const uint MaxPacketBytes = ServiceLimits.MaxBodyBytes + 1024;

    // A grant's time counts from its arrival, so the broker must not keep one for a charger that is away.
    private const uint GrantExpirySeconds = 2;

    private static readonly TimeSpan FirstPause = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(5);

    private readonly MqttClientOptions _options = OptionsFor(settings);
    private volatile bool _connected;

    public bool IsConnected => _connected;

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        TimeSpan pause = FirstPause;
        string? lastCause = null;
        while (!stoppingToken.IsCancellationRequested)
        {
            string cause = await ServeAsync(stoppingToken);
            if (_connected)
            {
                _connected = false;
                pause = FirstPause;
                lastCause = null;
            }

            if (cause != lastCause && !stoppingToken.IsCancellationRequested)
            {
                LogUnreachable(log, settings.Url, cause);
            }

            await Task.Delay(pause, clock, stoppingToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            pause = 2 * pause < LongestPause ? 2 * pause : LongestPause;
            lastCause = cause;
        }
    }

    public static MqttClientOptions OptionsFor(MqttSettings settings)
    {
        // A clean start under an id of its own: nothing is queued while we are away, and members do not evict each other.
        var options = new MqttClientOptionsBuilder()
            .WithTcpServer(settings.Host.Trim('[', ']'), settings.Port)
            .WithProtocolVersion(MqttProtocolVersion.V500)
            .WithClientId($"evagents-{Guid.NewGuid():N}")
            .WithCleanStart()
            .WithKeepAlivePeriod(TimeSpan.FromSeconds(10))
            .WithTimeout(TimeSpan.FromSeconds(10))
            .WithMaximumPacketSize(MaxPacketBytes);
        if (settings.Username is not null)
        {
            options.WithCredentials(settings.Username, settings.Password?.Reveal());
        }

        if (settings.UsesTls)
        {
            var tls = new MqttClientTlsOptionsBuilder().UseTls().WithRevocationMode(X509RevocationMode.NoCheck);
            options.WithTlsOptions((settings.AuthorityPath is { } path ? tls.WithTrustChain(PemFile.Certificates(path)) : tls).Build());
        }

        return options.Build();
    }

    /// <summary>Serves one connection until it ends, and returns why it did.</summary>
    private async Task<string> ServeAsync(CancellationToken stopping)
    {
        using IMqttClient client = new MqttClientFactory().CreateMqttClient();
        using var outbox = new MqttOutbox(clock);
        client.ApplicationMessageReceivedAsync += received =>
        {
            if (received.ApplicationMessage.Topic.EndsWith("/telemetry", StringComparison.Ordinal))
            {
                inbox.Receive(received.ApplicationMessage, outbox);
            }
            else
            {
                topic?.Receive(received.ApplicationMessage);
            }

            return Task.CompletedTask;
        };
        client.DisconnectedAsync += _ =>
        {
            outbox.Dispose();
            return Task.CompletedTask;
        };
        try
        {
            if (await JoinAsync(client, stopping) is { } refusal)
            {
                return refusal;
            }

            _connected = true;
            LogConnected(log, settings.Url);
            await foreach ((string chargerId, byte[] json) in outbox.ReadAllAsync(stopping))
            {
                await client.PublishAsync(GrantPacket(chargerId, json), stopping);
            }

            return "the connection was lost";
        }
        catch (Exception error)
        {
            // Whatever goes wrong with the broker, the other chargers stay under control.
            return error.GetBaseException().Message;
        }
    }

    /// <summary>Connects and subscribes. Returns the broker's refusal, if any.</summary>
    private async Task<string?> JoinAsync(IMqttClient client, CancellationToken stopping)
    {
        using var attempt = CancellationTokenSource.CreateLinkedTokenSource(stopping);
        attempt.CancelAfter(_options.Timeout);
        MqttClientConnectResult connection = await client.ConnectAsync(_options, attempt.Token);
        if (connection.ResultCode != MqttClientConnectResultCode.Success)
        {
            return $"the broker refused the connection ({connection.ResultCode})";
        }

        // At most once, so that the broker never delivers a message a second time.
        foreach (string filter in new[] { $"{settings.TopicPrefix}/+/telemetry", topic?.Filter }.OfType<string>())
        {
            MqttClientSubscribeOptions subscription = new MqttClientSubscribeOptionsBuilder()
                .WithTopicFilter(filter, MqttQualityOfServiceLevel.AtMostOnce, retainHandling: MqttRetainHandling.DoNotSendOnSubscribe)
                .Build();
            MqttClientSubscribeResultCode result = (await client.SubscribeAsync(subscription, attempt.Token)).Items.Single().ResultCode;
            if (result != MqttClientSubscribeResultCode.GrantedQoS0)
            {
                return $"the broker refused the subscription to {filter} ({result})";
            }
        }

        return null;
    }

    private MqttApplicationMessage GrantPacket(string chargerId, byte[] json) => new MqttApplicationMessageBuilder()
        .WithTopic($"{settings.TopicPrefix}/{chargerId}/grant")
        .WithPayload(json)
        .WithMessageExpiryInterval(GrantExpirySeconds)
        .Build();

    [LoggerMessage(LogLevel.Information, "Connected to the MQTT broker {Broker}")]
    private static partial void LogConnected(ILogger log, string broker);

    [LoggerMessage(LogLevel.Warning, "No connection to the MQTT broker {Broker}: {Cause}. Trying again")]
    private static partial void LogUnreachable(ILogger log, string broker, string cause);
}
