using EvAgents.Model;
using EvAgents.Model.Demand;
using EvAgents.Model.Fluid;
using EvAgents.Reports;
using EvAgents.Reports.Charts;
using EvAgents.Scenarios;
using EvAgents.Simulation;

namespace EvAgents.Cli.Commands.Simulating;

/// <summary>What <c>simulate</c> shows: each station's outcome beside the fluid model's prediction.</summary>
internal sealed class RandomTrafficResult
{
    private const double Day = DailyProfile.HoursPerDay;

    // The samples of a longer run blur the hours of the day, so it is shown beside the day's mean.
    private const double MostHoursByDay = 30 * Day;

    private readonly Scenario _scenario;
    private readonly AgentRun _run;
    private readonly List<string> _warnings;
    private readonly Prediction? _prediction;
    private readonly SimulatedRow[] _stations;
    private readonly SimulatedRow[] _classes;

    public RandomTrafficResult(Scenario scenario, AgentRun run)
    {
        _scenario = scenario;
        _run = run;
        _warnings = [.. ScenarioText.Warnings(scenario), .. Outcome.Warnings, .. run.Warnings];
        _prediction = Predict();
        Func<string, Prediction?> atBus = _prediction is null ? _ => null : PredictionCharts.ByStation(_prediction);
        _stations = [.. Outcome.Stations.Select(station => new SimulatedRow(station.Bus, null, station, atBus(station.Bus)))];
        _classes = [.. Outcome.Classes.Select(each => new SimulatedRow(each.Bus, each.Type, each, OfType(atBus(each.Bus), each.Type)))];
    }

    private SimulationResult Outcome => _run.Outcome;

    public Result Describe(int seed)
    {
        var total = new SimulatedRow(null, null, Outcome.Total, _prediction);
        Table stations = Compare(SimulatedRow.StationTable(_scenario.Network.Feeder, _stations)) with
        {
            Note = "± is the half-width of a 95 % confidence interval.",
        };
        Table classes = Compare(SimulatedRow.ClassTable(_scenario.Network.Feeder, _classes)) with { TerminalRows = 0 };
        return new Result($"Simulation of {ScenarioText.Name(_scenario)}")
        {
            Inputs =
            [
                ScenarioText.Feeder(_scenario.Network.Feeder),
                ScenarioText.Traffic(_scenario.Traffic),
                .. _run.Inputs,
                SimulationOptions.Describe(Outcome, seed),
            ],
            Tables = [classes, stations, SimulatedRow.SeriesTable(Outcome)],
            Findings = [.. Findings(), .. _run.Findings],
            Charts = [.. Charts()],
            Warnings = _warnings,
            Conclusion = $"{Success()} {_run.Verdict}",
            Failure = _run.Failure,
            Json = _run.Json(seed, total.Json(), _stations.Select(row => row.Json()), _classes.Select(row => row.Json())),
        };
    }

    private static Prediction? OfType(Prediction? station, string type) =>
        station?.Classes.FirstOrDefault(each => each.Type == type) is { } found ? station with { Classes = [found] } : null;

    private static Table<SimulatedRow> Compare(Table<SimulatedRow> table) => table
        .Number("uncharged", "Uncharged simulated", "EVs", row => row.Seen.Uncharged, decimals: 2)
        .Number("uncharged_ci95", "±", "EVs", row => row.Seen.UnchargedCi95, decimals: 2)
        .Number("predicted_uncharged", "Uncharged predicted", "EVs", row => row.Predicted?.Uncharged, decimals: 2)
        .Percent("success_probability", "Fully charged simulated", row => row.Seen.SuccessProbability)
        .Percent("success_ci95", "±", row => row.Seen.SuccessCi95)
        .Percent("predicted_success_probability", "Fully charged predicted", row => row.Predicted?.SuccessProbability)
        .Number("rate_kw", "Rate per EV", "kW", row => row.Seen.RateKw);

    // The simulation stands on its own, so a missing prediction is only a warning.
    private Prediction? Predict()
    {
        try
        {
            Prediction prediction = InvariantPoint.Solve(_scenario.Network, _scenario.Traffic, _scenario.Admission);
            if (ScenarioText.Failure(prediction) is { } failure)
            {
                _warnings.Add($"There is no prediction to compare with. {failure}");
                return null;
            }

            return prediction;
        }
        catch (InvalidInputException refusal)
        {
            _warnings.Add($"There is no prediction to compare with. {refusal.Message}");
            return null;
        }
    }

