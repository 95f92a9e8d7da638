using EvAgents.Control.Connectors;
using EvAgents.Control.Grants;
using EvAgents.Model;
using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;

namespace EvAgents.Control;

/// <summary>What is under live control. It follows from the scenario, and is the same on every member.</summary>
internal sealed class LiveSite
{
    /// <param name="network">With the planned peak base load.</param>
    /// <param name="chargers">Real and simulated ones.</param>
    /// <param name="settings">The times to work by.</param>
    /// <exception cref="InvalidInputException">A charger or a time is unusable.</exception>
    public LiveSite(ChargingNetwork network, IReadOnlyList<Charger> chargers, ControlSettings settings)
    {
        settings.Check();
        if (network.Settings.PowerFlow == PowerFlowModel.Unbalanced)
        {
            throw new InvalidInputException("Live control needs a balanced model, so it cannot use 'power_flow: unbalanced'.");
        }

        Network = network;
        Settings = settings;
        Connectors = new ConnectorTable(network.Feeder, chargers);
        FallbacksKw = FallbackLevels.For(network, Connectors);
    }

    public ChargingNetwork Network { get; }

    public ConnectorTable Connectors { get; }

    public ControlSettings Settings { get; }

    public double[] FallbacksKw { get; }
}
