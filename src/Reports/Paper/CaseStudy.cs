using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Fluid;
using EvAgents.Model.Grid;
using EvAgents.Reports.Charts;
using EvAgents.Scenarios;

namespace EvAgents.Reports.Paper;

/// <summary>
/// Figures 1 to 6, on the SCE feeders as the paper takes them: ohms read as per unit, no base load, no solar buses,
/// and a station at every other bus but the substation.
/// </summary>
internal static class CaseStudy
{
    private const double StationLimit = 8;
    private const double MaxRate = 1;
    private const double OverloadPerHour = 1.2;
    private const string RangeIsOurs = "The paper's text gives no values, so the range of the axis is ours.";

    private static readonly double[] DepartureRates = [0.25, 0.5, 1, 2, 4];

    public static IEnumerable<Exhibit> Compute()
    {
        ChargingNetwork sce47 = Sce47(spaces: 1);
        EvType first = Wanting("type 1", new FixedDistribution(0.02 * PaperUnits.Unit));
        EvType second = Wanting("type 2", new FixedDistribution(0.01 * PaperUnits.Unit));
        Traffic twoTypes = PaperUnits.AtEveryStation(sce47, (first, 0.4 * OverloadPerHour), (second, 0.6 * OverloadPerHour));
        yield return ShareOfDesiredPower(1, sce47, twoTypes, first);
        yield return ShareOfDesiredPower(2, sce47, twoTypes, second);
        yield return RandomDesiredPower(sce47);
        yield return SuccessAgainstRates(sce47);
        yield return TwoFeeders();
        yield return SuccessByBus(sce47);
    }

    private static ChargingNetwork Sce47(int spaces) => Network("sce47", ["13", "17", "19", "23", "24"], spaces);

    private static ChargingNetwork Network(string name, string[] solarBuses, int spaces)
    {
        var feeder = new Feeder(new FeederData
        {
            BaseKv = PaperUnits.BaseKv,
            Lines = [.. FeederFile.Load(name).Network.Feeder.Data.Lines.Where(line => !solarBuses.Contains(line.To))],
        });
        return new ChargingNetwork(
            feeder,
            [.. feeder.BusIds.Skip(1).Select(bus => new Station(bus) { Spaces = spaces, LimitKw = StationLimit * PaperUnits.Unit })],
            new AllocationSettings { PowerFlow = PowerFlowModel.AcZeroAngle });
    }

    // With a desired power, only the mean of the parking time matters.
    private static EvType Wanting(string name, Distribution desiredKw) =>
        new(name, new DesiredPowerDemand(desiredKw, new ExponentialDistribution(1))) { MaxKw = MaxRate * PaperUnits.Unit };

    private static double DesiredKw(EvType type) => type.Demand.MeanEnergyKwh / type.Demand.MeanParkingHours;

    /// <summary>The steady state when EVs come at a total rate and pick a station at random.</summary>
    private static Prediction Spread(ChargingNetwork network, EvType type, double perHour) =>
        PaperUnits.Predict(network, PaperUnits.AtEveryStation(network, (type, perHour / network.Stations.Count)), Admission.Fluid);

    private static FeederMap Map(string title, Feeder feeder, string label, IEnumerable<(string Bus, double Value)> values)
    {
        Dictionary<string, double> byBus = values.ToDictionary();
        return new FeederMap(title, feeder, label, bus => byBus.GetValueOrDefault(feeder.BusIds[bus], double.NaN));
    }

    private static Exhibit ShareOfDesiredPower(int number, ChargingNetwork network, Traffic traffic, EvType type)
    {
        IEnumerable<ClassPrediction> Under(Admission admission) =>
            PaperUnits.Predict(network, traffic, admission).Classes.Where(each => each.Type == type.Name);
        (ClassPrediction Fluid, ClassPrediction Erlang)[] rows = [.. Under(Admission.Fluid).Zip(Under(Admission.Erlang))];
        double Share(ClassPrediction each) => each.RateKw / DesiredKw(type);
        string title = $"SCE 47: rate over desired power, {type.Name}";
        Table table = Table.Of($"desired-power-type-{number}", title, rows)
            .Text("bus", "Bus", row => row.Fluid.Bus)
            .Number("rate_pu", "Rate", "pu", row => row.Fluid.RateKw / PaperUnits.Unit, decimals: 5)
            .Percent("share", "Share of desired power", row => Share(row.Fluid))
            .Number("rate_pu_erlang", "Rate, Erlang admission", "pu", row => row.Erlang.RateKw / PaperUnits.Unit, decimals: 5);
        return Exhibit.Figure(
            number,
            table,
            Map(title, network.Feeder, "Rate over desired power (%)", rows.Select(row => (row.Fluid.Bus, 100 * Share(row.Fluid)))),
            $"A {type.Name} EV gets from {Words.Percent(rows.Max(row => Share(row.Fluid)))} of its desired power near the substation " +
            $"down to {Words.Percent(rows.Min(row => Share(row.Fluid)))}. Admission is as in the paper's text; " +
            $"by Erlang's formula the best would be {Words.Percent(rows.Max(row => Share(row.Erlang)))}.");
    }