    private string Success() => Outcome.Total.SuccessProbability is not { } success
        ? "No EV left during the run."
        : $"{Words.Percent(success)} of the admitted EVs left fully charged" +
            (_prediction is null ? "." : $"; the fluid model predicts {Words.Percent(_prediction.SuccessProbability)}.");

    private IEnumerable<Fact> Findings()
    {
        string Versus(double? predicted, string unit) => predicted is null ? "" : $", predicted {Words.Quantity(predicted.Value, unit)}";
        ChargingStatistics total = Outcome.Total;
        string margin = Words.Fixed(total.UnchargedCi95, Words.DecimalsFor(total.Uncharged));
        yield return new Fact("Uncharged", $"{Words.Quantity(total.Uncharged)} ± {margin} EVs{Versus(_prediction?.Uncharged, "")}");
        yield return new Fact("Mean EV load", Words.Quantity(total.EnergyKwh / Outcome.Hours, "kW") + Versus(_prediction?.PowerKw, "kW"));
        if (_prediction?.BindingLimits is [_, ..] limits)
        {
            yield return new Fact("Predicted to bind", BindingLimit.Name(limits, _scenario.Network.Feeder.Names));
        }
    }

    private IEnumerable<Chart> Charts()
    {
        yield return ByStation(
            "Uncharged EVs at each station",
            "Mean number (EVs)",
            row => (row.Seen.Uncharged, row.Seen.UnchargedCi95, row.Predicted?.Uncharged));
        yield return ByStation(
            "EVs that left fully charged",
            "Fully charged (%)",
            row => (100 * row.Seen.SuccessProbability, 100 * row.Seen.SuccessCi95, 100 * row.Predicted?.SuccessProbability));
        yield return TimeCharts.Evs(Beside(sample => sample.Uncharged, _prediction?.Uncharged, point => point.Uncharged)) with
        {
            Title = "Uncharged EVs over time",
            Caption = "The prediction is drawn from the end of the warm-up.",
        };
        yield return TimeCharts.Load(Beside(sample => sample.EvKw, _prediction?.PowerKw, point => point.PowerKw));
        yield return TimeCharts.Voltage(_scenario.Network.Feeder.Data.MinVoltagePu, SimulatedRow.Voltages(Outcome));
    }

    private BarChart ByStation(string title, string label, Func<SimulatedRow, (double? Seen, double? Margin, double? Predicted)> read)
    {
        (double? Seen, double? Margin, double? Predicted)[] values = [.. _stations.Select(read)];
        var seen = new Bars("Simulated", values.Select(each => each.Seen ?? 0)) { Errors = values.Select(each => each.Margin ?? 0) };
        var predicted = new Bars("Predicted", values.Select(each => each.Predicted ?? 0));
        return new BarChart(title, label, [.. _stations.Select(row => $"Bus {row.Bus}")], _prediction is null ? [seen] : [seen, predicted])
        {
            Caption = "Whiskers span the 95 % confidence interval.",
        };
    }

    private Series[] Beside(Func<SimulationSample, double> seen, double? predicted, Func<TrajectoryPoint, double> byHour)
    {
        Series simulated = SimulatedRow.OverTime("Simulated", Outcome, seen);
        double from = Outcome.WarmUpHours;
        double to = Outcome.WarmUpHours + Outcome.Hours;
        if (_prediction?.Day is [_, ..] day && Outcome.Hours <= MostHoursByDay)
        {
            IEnumerable<(double Hour, double)> days = Enumerable.Range((int)(from / Day), (int)(Outcome.Hours / Day) + 2)
                .SelectMany(_ => day, (number, point) => (number * Day + point.Hour, byHour(point)));
            return [simulated, new("Predicted", days.Where(point => point.Hour >= from && point.Hour <= to), SeriesStyle.Dashed)];
        }

        return predicted is { } level ? [simulated, new("Predicted", [(from, level), (to, level)], SeriesStyle.Dashed)] : [simulated];
    }
}
