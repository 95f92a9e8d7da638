using EvAgents.Model;
using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Scenarios.Logs;
using EvAgents.TestSupport;
using MathNet.Numerics.Statistics;
using static EvAgents.Scenarios.Tests.Logs.LogFiles;

namespace EvAgents.Scenarios.Tests.Logs;

public class LogFitTests
{
    private const string Header = "station,start,stay_hours,kwh\n";

    private static readonly ChargingNetwork Network =
        new(TwoBusLine.Feeder, [new Station("1") { Spaces = 1 }, new Station("2") { Spaces = 3 }]);

    // The expected figures come from a separate script over the same files.
    [Theory]
    [InlineData("acn-office.json", "connectionTime", "disconnectTime", "kWhDelivered", "stationID", 600, 600, 16.0029, 5.7733)]
    [InlineData("boulder.csv", "Start_Date___Time", "End_Date___Time", "Energy__kWh_", "Station_Name", 3000, 2785, 7.3138, 3.8143)]
    [InlineData("dundee.csv", "Start Date + Start Time", "End Date + End Time", "Total kWh", "Site", 1250, 1180, 8.9745, 7.0154)]
    [InlineData("norway.csv", "Start_plugin", "End_plugout", "El_kWh", "Garage_ID", 6878, 6827, 12.7592, 11.5321)]
    public void Public_logs_are_read_without_help(
        string file, string start, string end, string energy, string station, int rows, int used, double meanKwh, double meanHours)
    {
        var fit = new LogFit(ChargingLog.Load(Outside.SharedFile($"charging-logs/{file}")));
        LogColumns columns = fit.Log.Columns;

        Assert.Equal((start, end, energy, station), (columns.Start, columns.End, columns.Energy, columns.Station));
        Assert.Equal((rows, used), (fit.Log.Rows, fit.Log.Sessions.Count));
        Assert.Equal(meanKwh, fit.MeanEnergyKwh, 1e-4);
        Assert.Equal(meanHours, fit.MeanParkingHours, 1e-4);
        Assert.Equal(file == "dundee.csv", fit.Log.Warnings.Any(warning => warning.Contains("swapped", StringComparison.Ordinal)));
    }

    [Fact]
    public void Types_keep_the_means_the_dependence_and_the_hourly_rates()
    {
        var random = new Random(3);
        (double Hours, double Kwh)[] visits = [.. Enumerable.Range(0, 4000)
            .Select(_ => 1 + 10 * random.NextDouble()).Select(hours => (hours, hours * 7 * random.NextDouble()))];
        var fit = new LogFit(Load(Header + string.Join('\n', visits.Select((visit, row) =>
            $"A,2024-03-{11 + row % 10} {(row < 1000 ? 8 : 17)}:30,{visit.Hours},{visit.Kwh}"))));
        FittedType type = Assert.Single(fit.Types);
        var demand = (ObservedDemand)type.Type.Demand;

        Assert.Equal((7.4, 400), (type.Type.MaxKw, demand.Visits.Count));
        Assert.Equal(visits.Average(visit => visit.Kwh), demand.MeanEnergyKwh, 1e-3);
        Assert.Equal(visits.Average(visit => visit.Hours), demand.MeanParkingHours, 1e-3);
        Assert.Equal(
            Correlation.Pearson(visits.Select(visit => visit.Hours), visits.Select(visit => visit.Kwh)),
            Correlation.Pearson(demand.Visits.Select(visit => visit.ParkingHours), demand.Visits.Select(visit => visit.EnergyKwh)),
            0.01);
        Assert.Equal([100, 0, 300], new[] { 8, 12, 17 }.Select(hour => Math.Round(type.PerHour * type.Profile.Factors[hour], 6)));
    }

    [Fact]
    public void Rapid_sessions_get_a_type_of_their_own_unless_the_power_is_given()
    {
        ChargingLog log = Load(Header + "A,2024-03-14 08:00,4,40\nA,2024-03-14 09:00,4,4\nA,2024-03-14 10:00,0.5,20");

        Assert.Equal([("up-to-11kw", 2), ("up-to-50kw", 1)], new LogFit(log).Types.Select(type => (type.Type.Name, type.Sessions)));
        Assert.Equal(22, Assert.Single(new LogFit(log, maxKw: 22).Types).Type.MaxKw);
    }

    [Theory]
    [InlineData("1,1,1,2", "1,1,1,2", true)]
    [InlineData("A,a,A,B", "2,2,2,1", true)]
    [InlineData("1,1,1,77", "2,2,2,1", true)]
    [InlineData(",,,", "2,2,1,2", true)]
    public void Stations_keep_their_bus_or_are_spread_by_spaces(string stations, string buses, bool warned)
    {
        PlacedLog placed = FitAt(stations).PlaceOn(Network);

        Assert.Equal(buses.Split(','), placed.Arrivals.Select(arrival => arrival.Bus));
        Assert.Equal([8, 9, 10, 11], placed.Arrivals.Select(arrival => arrival.Hour));
        Assert.Equal(4, placed.Traffic.Arrivals.Sum(stream => stream.MeanPerHour) * 24, 1e-3);
        Assert.Equal(warned, placed.Warnings.Count > 0);
    }

    [Fact]
    public void A_column_of_buses_needs_no_warning() =>
        Assert.Empty(new LogFit(Load("bus,start,duration,kwh\n2.0,2024-03-14 08:00,2:00,5")).PlaceOn(Network).Warnings);

    [Fact]
    public void A_user_can_place_a_station()
    {
        LogFit fit = FitAt("North,North,North,South");
        PlacedLog Place(string station, string bus) => fit.PlaceOn(Network, new Dictionary<string, string> { [station] = bus });

        Assert.Equal(["1", "1", "1", "2"], Place("north", "1").Arrivals.Select(arrival => arrival.Bus));
        Assert.Contains("Did you mean 'North'?", Assert.ThrowsAny<InvalidInputException>(() => Place("Nort", "1")).Message);
        Assert.Contains("no bus '9'", Assert.ThrowsAny<InvalidInputException>(() => Place("North", "9")).Message);
    }

    private static LogFit FitAt(string stations) =>
        new(Load(Header + string.Join('\n', stations.Split(',').Select((station, row) => $"{station},2024-03-14 {8 + row}:00,2,5"))));
}
