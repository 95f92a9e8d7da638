using System.Diagnostics.Metrics;
using EvAgents.Control;
using EvAgents.FeederCoordinator.Clustering;
using EvAgents.Reports;
using EvAgents.Service.Operating;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace EvAgents.Service.Cluster;

/// <summary>Ties a cluster member to the service around it: it joins once the service listens, and each ends with the other.</summary>
internal sealed partial class HostedMember(
    ClusterMember member,
    MemberSettings settings,
    Action<Expulsion> onExpulsion,
    RunningScenario scenario,
    Meter meter,
    IHostApplicationLifetime lifetime,
    ILogger<HostedMember> log) : IHostedService, IMembership
{
    public string Self => settings.Name;

    public IReadOnlyList<ServiceMember> Members
    {
        get
        {
            ILookup<int, string> busesOfPart =
                scenario.Setup.Network.Feeder.BusIds.Index().ToLookup(bus => member.Parts.PartOf(bus.Index), bus => bus.Item);
            return
            [
                .. member.Members.Select(view => new ServiceMember(
                    view.Name, Words.Of(view.Status), view.Reachable, [.. view.Parts.SelectMany(part => busesOfPart[part])])),
            ];
        }
    }

    public string? JoinProblem => member.JoinProblem;

    public string? Warning => member.Warning;

    public static void Add(IServiceCollection services, ServiceSetup setup, MemberSettings settings, Action<Expulsion> onExpulsion)
    {
        LiveSetup live = setup.CreateLiveSetup();
        HandoverFile.Add(services, live.Memory, inCluster: true);
        services
            .AddSingleton(live)
            .AddSingleton(provider => new ClusterMember(settings, live, provider.GetRequiredService<ILogger<ClusterMember>>()))
            .AddSingleton(provider => provider.GetRequiredService<ClusterMember>().Link)
            .AddSingleton(provider => ActivatorUtilities.CreateInstance<HostedMember>(provider, settings, onExpulsion))
            .AddSingleton<IMembership>(provider => provider.GetRequiredService<HostedMember>())
            .AddHostedService(provider => provider.GetRequiredService<HostedMember>());
    }

    public Task StartAsync(CancellationToken cancellationToken)
    {
        meter.CreateObservableCounter(
            "evagents_remote_messages", () => member.Wire.MessagesSent, description: "Messages that this member has sent to others.");
        meter.CreateObservableCounter(
            "evagents_remote_sweep_messages", () => member.Wire.SweepMessagesSent, description: "Those of them that were part of a sweep.");
        scenario.Changed += setup => settings.Digests = ScenarioDigests.Of(setup);
        lifetime.ApplicationStarted.Register(member.Join);
        _ = StopOnExpulsionAsync();
        return Task.CompletedTask;
    }

    public Task StopAsync(CancellationToken cancellationToken) => member.LeaveAsync();

    private async Task StopOnExpulsionAsync()
    {
        Expulsion expulsion = await member.Expelled;
        if (!expulsion.Refused)
        {
            LogExpelled(log, expulsion.Reason);
        }

        onExpulsion(expulsion);
        lifetime.StopApplication();
    }

    [LoggerMessage(LogLevel.Error, "{Reason} It stops, and joins again when it is restarted.")]
    private static partial void LogExpelled(ILogger log, string reason);
}
