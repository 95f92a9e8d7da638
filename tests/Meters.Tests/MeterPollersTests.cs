using System.Collections.Concurrent;
using EvAgents.Control.Estimation;
using EvAgents.Scenarios.Meters;
using EvAgents.TestSupport;
using Microsoft.Extensions.Logging.Abstractions;

namespace EvAgents.Meters.Tests;

public sealed class MeterPollersTests
{
    private volatile bool _ourTurn = true;

    [Fact]
    public async Task Polling_outlasts_a_missing_meter_follows_a_replacement_and_frees_the_meter_for_another_member()
    {
        int port = FreePort.Next();
        ConcurrentQueue<GridReading> readings = [];
        MeterSettings meter = Site.OnModbus(port, "model: sdm630") with { PollInterval = TimeSpan.FromSeconds(0.1) };
        using var pollers =
            new MeterPollers(() => _ourTurn, readings.Enqueue, Site.BrokerOptions, TimeProvider.System, NullLogger<MeterPollers>.Instance);
        pollers.Replace([meter]);
        await pollers.StartAsync(Site.Stop);

        await Poll.UntilAsync(() => pollers.Health is [{ Warning: not null }], "a warning");
        Assert.StartsWith($"Meter 'main' at 127.0.0.1:{port}, unit 1 cannot be read.", pollers.Health[0].Warning, StringComparison.Ordinal);

        using ModbusMeters server = await ModbusMeters.StartAsync(port);
        await Poll.UntilAsync(() => pollers.Health is [{ Warning: null, Readings: > 2 }], "readings");
        Site.AssertShows(Site.Load, readings.Last());

        pollers.Replace([meter with { Meter = new GridMeter("renamed", "house") }]);
        await Poll.UntilAsync(() => pollers.Health is [{ Id: "renamed" }] && readings.Last().Meter == "renamed", "the new meter");

        _ourTurn = false;
        await Poll.UntilAsync(() => pollers.Health.Count == 0 && server.Count("closed") == 2, "both connections to end");
        Assert.Equal(2, server.Count("connected"));
        await pollers.StopAsync(Site.Stop);
    }
}
