using Microsoft.Extensions.Hosting;

namespace EvAgents.FeederCoordinator;

/// <summary>The lifetime of a host that its owner starts and stops. Unlike the default, it leaves Ctrl-C and SIGTERM alone.</summary>
internal sealed class OwnedLifetime : IHostLifetime
{
    public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
}
