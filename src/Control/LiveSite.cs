using EvAgents.Control.Connectors;
using EvAgents.Control.Estimation;
using EvAgents.Control.Grants;
using EvAgents.Control.Limits;
using EvAgents.Model;
using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;

namespace EvAgents.Control;

/// <summary>What is under live control. It follows from the scenario, and is the same on every member.</summary>
internal sealed class LiveSite
{
    private readonly PhaseEffects? _effects;

    /// <param name="network">With the planned peak base load.</param>
    /// <param name="chargers">Real and simulated ones.</param>
    /// <param name="settings">The times to work by.</param>
    /// <param name="meters">The grid meters.</param>
    /// <exception cref="InvalidInputException">A charger or a time is unusable.</exception>
    public LiveSite(
        ChargingNetwork network, IReadOnlyList<Charger> chargers, ControlSettings settings, IReadOnlyList<GridMeter>? meters = null)
    {
        settings.Check();
        Network = network;
        Settings = settings;
        Connectors = new ConnectorTable(network.Feeder, chargers);
        Meters = meters ?? [];
        _effects = network.Settings.PowerFlow == PowerFlowModel.Unbalanced ? new PhaseEffects(network, Connectors) : null;
        FallbacksKw = FallbackLevels.For(Gauge(network.Feeder, Connectors.Map(one => Connectors.ChargerOf(one).WidestFootprint)), Connectors);
    }

    public ChargingNetwork Network { get; }

    public ConnectorTable Connectors { get; }

    public ControlSettings Settings { get; }

    public double[] FallbacksKw { get; }

    public IReadOnlyList<GridMeter> Meters { get; }

    /// <summary>Whether each phase is kept within its own limits.</summary>
    public bool ByPhase => _effects is not null;

    /// <summary>The power of a connector's level, as a share of what its charger would deliver on all its phases.</summary>
    public double PowerShare(int connector, Footprint footprint) => ByPhase
        ? footprint.KwPerA(Network.Feeder.PhaseBuses[Connectors.BusOf(connector)]) / Connectors.ChargerOf(connector).ToKw(1)
        : 1;

    /// <param name="feeder">With the base load to measure on top of.</param>
    /// <param name="footprints">One for each connector. A balanced model has no use for them.</param>
    public LimitGauge Gauge(Feeder feeder, Footprint[] footprints) =>
        _effects is null ? new BalancedGauge(Network, feeder, Connectors) : new PhaseGauge(_effects, feeder, Connectors, footprints);
}
