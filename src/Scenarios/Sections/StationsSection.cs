using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Grid;
using EvAgents.Scenarios.Feeders;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Sections;

/// <summary>Reads a scenario's <c>stations</c>: their limits, and the traffic that comes to each.</summary>
internal static class StationsSection
{
    private static readonly string[] Keys = ["bus", "spaces", "phases", "limit_kw", "weight", "arrivals_per_hour", "initial_evs"];

    public static (ChargingNetwork Network, Traffic Traffic) Read(
        IReadOnlyList<YamlValue> items, Feeder feeder, AllocationSettings settings, EvTypesSection types, DailyProfile? loadProfile)
    {
        var buses = new BusNames(feeder);
        OrderedDictionary<string, (Station Station, YamlSection Keys)> stations = [];
        foreach (YamlSection keys in items.Select(item => item.Section(Keys)))
        {
            var station = new Station(buses.Resolve(keys.Required("bus")))
            {
                Spaces = keys.Optional("spaces")?.Integer(),
                LimitKw = keys.Optional("limit_kw")?.NonNegative(),
                Weight = keys.Optional("weight")?.NonNegative() ?? 1,
                Phases = keys.Optional("phases") is { } wiring ? [.. (wiring.IsList ? wiring.Items() : [wiring]).Select(PhasesField.Phases)]
                    : [],
            };
            if (settings.PowerFlow == PowerFlowModel.Unbalanced && Wiring.Misfit(feeder, station) is { } misfit)
            {
                throw keys.Required("phases").Error(misfit);
            }

            if (!stations.TryAdd(station.Bus, (station, keys)))
            {
                throw keys.Error(
                    $"The station at bus {station.Bus} is repeated: line {stations[station.Bus].Keys.Place.Line} has one too.");
            }
        }

        var network = new ChargingNetwork(feeder, [.. stations.Values.Select(entry => entry.Station)], settings);
        List<Arrivals> arrivals = [];
        List<InitialEvs> initial = [];
        foreach ((Station station, YamlSection keys) in stations.Values)
        {
            arrivals.AddRange(Classes("arrivals_per_hour").Select(entry => ReadArrivals(station.Bus, entry.Type, entry.Value, types)));
            InitialEvs[] parked =
                [.. Classes("initial_evs").Select(entry => new InitialEvs(station.Bus, entry.Type, entry.Value.NonNegative()))];
            initial.AddRange(parked);
            if (parked.Sum(evs => evs.Count) > station.Spaces)
            {
                throw keys.Required("initial_evs").Error($"There are more initial EVs than the station's {station.Spaces} spaces.");
            }

            IEnumerable<(EvType Type, YamlValue Value)> Classes(string key) =>
                types.ByType(keys.Optional(key)).Select(entry => Bounded(entry, station.Bus, network));
        }

        return (network, new Traffic(arrivals, initial, loadProfile));
    }

    private static Arrivals ReadArrivals(string bus, EvType type, YamlValue rate, EvTypesSection types)
    {
        YamlSection? keys = rate.IsMapping ? rate.Section("rate", "profile") : null;
        return new Arrivals(bus, type, (keys?.Required("rate") ?? rate).NonNegative())
        {
            Profile = DistributionSection.ReadProfile(keys?.Optional("profile")) ?? types.ProfileOf(type),
        };
    }

    private static (EvType Type, YamlValue Value) Bounded((EvType Type, YamlValue Value) entry, string bus, ChargingNetwork network) =>
        double.IsFinite(entry.Type.MaxKw) || network.Limits(network.Feeder.IndexOf(bus))
            ? entry
            : throw entry.Value.Error(
                $"The problem is unbounded: type '{entry.Type.Name}' has no 'max_kw', and no resistance, line limit or station limit " +
                $"lies between bus {bus} and the substation. Give the type a 'max_kw', or the station a 'limit_kw'.");
}
