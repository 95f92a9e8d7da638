using System.Diagnostics.Metrics;
using EvAgents.Chargers.Journal;
using EvAgents.Chargers.Journal.Relayed;
using EvAgents.Chargers.Ocpp.Relay;
using EvAgents.Chargers.Ocpp.Relay.Hosting;
using EvAgents.Control.Snapshots;
using EvAgents.Model;
using EvAgents.Reports;
using EvAgents.Scenarios.Live;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace EvAgents.Service;

/// <summary>The relay's place in the service: what it needs to start, and how its links are shown.</summary>
internal static class Relaying
{
    public const int MostLinksInMetrics = 10_000;

    // Thousands of chargers must not flood the page. The state and the metrics have them all.
    private const int MostRowsShown = 12;

    /// <summary>Returns warnings.</summary>
    /// <exception cref="InvalidInputException">The relay could lose sessions as it is set up.</exception>
    public static List<string> Check(ServiceSetup setup)
    {
        List<UpstreamSettings> relayed = [.. setup.Scenario.Live.Ocpp.Values.Where(one => one.IsRelayed).Select(one => one.Upstream)];
        if (relayed.Count > 0 && setup is { IsClusterMember: true, Service.Postgres: null })
        {
            throw new InvalidInputException(
                $"{setup.Scenario.Source}: In a cluster, 'upstream' needs the shared PostgreSQL journal. A charger that moves to another " +
                "member would otherwise leave behind the messages and transaction ids that the billing system has yet to get. " +
                $"Set {ServiceSettings.PostgresVariable} or 'service.postgres', or use 'evagents run'.");
        }

        return
        [
            .. relayed.Where(one => one.Url is { Scheme: "ws", IsLoopback: false }).Select(one => one.Name).Distinct()
                .Select(url => $"{url} has no TLS, so passwords and drivers' tags cross the network in the clear. Use wss:// if it can."),
            .. setup.Scenario.Live.Ocpp
                .Where(one => one.Value.Upstream.Name.EndsWith($"/{Uri.EscapeDataString(one.Key)}", StringComparison.Ordinal))
                .Select(one => $"{one.Value.Upstream.Name} ends in its charger's id, which the service adds once more. Leave it out.")
                .Take(MostRowsShown),
        ];
    }

    /// <summary>The warning, if any, for a reload that falls between the start of a session and its stop.</summary>
    public static string[] SplitSessions(ServiceSetup old, ServiceSetup next, FeederSnapshot? now)
    {
        List<string> chargers =
        [
            .. from id in now?.Connectors.Where(connector => connector.Plugged).Select(connector => connector.Id.Charger).Distinct() ?? []
               where NameIn(old, id) is { } before && NameIn(next, id) is { } after && before != after
               select id,
        ];
        return chargers.Count == 0 ? [] :
        [
            $"'upstream' has changed while a car is at {Lists.Some(chargers)}. Unless it is the same billing system at a new address, " +
            "the start and the stop of that session go to different places. Bill it from the journal.",
        ];

        static string? NameIn(ServiceSetup setup, string id) => setup.Scenario.Live.Ocpp.GetValueOrDefault(id)?.Upstream.Name;
    }

    public static IServiceCollection AddRelay(this IServiceCollection services, ServiceSetup setup) => services
        .AddSingleton(new UpstreamDialer(setup.Scenario.Live.Ocpp))
        .AddSingleton(provider => new RelayContext(
            provider.GetRequiredService<IMembership>().Self,
            provider.GetRequiredService<SqlJournal>(),
            provider.GetRequiredService<TimeProvider>(),
            provider.GetRequiredService<ILogger<RelayHost>>()))
        .AddSingleton<RelayHost>()
        .AddSingleton(provider => provider.GetRequiredService<RelayHost>().Fleet)
        .AddHostedService(provider => provider.GetRequiredService<RelayHost>());

    public static object Describe(LinkReport report, DateTimeOffset now) => new
    {
        report.Link.Charger,
        Upstream = report.Upstream.Url is null ? null : report.Upstream.Name,
        report.Link.Status,
        Connected = IsConnected(report),
        report.Link.Problem,
        Member = report.Link.Status == LinkStatus.Idle ? null : report.Link.Holder,
        report.Link.Backlog,
        BacklogAgeS = AgeSeconds(report, now),
        report.Link.SetAside,
        report.Link.Dropped,
    };

    /// <summary>For the dashboard, with the links that need attention first; null without a relay.</summary>
    public static object? Summarize(IReadOnlyList<LinkReport> links, DateTimeOffset now) => links.Count == 0 ? null : new
    {
        Count = links.Count,
        Connected = links.Count(IsConnected),
        Backlog = links.Sum(one => (long)one.Link.Backlog),
        Rows = links.OrderByDescending(one => one.Link.Status >= LinkStatus.Stalled).ThenByDescending(one => AgeSeconds(one, now) > 5)
            .Take(MostRowsShown).Select(one => Describe(one, now)),
    };

    public static void Publish(Meter meter, ServiceStatus status, TimeProvider clock)
    {
        meter.CreateObservableGauge("evagents_relay_links", LinksByStatus, description: "Links to a billing system in each status.");
        Gauge("up", "1 while the charger's link to its billing system is connected.", one => IsConnected(one) ? 1 : 0);
        Gauge("backlog", "Stored messages that the billing system has yet to take.", one => one.Link.Backlog);
        Gauge("backlog_age_seconds", "Age of the oldest of them.", one => AgeSeconds(one, clock.GetUtcNow()) ?? 0);
        Gauge("set_aside", "Those of them that the billing system has refused.", one => one.Link.SetAside);
        meter.CreateObservableCounter(
            "evagents_relay_dropped", () => Each(one => one.Link.Dropped), description: "Meter values that will never be delivered.");

        void Gauge(string name, string help, Func<LinkReport, double> read) =>
            meter.CreateObservableGauge($"evagents_relay_{name}", () => Each(read), description: help);

        IEnumerable<Measurement<double>> Each(Func<LinkReport, double> read) =>
            status.Relay.Select(one => Labelled(read(one), "charger", one.Link.Charger));

        IEnumerable<Measurement<double>> LinksByStatus()
        {
            ILookup<LinkStatus, LinkReport> links = status.Relay.ToLookup(one => one.Link.Status);
            return Enum.GetValues<LinkStatus>().Select(each => Labelled(links[each].Count(), "status", Words.Of(each)));
        }
    }

    private static Measurement<double> Labelled(double value, string label, object? text) => new(value, KeyValuePair.Create(label, text));

    private static bool IsConnected(LinkReport report) => report.Link.Status is LinkStatus.Up or LinkStatus.Stalled;

    private static double? AgeSeconds(LinkReport report, DateTimeOffset now) =>
        report.Link is { Backlog: > 0, OldestAt: { } oldest } ? Math.Round(Math.Max(0, (now - oldest).TotalSeconds), 1) : null;
}
