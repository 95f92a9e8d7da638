using System.Diagnostics.Metrics;
using System.Net.Sockets;
using EvAgents.Chargers.Access;
using EvAgents.Chargers.Journal;
using EvAgents.Chargers.Mqtt;
using EvAgents.Chargers.Ocpp.Hosting;
using EvAgents.Chargers.Telemetry;
using EvAgents.Control.Gateways;
using EvAgents.FeederCoordinator;
using EvAgents.Model;
using EvAgents.Scenarios.Live;
using EvAgents.Service.Dashboard;
using EvAgents.Service.Metering;
using EvAgents.Service.Operating;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using OpenTelemetry.Metrics;

namespace EvAgents.Service;

/// <summary>One process of the live service: the agents that the command supplies, the charger adapters, and the HTTP routes.</summary>
internal static partial class ServiceHost
{
    /// <summary>Serves until <paramref name="stop"/> is cancelled, and returns whether that is why it ended.</summary>
    /// <param name="setup">What to serve, and where.</param>
    /// <param name="addAgents">Registers the actor system, an <see cref="IControlLink"/> and an <see cref="IMembership"/>.</param>
    /// <param name="stop">The request to shut down in order.</param>
    public static async Task<bool> RunAsync(ServiceSetup setup, Action<IServiceCollection> addAgents, CancellationToken stop)
    {
        List<string> warnings = [.. setup.Warnings, .. Relaying.Check(setup)];
        await using WebApplication app = Build(setup, addAgents);
        ILogger log = app.Services.GetRequiredService<ILoggerFactory>().CreateLogger(typeof(ServiceHost));
        foreach (string warning in warnings)
        {
            LogWarning(log, warning);
        }

        // A journal that can never work is refused before any actor starts.
        JournalLocation journal = app.Services.GetRequiredService<SqlJournal>().Location;

        // What the last run left is read before control starts, too.
        long? predecessor = app.Services.GetRequiredService<HandoverFile>().Predecessor;
        ServiceRoutes.Map(app);
        await StartAsync(app, setup, stop);
        LogJournal(log, journal);
        if (predecessor is null && setup is { FirstRun: false, Control.ObserveOnly: false, Scenario.Live.Chargers.Count: > 0 })
        {
            LogCautiousStart(log, setup.Control.LongestHold.TotalSeconds);
        }

        foreach (string url in app.Urls)
        {
            LogListening(log, url);
        }

        await app.WaitForShutdownAsync(stop);

        // Ending unasked, as a member does that the cluster has downed, is a failure for the supervisor to restart.
        return stop.IsCancellationRequested;
    }

    public static WebApplication Build(ServiceSetup setup, Action<IServiceCollection> addAgents)
    {
        // The empty builder reads no settings file and no ASPNETCORE_ variable, so nothing can add an address behind our checks.
        WebApplicationBuilder builder =
            WebApplication.CreateEmptyBuilder(new WebApplicationOptions { ContentRootPath = AppContext.BaseDirectory });
        builder.WebHost.UseKestrelCore().ConfigureKestrel(Listeners.For(setup));
        ServiceLogging.Configure(builder.Logging, setup);
        builder.Services
            .AddRoutingCore()
            .AddSingleton<IHostLifetime, OwnedLifetime>()
            .AddSingleton(TimeProvider.System)
            .AddSingleton(setup);
        addAgents(builder.Services);
        AddChargers(builder.Services, setup);
        builder.Services
            .AddSingleton<ServiceStatus>()
            .AddSingleton<OrderHandlers>()
            .AddSingleton<RunningScenario>()
            .AddSingleton<Reloader>()
            .AddHostedService(provider => provider.GetRequiredService<Reloader>())
            .AddSingleton(_ => new Meter(ServiceMetrics.MeterName))
            .AddSingleton(provider => ActivatorUtilities.CreateInstance<GrantMark>(provider, setup.DataFolder))
            .AddHostedService(provider => provider.GetRequiredService<GrantMark>())
            .AddHostedService<WarningLog>()
            .AddMeters(setup.RealMeters)
            .AddDashboard()
            .AddOpenTelemetry()
            .WithMetrics(metrics => metrics
                .AddMeter(ServiceMetrics.MeterName)
                .AddView("evagents_relay_*", new MetricStreamConfiguration { CardinalityLimit = Relaying.MostLinksInMetrics })
                .AddPrometheusExporter(ServiceMetrics.Configure));
        return builder.Build();
    }

