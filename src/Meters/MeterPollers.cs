using System.Collections.Concurrent;
using EvAgents.Control.Estimation;
using EvAgents.Scenarios.Input;
using EvAgents.Scenarios.Live;
using EvAgents.Scenarios.Meters;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using MQTTnet;

namespace EvAgents.Meters;

/// <summary>How the polls of one meter have gone. The warning is null while it can be read.</summary>
internal sealed record MeterHealth(string Id, long Readings = 0, long Failures = 0, string? Warning = null);

/// <summary>Polls every meter that has a source while it is this member's turn, and holds no connection while it is not.</summary>
internal sealed partial class MeterPollers(
    Func<bool> isOurTurn,
    Action<GridReading> report,
    Func<MqttSettings, MqttClientOptions> brokerOptions,
    TimeProvider clock,
    ILogger<MeterPollers> log) : BackgroundService
{
    private static readonly TimeSpan TurnCheck = TimeSpan.FromMilliseconds(200);

    // One lost poll is not worth a warning.
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(3);

    private readonly ConcurrentDictionary<string, MeterHealth> _health = [];
    private volatile IReadOnlyList<MeterSettings> _meters = [];

    /// <summary>All meters, also those whose readings are pushed.</summary>
    public IReadOnlyList<MeterSettings> Meters => _meters;

    /// <summary>Of the meters that this member polls just now.</summary>
    public IReadOnlyList<MeterHealth> Health => [.. _health.Values.OrderBy(meter => meter.Id, StringComparer.Ordinal)];

    /// <summary>Polls these from now on. The earlier connections close before any new one opens.</summary>
    /// <exception cref="Model.InvalidInputException">A secret or a certificate cannot be fetched. Nothing has changed.</exception>
    public void Replace(IReadOnlyList<MeterSettings> meters)
    {
        Check(meters);
        _meters = meters;
    }

    /// <exception cref="Model.InvalidInputException"><see cref="Replace"/> would refuse them.</exception>
    public void Check(IReadOnlyList<MeterSettings> meters) => new MeterReaders(meters, brokerOptions, clock).Dispose();

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var timer = new PeriodicTimer(TurnCheck, clock);
        do
        {
            IReadOnlyList<MeterSettings> meters = Wanted();
            using var round = CancellationTokenSource.CreateLinkedTokenSource(stoppingToken);
            using MeterReaders? readers = Open(meters);
            foreach (string id in _health.Keys.Except(meters.Where(meter => meter.Source is not null).Select(meter => meter.Id)))
            {
                _health.TryRemove(id, out _);
            }

            Task polls = Task.WhenAll(readers?.All.Select(pair => PollAsync(pair.Meter, pair.Reader, round.Token)) ?? []);
            try
            {
                while (await timer.WaitForNextTickAsync(stoppingToken) && readers is not null && Wanted() == meters)
                {
                }
            }
            finally
            {
                await round.CancelAsync();
                await polls.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }
        while (!stoppingToken.IsCancellationRequested);
    }

    private IReadOnlyList<MeterSettings> Wanted() => isOurTurn() ? _meters : Array.Empty<MeterSettings>();

    // A certificate's file can vanish between the check and this member's turn.
    private MeterReaders? Open(IReadOnlyList<MeterSettings> meters)
    {
        try
        {
            return new MeterReaders(meters, brokerOptions, clock);
        }
        catch (Model.InvalidInputException error)
        {
            meters.Where(meter => meter.Source is not null).ToList().ForEach(meter => Fail(meter, error.Message, warn: true));
            return null;
        }
    }

    private async Task PollAsync(MeterSettings meter, IMeterReader reader, CancellationToken stop)
    {
        using var timer = new PeriodicTimer(meter.PollInterval, clock);
        long? lastRead = null;
        do
        {
            try
            {
                report((await reader.ReadAsync(stop)).ToReading(meter));
                lastRead = clock.GetTimestamp();
                MeterHealth before = HealthOf(meter);
                _health[meter.Id] = before with { Readings = before.Readings + 1, Warning = null };
                if (before is { Readings: 0 } or { Warning: not null })
                {
                    LogReading(log, meter.Id, meter.Source);
                }
            }
            catch (Exception error) when (!stop.IsCancellationRequested)
            {
                // Whatever goes wrong with one poll, there is a next one.
                Fail(meter, error.Message, warn: lastRead is not { } time || clock.GetElapsedTime(time) >= Grace);
            }
        }
        while (await timer.WaitForNextTickAsync(stop));
    }

    private MeterHealth HealthOf(MeterSettings meter) => _health.GetValueOrDefault(meter.Id) ?? new MeterHealth(meter.Id);

    private void Fail(MeterSettings meter, string cause, bool warn)
    {
        MeterHealth before = HealthOf(meter);
        string? warning = warn ? $"Meter {Names.Quote(meter.Id)} at {meter.Source} cannot be read. {cause}" : null;
        _health[meter.Id] = before with { Failures = before.Failures + 1, Warning = warning };
        if (warning is not null && before.Warning is null)
        {
            LogWarning(log, warning);
        }
    }

    [LoggerMessage(LogLevel.Information, "Reading meter {Meter} at {Source}")]
    private static partial void LogReading(ILogger log, string meter, MeterSource? source);

    [LoggerMessage(LogLevel.Warning, "{Warning}")]
    private static partial void LogWarning(ILogger log, string warning);
}
