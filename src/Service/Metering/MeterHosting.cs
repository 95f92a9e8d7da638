using System.Diagnostics.Metrics;
using EvAgents.Chargers.Mqtt;
using EvAgents.Control.Gateways;
using EvAgents.Meters;
using EvAgents.Scenarios.Meters;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace EvAgents.Service.Metering;

/// <summary>Ties the grid meters to the service. Only the coordinator's member polls, as many meters take one connection.</summary>
internal static class MeterHosting
{
    public static IServiceCollection AddMeters(this IServiceCollection services, IReadOnlyList<MeterSettings> meters) => services
        .AddSingleton(provider => Create(provider, meters))
        .AddHostedService(provider => provider.GetRequiredService<MeterPollers>());

    private static MeterPollers Create(IServiceProvider services, IReadOnlyList<MeterSettings> meters)
    {
        IControlLink link = services.GetRequiredService<IControlLink>();
        IMembership membership = services.GetRequiredService<IMembership>();
        var pollers = new MeterPollers(
            () => link.IsReady && link.Snapshot?.Coordinator == membership.Self,
            link.ReportMeter,
            MqttAdapter.OptionsFor,
            services.GetRequiredService<TimeProvider>(),
            services.GetRequiredService<ILogger<MeterPollers>>());
        pollers.Replace(meters);
        Publish(services.GetRequiredService<Meter>(), pollers);
        return pollers;
    }

    private static void Publish(Meter metrics, MeterPollers pollers)
    {
        metrics.CreateObservableGauge(
            "evagents_meter_up", Each(meter => meter.Warning is null ? 1 : 0), description: "0 while a polled meter cannot be read.");
        metrics.CreateObservableCounter("evagents_meter_readings", Each(meter => meter.Readings), description: "Polls that worked.");
        metrics.CreateObservableCounter("evagents_meter_failures", Each(meter => meter.Failures), description: "Polls that failed.");

        Func<IEnumerable<Measurement<long>>> Each(Func<MeterHealth, long> read) => () =>
            pollers.Health.Select(meter => new Measurement<long>(read(meter), KeyValuePair.Create<string, object?>("meter", meter.Id)));
    }
}
