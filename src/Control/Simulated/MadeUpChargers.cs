using EvAgents.Control.Connectors;
using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Grid;

namespace EvAgents.Control.Simulated;

/// <summary>Wires the chargers that a simulation makes up, as the station's spaces are wired.</summary>
internal static class MadeUpChargers
{
    /// <summary>One charger for each kind of space. Three-phase cars on all three phases need only the one that is given.</summary>
    /// <param name="network">For the station's wiring.</param>
    /// <param name="whole">A three-phase charger with all of the station's connectors.</param>
    /// <param name="types">The cars that come there.</param>
    public static IEnumerable<Charger> Wire(ChargingNetwork network, Charger whole, IReadOnlyList<EvType> types)
    {
        int bus = network.Feeder.IndexOf(whole.Bus);
        SpaceGroup[] groups = network.Wiring.SpacesAt(bus);
        if (groups.All(group => types.All(type => network.Wiring.InSpace(bus, group.Phases, type) == Connection.AllPhases)))
        {
            return [whole];
        }

        return groups.Select((group, number) =>
        {
            string id = $"{whole.Id[..Math.Min(whole.Id.Length, Charger.LongestId - 6)]}#{number + 1}";
            Charger charger = (whole with { Id = id, MinA = Charger.LeastCarA }).WiredTo(group.Phases, network.Feeder);
            double maxA = types.Max(type => charger.ToAmps(Math.Min(type.MaxKw, whole.MaxKw)) / charger.ShareOfPhases(type.Phases));
            return charger with
            {
                Connectors = Math.Clamp(group.Spaces ?? (int)Math.Ceiling(group.Share * whole.Connectors), 1, whole.Connectors),
                MaxA = Math.Max(Charger.LeastCarA, Math.Round(maxA)),
            };
        });
    }
}
