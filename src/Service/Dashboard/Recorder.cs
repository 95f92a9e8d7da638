using Microsoft.Extensions.Hosting;

namespace EvAgents.Service.Dashboard;

/// <summary>Adds to the <see cref="RecentPast"/> every second, whether or not a page is open.</summary>
internal sealed class Recorder(ServiceStatus status, RecentPast past, TimeProvider clock) : BackgroundService
{
    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var timer = new PeriodicTimer(TimeSpan.FromSeconds(1), clock);
        while (await timer.WaitForNextTickAsync(stoppingToken))
        {
            past.Record(status.Members, clock.GetUtcNow());
            if (status.Snapshot is { } snapshot)
            {
                past.Record(PowerSample.Of(snapshot));
            }
        }
    }
}
