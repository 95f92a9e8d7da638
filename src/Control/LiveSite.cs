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
    private PhaseEffects? _effects;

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
        _effects = network.Settings.PowerFlow == PowerFlowModel.Unbalanced ? new PhaseEffects(network, Connectors, Meters) : null;
        FallbacksKw =
            FallbackLevels.For(Gauge(network.Feeder, Connectors.Map(one => Connectors.ChargerOf(one).WidestFootprint)), Connectors);
    }

    public ChargingNetwork Network { get; }

    public ConnectorTable Connectors { get; private set; }

    public ControlSettings Settings { get; }

    public double[] FallbacksKw { get; private set; }

    public IReadOnlyList<GridMeter> Meters { get; }

    /// <summary>Whether each phase is kept within its own limits.</summary>
    public bool ByPhase => _effects is not null;

    /// <summary>The power of a connector's level, as a share of what its charger would deliver on all its phases.</summary>
    public double PowerShare(int connector, Footprint footprint) => ByPhase
        ? footprint.KwPerA(Network.Feeder.PhaseBuses[Connectors.BusOf(connector)]) / Connectors.ChargerOf(connector).ToKw(1)
        : 1;

    /// <param name="feeder">With the base load to measure on top of.</param>
    /// <param name="footprints">One for each connector. A balanced model has no use for them.</param>
    /// <param name="margins">See <see cref="BaseLoads.Margins"/>.</param>
    public LimitGauge Gauge(Feeder feeder, Footprint[] footprints, IReadOnlyList<Load>? margins = null) => _effects is null
        ? new BalancedGauge(Network, feeder, Connectors)
        : new PhaseGauge(_effects, feeder, margins ?? [], Connectors, footprints);

    /// <summary>This site with connectors that it does not list. They get no grants, and so have no fallback level.</summary>
    /// <param name="removed">Their chargers, each with enough connectors. An id may be repeated, or be that of a listed charger.</param>
    public LiveSite With(IReadOnlyList<Charger> removed)
    {
        if (removed.Count == 0)
        {
            return this;
        }

        IEnumerable<Charger> chargers = Connectors.Chargers.Values.Concat(removed).GroupBy(charger => charger.Id)
            .Select(same => same.First() with { Connectors = same.Max(charger => charger.Connectors) });
        var table = new ConnectorTable(Network.Feeder, [.. chargers]);
        var site = (LiveSite)MemberwiseClone();
        site.Connectors = table;
        site._effects = ByPhase ? new PhaseEffects(Network, table, Meters) : null;
        site.FallbacksKw =
            table.Map(index => Connectors.Contains(table.IdOf(index)) ? FallbacksKw[Connectors.IndexOf(table.IdOf(index))] : 0);
        return site;
    }
}
