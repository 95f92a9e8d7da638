using EvAgents.Cli.Shell;
using EvAgents.Model.Demand;
using EvAgents.Model.Grid;
using EvAgents.Reports;
using EvAgents.Reports.Charts;
using EvAgents.Scenarios.Logs;

namespace EvAgents.Cli.Commands.Preparing;

/// <summary>What <c>fit</c> shows.</summary>
internal static class FitResult
{
    public static Result Describe(LogFit fit, PlacedLog? placed, Feeder? feeder, string nextStep)
    {
        ChargingLog log = fit.Log;
        double hours = log.Days * DailyProfile.HoursPerDay;
        double[] byHour = [.. Enumerable.Range(0, DailyProfile.HoursPerDay).Select(hour => fit.Types.Sum(type => PerHourAt(type, hour)))];
        StationRow[] stations = [.. log.Sessions.CountBy(session => session.Station)
            .OrderByDescending(each => each.Value)
            .Select(each => new StationRow(each.Key, each.Value, each.Value / hours, placed?.BusOfStation.GetValueOrDefault(each.Key)))];
        TypeRow[] types = [.. fit.Types.Select(Row)];
        return new Result("Charging log")
        {
            Inputs = [.. LogArguments.Describe(log)],
            Tables = [TypeTable(types), StationTable(stations, feeder), HourTable(byHour)],
            Findings =
            [
                new Fact("Mean energy", Words.Quantity(fit.MeanEnergyKwh, "kWh")),
                new Fact("Mean stay", Words.Quantity(fit.MeanParkingHours, "h")),
                new Fact("Arrivals", $"{Words.Quantity(log.Sessions.Count / hours)} an hour over {Words.Count(log.Days, "day")}"),
                new Fact("Busiest hour", $"from {Array.IndexOf(byHour, byHour.Max()):00}:00, with {Words.Quantity(byHour.Max())}"),
            ],
            Charts = Charts(fit),
            Conclusion =
                $"{log.Sessions.Count:N0} of {Words.Count(log.Rows, "row")} gave {Words.Count(types.Length, "EV type")}. {nextStep}",
            Json = new
            {
                log.Rows,
                Used = log.Sessions.Count,
                Skipped = log.Skipped.ToDictionary(rows => rows.Reason, rows => rows.Count),
                fit.MeanEnergyKwh,
                fit.MeanParkingHours,
                log.Columns,
                log.Days,
                ArrivalsPerHour = log.Sessions.Count / hours,
                ArrivalsByHour = byHour,
                Types = types,
                Stations = stations,
            },
        };
    }

    private static TypeRow Row(FittedType fitted)
    {
        (EvType type, int sessions, double perHour, DailyProfile profile) = fitted;
        return new(type.Name, type.MaxKw, sessions, perHour, type.Demand.MeanEnergyKwh, type.Demand.MeanParkingHours, profile.Factors);
    }

    private static double PerHourAt(FittedType type, int hour) => type.PerHour * type.Profile.Factors[hour];

    private static Table<TypeRow> TypeTable(TypeRow[] types) => Table.Of("types", "EV types", types)
        .Text("type", "Type", type => type.Name)
        .Number("max_kw", "Maximum", "kW", type => type.MaxKw, 1)
        .Number("sessions", "Sessions", "", type => type.Sessions, 0)
        .Number("arrivals_per_hour", "Arrivals", "per h", type => type.ArrivalsPerHour)
        .Number("mean_energy_kwh", "Mean energy", "kWh", type => type.MeanEnergyKwh)
        .Number("mean_parking_hours", "Mean stay", "h", type => type.MeanParkingHours);

    private static Table<StationRow> StationTable(StationRow[] stations, Feeder? feeder)
    {
        Table<StationRow> table = Table.Of("stations", "Stations", stations)
            .Text("station", "Station", station => station.Name.Length > 0 ? station.Name : "(none)")
            .Number("sessions", "Sessions", "", station => station.Sessions, 0)
            .Number("arrivals_per_hour", "Arrivals", "per h", station => station.ArrivalsPerHour);
        return (feeder is null ? table : table.Bus(feeder, station => station.Bus)) with { TerminalRows = 12 };
    }

    private static Table<(int Index, double Item)> HourTable(double[] byHour) =>
        Table.Of("hours", "Arrivals by hour of the day", byHour.Index())
        .Number("hour", "From", "h", hour => hour.Index, 0)
        .Number("arrivals_per_hour", "Arrivals", "per h", hour => hour.Item) with
        { TerminalRows = 0 };

    private static Chart[] Charts(LogFit fit) =>
    [
        new XyChart("Arrivals by hour of the day", "Hour of the day", "Arrivals (per h)", [.. fit.Types.Select(type => new Series(
            type.Type.Name, type.Profile.Factors.Select((_, hour) => (hour + 0.5, PerHourAt(type, hour))), SeriesStyle.LineAndPoints))])
        {
            FromZero = true,
        },
        new XyChart("Energy against stay", "Stay (h)", "Energy (kWh)", [.. fit.Types.Select(type => new Series(
            type.Type.Name, ((ObservedDemand)type.Type.Demand).Visits
                .Select(visit => (visit.ParkingHours, visit.EnergyKwh)), SeriesStyle.Points))])
        {
            FromZero = true,
            Caption = "The pairs that make up each type.",
        },
    ];

    private sealed record StationRow(string Name, int Sessions, double ArrivalsPerHour, string? Bus);

    private sealed record TypeRow(
        string Name,
        double MaxKw,
        int Sessions,
        double ArrivalsPerHour,
        double MeanEnergyKwh,
        double MeanParkingHours,
        IReadOnlyList<double> ArrivalProfile);
}
