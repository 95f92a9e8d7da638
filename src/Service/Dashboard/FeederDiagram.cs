using System.Security.Cryptography;
using System.Text.Json;
using EvAgents.Control.Gateways;
using EvAgents.Control.Simulated;
using EvAgents.Model.Grid;
using EvAgents.Reports.Charts;
using EvAgents.Service.Operating;

namespace EvAgents.Service.Dashboard;

/// <summary>What the page needs only once: the feeder in the layout and colours of the reports. It is <c>Diagram</c> in types.js.</summary>
internal sealed class FeederDiagram
{
    public FeederDiagram(RunningScenario scenario, IControlLink link)
    {
        Draw(scenario.Setup, link);
        scenario.Changed += setup => Draw(setup, link);
    }

    public byte[] Json { get; private set; } = [];

    /// <summary>Tells an open page that the service has been reloaded, or has come back with another feeder.</summary>
    public string Digest { get; private set; } = "";

    private void Draw(ServiceSetup setup, IControlLink link)
    {
        Feeder feeder = setup.Network.Feeder;
        var layout = new TreeLayout(feeder);
        HashSet<string> withChargers = [.. link.Chargers.Values.Select(charger => charger.Bus)];
        IReadOnlySet<string> simulated = setup is { SimulationSpeed: not null, Scenario.Traffic: { } traffic }
            ? new SimulatedSite(setup.Network, traffic, setup.Scenario.Live.Chargers).Buses
            : new HashSet<string>();
        var diagram = new
        {
            Site = Fuses.IsSite(feeder),
            HasImpedances = Fuses.HasImpedances(feeder),
            Columns = layout.ColumnCount,
            Rows = layout.RowCount,
            Colours = new { Colours.Ink, Colours.Muted, Colours.Grid, Colours.Alert, Colours.Series, Colours.Scale },
            Buses = feeder.BusIds.Select((id, bus) => new
            {
                Id = id,
                Label = feeder.Names.Label(id),
                LineName = feeder.Names.OfLineTo(id),
                Parent = feeder.ParentOf(bus),
                Column = layout.ColumnOf(bus),
                Row = layout.RowOf(bus),
                DistanceOhm = feeder.PathResistanceOhm(bus),
                MinVoltagePu = feeder.MinVoltagePu(bus),
                LimitKva = feeder.LimitKva(bus),
                HasChargers = withChargers.Contains(id),
                Simulated = simulated.Contains(id),
            }),
        };
        Json = JsonSerializer.SerializeToUtf8Bytes(diagram, ServiceStatus.Json);
        Digest = Convert.ToHexStringLower(SHA256.HashData(Json), 0, 8);
    }
}
