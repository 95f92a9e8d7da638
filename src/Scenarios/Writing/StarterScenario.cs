using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Writing;

/// <summary>A first, commented scenario for a bare feeder, with made-up traffic that is sized to what the feeder has to spare.</summary>
internal static class StarterScenario
{
    private const int MostStations = 6;
    private const double LargestStationKw = 200;
    private const double LeastArrivalsPerHour = 0.1;
    private const int MeanEnergyKwh = 15;
    private const int MeanParkingHours = 4;
    private const double SpacesPerParkedEv = 1.25;

    /// <param name="bare">The feeder, without stations.</param>
    /// <param name="folder">Where the scenario will be kept.</param>
    /// <param name="schemaName">The name of the JSON Schema's file in that folder.</param>
    public static string Write(Scenario bare, string folder, string schemaName)
    {
        double minVoltagePu = bare.StatedMinVoltagePu is >= FeederChecks.LowestVoltageLimitPu and < 1 and double stated
            ? stated
            : bare.Network.Feeder.Data.MinVoltagePu;
        List<(string Bus, double Kw)> stations =
            PlaceStations(bare.Network.With(new Feeder(bare.Network.Feeder.Data with { MinVoltagePu = minVoltagePu })));
        string powerFlow = Array.Find(Sections.ControlSection.PowerFlows, model => model.Value == bare.Network.Settings.PowerFlow).Word;
        string firstBus = Scalar(stations[0].Bus);
        return $$$"""
            # yaml-language-server: $schema={{{schemaName}}}
            # The feeder is yours. The EV types, stations and chargers are made up: replace them with your own.
            version: {{{Scenario.Version}}}

            {{{YamlWriter.Write(bare.Document, folder).TrimEnd()}}}
              {{{$"min_voltage_pu: {NumberText.Write(minVoltagePu)}",-25}}}# charging never pulls a bus below this
              load_scale: 1            # factor on the base load
              # loads:                 # these add to the feeder's own; negative for generation
              #   - {bus: {{{firstBus}}}, p_kw: 20, q_kvar: 5}

            control:
              {{{$"power_flow: {powerFlow}",-25}}}# ac | ac-zero-angle | distflow | unbalanced
              method: newton           # newton | admm | dual
              alpha: 1                 # 1 is proportional fairness; higher evens out the rates
              weights: equal           # equal | path-resistance
              interval_s: 60           # 0: allocate at every arrival, departure and full battery

            # 'evagents fit' makes these from a charging log.
            ev_types:
              car:
                max_kw: 11
                energy_kwh: {lognormal: {mean: {{{MeanEnergyKwh}}}, sd: 8}}
                parking_hours: {lognormal: {mean: {{{MeanParkingHours}}}, sd: 2}}

            # From near the substation to far from it. Each gets about the traffic that the feeder has power for, up to
            # {{{LargestStationKw}}} kW. Add 'limit_kw' to cap a station; leave out 'spaces' for any number.
            stations:
            {{{string.Join('\n', stations.Select(Station))}}}

            # A record of the spaces above, so that 'evagents plan capacity' can say when made-up numbers decide its answer.
            # A station drops out of it as soon as you change its 'spaces'. Delete this key if the numbers happen to be right.
            {{{Sections.MadeUpSpaces.Key}}}:
            {{{string.Join('\n', stations.Select(station => $"  {Scalar(station.Bus)}: {Spaces(station.Kw)}"))}}}

            # Only 'evagents run' and 'evagents node' use these.
            chargers:
              - {id: CP1, bus: {{{firstBus}}}, connectors: 2, phases: 3, max_a: 16, nominal_v: 230, min_a: 6}

            """;
    }

    private static string Scalar(string id) => YamlWriter.Write(Yaml.Text(id), folder: "").Split('\n')[0];

    private static double PerHour(double kw) => Math.Max(LeastArrivalsPerHour, Math.Round(kw / MeanEnergyKwh, 1));

    private static double Spaces(double kw) => Math.Ceiling(PerHour(kw) * MeanParkingHours * SpacesPerParkedEv);

    private static string Station((string Bus, double Kw) station) =>
        $"  - {{bus: {Scalar(station.Bus)}, spaces: {Spaces(station.Kw)}, " +
        $"arrivals_per_hour: {{car: {NumberText.Write(PerHour(station.Kw))}}}}}";

    /// <summary>Buses spread from near to far, with the power that each gets when all of them want their fill.</summary>
    private static List<(string Bus, double Kw)> PlaceStations(ChargingNetwork network)
    {
        Feeder feeder = network.Feeder;
        using var allocator = new DirectAllocator(network);
        allocator.Solve();

        // Best are buses where charging is allowed at all, and among those the ones that have customers.
        HashSet<string> loaded = [.. feeder.Data.Loads.Where(load => load.ActiveKw > 0).Select(load => load.Bus)];
        int[] candidates = [.. Enumerable.Range(0, feeder.BusCount)
            .GroupBy(bus => (feeder.ParentOf(bus) != Feeder.NoParent, !allocator.ReadBus(bus).Blocked, loaded.Contains(feeder.BusIds[bus])))
            .MaxBy(group => group.Key)!
            .OrderBy(feeder.PathResistanceOhm)];
        string[] buses = [.. Enumerable.Range(0, MostStations)
            .Select(station => feeder.BusIds[candidates[station * (candidates.Length - 1) / (MostStations - 1)]])
            .Distinct()];
        foreach (string bus in buses)
        {
            allocator.Plug(new Vehicle(bus, bus, LargestStationKw));
        }

        allocator.Solve();
        return [.. buses.Select(bus => (bus, allocator.RateKw(bus)))];
    }
}
