using EvAgents.Chargers.Journal;
using EvAgents.Control;
using EvAgents.Control.Estimation;
using EvAgents.Model.Allocation;
using EvAgents.Scenarios;
using EvAgents.Scenarios.Live;
using EvAgents.Scenarios.Meters;
using EvAgents.Service.Cluster;

namespace EvAgents.Service;

internal enum LogFormat
{
    Text,
    Json,
}

internal enum LogDetail
{
    Debug,
    Information,
    Warning,
    Error,
}

/// <summary>All that one process of the live service starts from: the scenario, the command line and the environment, checked.</summary>
internal sealed record ServiceSetup
{
    /// <summary>With the command line's overrides.</summary>
    public required Scenario Scenario { get; init; }

    /// <summary>Reads it again in the same way; null if it has no file.</summary>
    public Func<Scenario>? ReadScenario { get; init; }

    public ChargingNetwork Network => Scenario.Network;

    /// <summary>The scenario's, with <c>--observe</c>.</summary>
    public required ControlSettings Control { get; init; }

    /// <summary>The scenario's, with the environment's overrides.</summary>
    public required ServiceSettings Service { get; init; }

    public required IReadOnlyList<ListenUrl> Urls { get; init; }

    /// <summary>Paths of PEM files; null if no URL uses TLS.</summary>
    public (string Certificate, string Key)? Https { get; init; }

    public required string DataFolder { get; init; }

    /// <summary>Whether the operator states that no charger holds a limit, and the data folder does not contradict that.</summary>
    public bool FirstRun { get; init; }

    public bool IsClusterMember { get; init; }

    /// <summary>This member's series of <see cref="TransactionIds"/>; null if the user named none.</summary>
    public int? IdSeries { get; init; }

    /// <summary>How many times faster than real time the simulated traffic runs; null without it.</summary>
    public double? SimulationSpeed { get; init; }

    public LogFormat LogFormat { get; init; }

    public LogDetail LogDetail { get; init; } = LogDetail.Information;

    /// <summary>To log at the start.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    public JournalLocation Journal =>
        Service.Postgres is { } postgres ? JournalLocation.OnPostgres(postgres) : JournalLocation.InFolder(DataFolder);

    /// <summary>The grid meters to read: those with no simulated cars behind them.</summary>
    public IReadOnlyList<MeterSettings> RealMeters =>
    [
        .. Scenario.Live.MeterSettings.Where(each =>
            SimulationSpeed is null || !Scenario.Traffic.Arrivals.Any(arrivals => each.Meter.Sees(Network.Feeder, arrivals.Bus))),
    ];

    public LiveSetup CreateLiveSetup()
    {
        GridMeter[] meters = ScenarioDigests.MetersOf(Scenario);
        return new(Network, Scenario.Live.Chargers, Control, Scenario.Traffic, Scenario.Admission, SimulationSpeed, meters);
    }
}