    private static void AddChargers(IServiceCollection services, ServiceSetup setup)
    {
        IReadOnlyList<ChargerAccess> chargers = setup.Scenario.Live.Access;
        services
            .AddSingleton(new Authenticator(chargers, setup.Service.OperatorToken))
            .AddSingleton(provider => ActivatorUtilities.CreateInstance<ChargerLimiter>(provider, chargers))
            .AddSingleton(provider => new SqlJournal(
                setup.Journal,
                setup.IdSeries ?? 0,
                TimeProvider.System,
                provider.GetRequiredService<ILogger<SqlJournal>>(),
                new BacklogSettings(setup.DataFolder)))
            .AddSingleton<IJournal>(provider => provider.GetRequiredService<SqlJournal>())
            .AddSingleton<RefusalLog>()
            .AddSingleton<TelemetryHandler>()
            .AddRelay(setup)
            .AddOcpp(new OcppSite(setup.Scenario.Live.Ocpp, setup.Control.ObserveOnly), setup.DataFolder);
        if (setup.Service.Mqtt is { TakesLimits: true } broker)
        {
            services.AddSingleton<IMqttTopic>(provider => ActivatorUtilities.CreateInstance<LimitTopic>(provider, broker));
        }

        if (setup.Service.Mqtt is { } mqtt)
        {
            services
                .AddSingleton(provider => ActivatorUtilities.CreateInstance<MqttInbox>(provider, chargers, RunsCoordinator(provider)))
                .AddSingleton(provider => ActivatorUtilities.CreateInstance<MqttAdapter>(provider, mqtt))
                .AddHostedService(provider => provider.GetRequiredService<MqttAdapter>());
        }
    }

    private static Func<bool> RunsCoordinator(IServiceProvider services)
    {
        IControlLink link = services.GetRequiredService<IControlLink>();
        IMembership membership = services.GetRequiredService<IMembership>();
        return () => link.Snapshot?.Coordinator == membership.Self;
    }

    private static async Task StartAsync(WebApplication app, ServiceSetup setup, CancellationToken stop)
    {
        GrantMark mark = app.Services.GetRequiredService<GrantMark>();
        bool marked = !setup.Control.ObserveOnly && mark.Leave();
        try
        {
            await app.StartAsync(stop);
        }
        catch (Exception error)
            when (error is SocketException or IOException { InnerException: AddressInUseException or AggregateException })
        {
            await app.StopAsync(CancellationToken.None);

            // No charger can have come in, so the next try is still a first run.
            if (marked && setup is { Urls.Count: 1, Service.Mqtt: null })
            {
                mark.Remove();
            }

            throw new InvalidInputException(
                $"Cannot listen on {string.Join(" and ", setup.Urls)}: {error.GetBaseException().Message.TrimEnd('.')}. " +
                "Choose another address or port with --urls.",
                error);
        }
    }

    [LoggerMessage(LogLevel.Warning, "{Warning}")]
    private static partial void LogWarning(ILogger log, string warning);

    [LoggerMessage(LogLevel.Information, "Keeping the journal in {Journal}")]
    private static partial void LogJournal(ILogger log, JournalLocation journal);

    [LoggerMessage(
        LogLevel.Information,
        "Chargers may hold limits from an earlier run. When control starts, each counts at its rating until it confirms a new limit " +
        "or reports no car, for at most {Seconds} s, and cars may have to wait that long. " +
        "If no charger holds a limit, --first-run with a new data folder skips this")]
    private static partial void LogCautiousStart(ILogger log, double seconds);

    [LoggerMessage(LogLevel.Information, "Listening on {Url}")]
    private static partial void LogListening(ILogger log, string url);
}
