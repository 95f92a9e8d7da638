using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;
using EvAgents.Reports;
using EvAgents.Reports.Charts;
using EvAgents.Scenarios;

namespace EvAgents.Cli.Commands.Allocating;

/// <summary>What <c>allocate</c> shows: each EV's rate, and the feeder under those rates.</summary>
internal sealed class AllocateResult
{
    // Rates are optimal to about this share, so an EV this close to its maximum is not being slowed.
    private const double RateTolerance = 1e-3;
    private const int BusesShown = 8;

    private readonly Scenario _scenario;
    private readonly IReadOnlyList<string> _fileWarnings;
    private readonly SolveReport _report;
    private readonly (Vehicle Vehicle, double Kw)[] _rates;
    private readonly BusReading[] _buses;
    private readonly PowerFlow? _exact;
    private readonly HiddenPhases? _hidden;

    public AllocateResult(Scenario scenario, VehiclesFile vehicles, IAllocator allocator, SolveReport report)
    {
        _scenario = scenario;
        _fileWarnings = vehicles.Warnings;
        _report = report;
        _rates = [.. vehicles.Vehicles.Select(vehicle => (vehicle, allocator.RateKw(vehicle.Id)))];
        _buses = [.. Enumerable.Range(0, Feeder.BusCount).Select(allocator.ReadBus)];
        _hidden = HiddenPhases.Of(scenario, _rates);

        // The unbalanced model is exact itself.
        _exact = scenario.Network.IsUnbalanced ? null : new PowerFlow(Feeder);
        _exact?.Solve([.. _buses.Select(bus => bus.EvKw)]);
    }

    private Feeder Feeder => _scenario.Network.Feeder;

    private AllocationSettings Settings => _scenario.Network.Settings;

    public Result Describe(Runtime runtime, double seconds)
    {
        var views = new BusViews(Feeder, _buses);
        int slowed = _rates.Count(rate => rate.Kw < rate.Vehicle.MaxKw * (1 - RateTolerance));
        return new Result($"Allocation on {ScenarioText.Name(_scenario)}")
        {
            Inputs = [ScenarioText.Feeder(Feeder), ScenarioText.Control(Settings), new Fact("Runtime", runtime.Describe())],
            Tables = [Vehicles(), views.Table() with { TerminalRows = views.Phases.Any ? 0 : BusesShown }, .. views.Phases.Tables],
            Findings =
            [
                new Fact("EV load", Words.Quantity(_report.TotalKw, "kW")),
                views.LowestVoltage,
                .. Settings.PowerFlow == PowerFlowModel.Ac || _exact is null ? [] : new[] { new Fact("Under exact AC", Lowest(_exact)) },
                .. views.Phases.Findings,
                .. _hidden?.Findings ?? [],
                new Fact("Solve", $"{Words.Of(_report.Status)}, {Words.Count(_report.Rounds, "round")}, {Timing.Describe(seconds)}"),
            ],
            Charts = [views.VoltageMap(), RateChart(), VoltageChart(views.Phases), .. views.Phases.Charts, ResidualChart()],
            Warnings =
            [
                .. _scenario.Warnings,
                .. _fileWarnings,
                .. ScenarioText.BaseLoadWarnings(new PowerFlow(Feeder, Settings.PowerFlow)),
                .. views.Phases.Warnings,
            ],
            Conclusion = slowed == 0
                ? "No EV is slowed down."
                : $"{slowed:N0} of {Words.Count(_rates.Length, "EV")} get less than they could take. " +
                    (_report.Converged ? views.Bottleneck : "The rates keep every limit, but are not yet the fair ones."),
            Failure = ScenarioText.Failure(_report),
            Json = Json(views, runtime, seconds),
        };
    }

    private object Json(BusViews views, Runtime runtime, double seconds) => new
    {
        _report.Converged,
        _report.Status,
        _report.Rounds,
        SolveSeconds = seconds,
        Runtime = runtime,
        Settings.Method,
        Settings.PowerFlow,
        _report.TotalKw,
        MinVoltagePu = _buses.Min(bus => bus.VoltagePu),
        ExactMinVoltagePu = _exact is null ? _buses.Min(bus => bus.VoltagePu) : _exact.Converged ? _exact.MinVoltagePu : double.NaN,
        WorstVoltagePu = views.Phases.Any ? views.Phases.WorstPu.Lowest : _hidden?.SomeStopped.VoltagePu,
        Vehicles = _rates.Select(rate => new { rate.Vehicle.Id, rate.Vehicle.Bus, Phases = $"{rate.Vehicle.Phases}", rate.Kw }),
        Buses = views.Json(),
        Phases = views.Phases.Json(),
    };

    private string Lowest(PowerFlow exact) =>
        exact.Converged ? ScenarioText.Voltage(exact.MinVoltagePu, Feeder, Feeder.BusIds[exact.WeakestBus]) : "the voltage collapses";

    private Table<(Vehicle Vehicle, double Kw)> Vehicles()
    {
        Table<(Vehicle Vehicle, double Kw)> table = Table.Of("vehicles", "Vehicles", _rates)
            .Text("id", "EV", rate => rate.Vehicle.Id)
            .Bus(Feeder, rate => rate.Vehicle.Bus)
            .Number("kw", "Rate", "kW", rate => rate.Kw)
            .Number("max_kw", "Maximum", "kW", rate => rate.Vehicle.MaxKw)
            .Number("weight", "Weight", "", rate => rate.Vehicle.Weight);
        return _scenario.Network.IsUnbalanced ? table.Text("phases", "Phases", rate => $"{rate.Vehicle.Phases}") : table;
    }

    private XyChart RateChart() => new(
        "Rate of each EV",
        "Resistance from the substation (Ω)",
        "Rate (kW)",
        [.. _rates.GroupBy(SeriesName).OrderBy(alike => alike.Key, StringComparer.Ordinal).Select(alike =>
            new Series(alike.Key, alike.Select(rate => (PathResistanceOhm(rate.Vehicle), rate.Kw)), SeriesStyle.Points))])
    { FromZero = true };

    private string SeriesName((Vehicle Vehicle, double Kw) rate) =>
        !_scenario.Network.IsUnbalanced ? "EV" : rate.Vehicle.Phases.PhaseCount == 3 ? "All phases" : $"On {rate.Vehicle.Phases}";

    private double PathResistanceOhm(Vehicle vehicle) => Feeder.PathResistanceOhm(Feeder.IndexOf(vehicle.Bus));

    private XyChart VoltageChart(PhaseViews phases) => BusViews.VoltageChart(
        Feeder,
        [
            BusViews.VoltageProfile("With the EVs", Feeder, bus => _buses[bus].VoltagePu),
            BusViews.VoltageProfile("Base load alone", Feeder, new PowerFlow(Feeder, Settings.PowerFlow).VoltagePu),
            .. phases.WorstProfile,
        ]) with
    {
        Caption = phases.Any ? "Each bus's lowest phase. It can fall when EVs on other phases stop, and the minimum holds then too." : null,
    };

    private XyChart ResidualChart() => new(
        "How the agents came to agree",
        "Round",
        "Residual (relative)",
        [new Series("Residual", _report.Residuals.Select((residual, round) => (round + 1.0, residual)))])
    { LogarithmicY = true };
}
