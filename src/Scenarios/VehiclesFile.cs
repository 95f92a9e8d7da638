using EvAgents.Model.Allocation;
using EvAgents.Scenarios.Feeders;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios;

/// <summary>The EVs of a table, and what was assumed or left out in reading it.</summary>
/// <param name="Vehicles">The EVs, in the table's order.</param>
/// <param name="Warnings">Each with its place. Show these to the user.</param>
public sealed record VehiclesFile(IReadOnlyList<Vehicle> Vehicles, IReadOnlyList<string> Warnings)
{
    private static readonly CsvColumn[] Columns =
    [
        new("id", "vehicle", "vehicle_id", "ev", "ev_id", "car", "car_id"),
        TableColumns.Bus,
        new("max_kw", "max", "max_power", "maximum_power", "p_max") { Units = [("kW", 1)] },
        new("weight") { Optional = true },
    ];

    /// <summary>Reads CSV with the columns <c>id</c>, <c>bus</c>, <c>max_kw</c> (empty for none) and perhaps <c>weight</c>.</summary>
    /// <exception cref="Model.InvalidInputException">The file cannot be used. The message names the line and the cause.</exception>
    public static VehiclesFile Load(string path, ChargingNetwork network)
    {
        ArgumentNullException.ThrowIfNull(network);
        return WarningScope.WithWarnings(warnings => Read(path, network, warnings));
    }

    private static VehiclesFile Read(string path, ChargingNetwork network, List<string> warnings)
    {
        var buses = new BusNames(network.Feeder.BusIds);
        List<Vehicle> vehicles = [];
        Dictionary<string, long> lineOfId = [];
        foreach (FieldSet row in Tables.Rows(path, Columns, warnings))
        {
            double maxKw = row.Optional("max_kw")?.NonNegative() ?? double.PositiveInfinity;
            var vehicle = new Vehicle(row.Required("id").Id(), buses.Resolve(row.Required("bus")), maxKw)
            {
                Weight = row.Optional("weight")?.NonNegative() ?? 1,
            };
            if (!lineOfId.TryAdd(vehicle.Id, row.Place.Line))
            {
                throw row.Error($"The id {Names.Quote(vehicle.Id)} is repeated: line {lineOfId[vehicle.Id]} has it too.");
            }

            row.Place.Check(() => network.Locate(vehicle));
            vehicles.Add(vehicle);
        }

        return new VehiclesFile(vehicles, warnings);
    }
}
