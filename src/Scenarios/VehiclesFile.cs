using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;
using EvAgents.Scenarios.Feeders;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios;

/// <summary>The EVs of a table, and what was assumed or left out in reading it.</summary>
/// <param name="Vehicles">The EVs, in the table's order.</param>
/// <param name="Warnings">Each with its place. Show these to the user.</param>
public sealed record VehiclesFile(IReadOnlyList<Vehicle> Vehicles, IReadOnlyList<string> Warnings)
{
    private static readonly TableForm Columns = new(
    [
        new("id", "vehicle", "vehicle_id", "ev", "ev_id", "car", "car_id"),
        TableColumns.Bus,
        new("max_kw", "max", "max_power", "maximum_power", "p_max") { Units = Units.Kw },
        new("weight") { Optional = true },
        TableColumns.Phases,
    ]);

    /// <summary>
    /// Reads a table with <c>id</c>, <c>bus</c>, <c>max_kw</c> (empty for none), and perhaps <c>weight</c> and <c>phases</c>.
    /// </summary>
    /// <exception cref="Model.InvalidInputException">The file cannot be used. The message names the line and the cause.</exception>
    public static VehiclesFile Load(string path, ChargingNetwork network)
    {
        ArgumentNullException.ThrowIfNull(network);
        return WarningScope.WithWarnings(warnings => Read(path, network, warnings));
    }

    private static VehiclesFile Read(string path, ChargingNetwork network, List<string> warnings)
    {
        var buses = new BusNames(network.Feeder);
        bool byPhase = network.Settings.PowerFlow == PowerFlowModel.Unbalanced;
        List<Vehicle> vehicles = [];
        Dictionary<string, long> lineOfId = [];
        foreach (FieldSet row in Tables.Rows(path, Columns, warnings))
        {
            double maxKw = row.Optional("max_kw")?.NonNegative() ?? double.PositiveInfinity;
            var vehicle = new Vehicle(row.Required("id").Id(), buses.Resolve(row.Required("bus")), maxKw)
            {
                Weight = row.Optional("weight")?.NonNegative() ?? 1,

                // A balanced model has no use for the column, so it does not refuse what stands there.
                Phases = (byPhase ? row.Optional("phases")?.Phases() : row.Optional("phases")?.TryPhases()) ?? Connection.AllPhases,
            };
            if (!lineOfId.TryAdd(vehicle.Id, row.Place.Line))
            {
                throw row.Error($"The id {Names.Quote(vehicle.Id)} is repeated: line {lineOfId[vehicle.Id]} has it too.");
            }

            if (byPhase && network.Feeder.PhaseBuses[network.Feeder.IndexOf(vehicle.Bus)].Misfit(vehicle.Phases) is { } misfit)
            {
                throw row.Error($"{Names.Quote(vehicle.Id)} is on {vehicle.Phases}, but bus {vehicle.Bus} {misfit}.");
            }

            row.Place.Check(() => network.Locate(vehicle));
            vehicles.Add(vehicle);
        }

        int count = vehicles.Count(vehicle => vehicle.Phases.PhaseCount < 3 || ModelNotes.LacksPhases(network.Feeder, vehicle.Bus));
        if (!byPhase && count > 0)
        {
            warnings.Add(new Place(path).Prefix($"Cars on fewer than three phases: {count}. {ModelNotes.WhatBalanceHides}"));
        }

        return new VehiclesFile(vehicles, warnings);
    }
}
