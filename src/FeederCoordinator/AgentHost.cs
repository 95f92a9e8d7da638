using Akka.Actor;
using Akka.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace EvAgents.FeederCoordinator;

/// <summary>A quiet host for the actors of one allocator. It opens no port, prints nothing and leaves signals to its owner.</summary>
internal sealed class AgentHost : IDisposable
{
    /// <summary>Akka's timers wake the process this often, due or not. At the default of 10 ms, that is most of its idle work.</summary>
    public const string SchedulerTick = "akka.scheduler.tick-duration = 25ms";

    /// <summary>Keeps Akka off standard output, and leaves shutting down to the host.</summary>
    public const string QuietSettings = $"""
        {SchedulerTick}
        akka.stdout-loglevel = off
        akka.log-dead-letters = off
        akka.coordinated-shutdown.run-by-clr-shutdown-hook = off
        """;

    private readonly IHost _host;

    private AgentHost(IHost host) => _host = host;

    public ActorSystem System => _host.Services.GetRequiredService<ActorSystem>();

    public static AgentHost Start()
    {
        HostApplicationBuilder builder = Host.CreateEmptyApplicationBuilder(new HostApplicationBuilderSettings());
        builder.Services.AddSingleton<IHostLifetime, OwnedLifetime>();
        builder.Services.AddAkka("evagents", akka => akka
            .ConfigureLoggers(loggers => loggers.ClearLoggers().AddLoggerFactory().LogLevel = Akka.Event.LogLevel.WarningLevel)
            .AddHocon(QuietSettings, HoconAddMode.Prepend));
        IHost host = builder.Build();

        // On the thread pool, so that a caller's synchronization context cannot deadlock the wait.
        Task.Run(() => host.StartAsync()).GetAwaiter().GetResult();
        return new AgentHost(host);
    }

    public void Dispose()
    {
        Task.Run(() => _host.StopAsync()).GetAwaiter().GetResult();
        _host.Dispose();
    }
}