    private static Exhibit RandomDesiredPower(ChargingNetwork network)
    {
        const string Title = "SCE 47: power over the mean desired power";
        EvType type = Wanting("ev", new DiscreteDistribution([0.001 * PaperUnits.Unit, 0.02 * PaperUnits.Unit], [0.1, 0.9]));
        Prediction prediction = PaperUnits.Predict(network, PaperUnits.AtEveryStation(network, (type, OverloadPerHour)), Admission.Fluid);
        double Ratio(ClassPrediction each) => each.PowerKw / DesiredKw(type);
        Table table = Table.Of("random-desired-power", Title, prediction.Classes)
            .Text("bus", "Bus", each => each.Bus)
            .Number("power_ratio", "Power over desired power", "", each => Ratio(each), decimals: 3)
            .Percent("success_probability", "Fully charged", each => each.SuccessProbability)
            .Percent("feeder_success_probability", "Whole feeder", _ => prediction.SuccessProbability)
            .Percent("feeder_success_probability_paper", "Whole feeder, paper", _ => 0.1);
        return Exhibit.Figure(
            3,
            table,
            Map(Title, network.Feeder, "Power over desired power (%)", prediction.Classes.Select(each => (each.Bus, 100 * Ratio(each)))),
            $"With random desired power, {Words.Percent(prediction.SuccessProbability)} leave fully charged; in the paper, about 10 %.");
    }

    private static Exhibit SuccessAgainstRates(ChargingNetwork network)
    {
        const string Title = "SCE 47: success against arrival and departure rate";
        (double Departure, double Arrival, double Success)[] rows =
            [.. DepartureRates.SelectMany(departure => Steps(0.05, 40).Select(arrival =>
                (departure, arrival, Spread(network, PaperUnits.Markovian(1, 1 / departure, MaxRate), arrival).SuccessProbability)))];
        Table table = Table.Of("arrival-and-departure-rate", Title, rows)
            .Number("departures_per_hour", "Departure rate", "1/h", row => row.Departure, decimals: 2)
            .Number("arrivals_per_hour", "Arrival rate", "EVs/h", row => row.Arrival, decimals: 2)
            .Percent("success_probability", "Fully charged", row => row.Success);
        Series[] curves = [.. rows.GroupBy(row => row.Departure).Select(curve =>
            new Series($"Departure rate {curve.Key}/h", curve.Select(row => (row.Arrival, 100 * row.Success))))];
        const string Remark = "At light traffic each curve levels off at 1 / (1 + departure rate). " +
            $"The paper's formula for that bound has its two rates swapped. {RangeIsOurs}";
        return Exhibit.Figure(4, table, SuccessChart(Title, curves), Remark);
    }

    private static Exhibit TwoFeeders()
    {
        const string Title = "Success on SCE 47 and SCE 56";
        ChargingNetwork sce47 = Sce47(spaces: 10);
        ChargingNetwork sce56 = Network("sce56", ["45"], spaces: 10);
        EvType type = PaperUnits.Markovian(0.2, 1, MaxRate);
        (double Arrival, double Sce47, double Sce56)[] rows = [.. Steps(0.1, 50).Select(arrival =>
            (arrival, Spread(sce47, type, arrival).SuccessProbability, Spread(sce56, type, arrival).SuccessProbability))];
        Table table = Table.Of("sce47-and-sce56", Title, rows)
            .Number("arrivals_per_hour", "Arrival rate", "EVs/h", row => row.Arrival, decimals: 1)
            .Percent("sce47_success_probability", "SCE 47", row => row.Sce47)
            .Percent("sce56_success_probability", "SCE 56", row => row.Sce56);
        XyChart chart = SuccessChart(Title,
        [
            new Series("SCE 47", rows.Select(row => (row.Arrival, 100 * row.Sce47))),
            new Series("SCE 56", rows.Select(row => (row.Arrival, 100 * row.Sce56)), SeriesStyle.Dashed),
        ]);
        return Exhibit.Figure(
            5, table, chart, $"As in the paper, SCE 56 serves fewer. We leave out its solar bus, 45, as for SCE 47. {RangeIsOurs}");
    }

    private static Exhibit SuccessByBus(ChargingNetwork network)
    {
        const string Title = "SCE 47: success at each bus";
        Prediction prediction = Spread(network, PaperUnits.Markovian(1, 1, MaxRate), perHour: 1);
        Table table = Table.Of("success-by-bus", Title, prediction.Classes)
            .Text("bus", "Bus", each => each.Bus)
            .Percent("success_probability", "Fully charged", each => each.SuccessProbability);
        return Exhibit.Figure(
            6,
            table,
            PredictionCharts.SuccessMap(network.Feeder, prediction) with { Title = Title },
            $"Success falls from {Words.Percent(prediction.Classes.Max(each => each.SuccessProbability))} near the substation to " +
            $"{Words.Percent(prediction.Classes.Min(each => each.SuccessProbability))}. We take λ = 1 as the whole feeder's rate.");
    }

    private static XyChart SuccessChart(string title, Series[] curves) =>
        new(title, "Arrivals at the whole feeder (EVs/h)", "Fully charged (%)", curves) { FromZero = true };

    private static IEnumerable<double> Steps(double step, int count) =>
        Enumerable.Range(1, count).Select(index => Math.Round(index * step, 6));
}
