using EvAgents.Model.Grid;
using EvAgents.Reports;
using EvAgents.Reports.Charts;
using EvAgents.Scenarios;

namespace EvAgents.Cli.Commands.Preparing;

/// <summary>What <c>feeder</c> shows: the power flow under base load.</summary>
internal sealed class FeederResult(Scenario scenario)
{
    private const int RowsShown = 10;

    private readonly Feeder _feeder = scenario.Network.Feeder;
    private readonly PowerFlow _flow = new(scenario.Network.Feeder, scenario.Network.Settings.PowerFlow);

    private PhaseViews? Phases => field ??= _flow.ByPhase is { } flow ? new PhaseViews(flow) : null;

    private IEnumerable<int> Buses => Enumerable.Range(0, _feeder.BusCount);

    private IEnumerable<int> FedBuses => Buses.Where(bus => _feeder.LineTo(bus) is not null);

    public Result Describe()
    {
        IReadOnlyList<LimitViolation> violations = _flow.Converged ? _flow.Violations() : [];
        HashSet<string> broken = [.. violations.Select(violation => violation.Bus)];
        var result = new Result($"Base load of {ScenarioText.Name(scenario)}")
        {
            Inputs = [ScenarioText.Feeder(_feeder), new Fact("Power flow", Words.Of(scenario.Network.Settings.PowerFlow))],
            Warnings = [.. scenario.Warnings, .. ScenarioText.BaseLoadWarnings(_flow)],
            Conclusion = !_flow.Converged ? "The feeder is radial, but cannot carry its base load."
                : violations.Count > 0 ? $"The feeder is radial, but its base load breaks {Words.Count(violations.Count, "limit")}."
                : "The feeder is radial, and keeps every limit under its base load.",
            Json = Json(violations),
        };
        return !_flow.Converged ? result with { Failure = "The power flow did not converge." } : result with
        {
            Tables = [WeakestBuses(), FullestLines()],
            Findings = [.. Findings()],
            Charts =
            [
                new FeederMap(Phases is null ? "Voltage at each bus" : "Lowest phase at each bus", _feeder, "Voltage (pu)", _flow.VoltagePu)
                {
                    IsMarked = bus => broken.Contains(_feeder.BusIds[bus]),
                    Caption = "A square is a substation. A ring marks a bus where a limit is broken.",
                },
                BusViews.VoltageChart(_feeder, Phases?.Profiles() ?? [BusViews.VoltageProfile("Bus", _feeder, _flow.VoltagePu)]),
                .. Phases?.Maps() ?? [],
            ],
        };
    }

    private IEnumerable<Fact> Findings()
    {
        int[] substations = [.. _feeder.ChildrenOf(Feeder.NoParent)];
        string onPhase = Phases is null ? "" : $", on {Phases.LowestPhase(_flow.WeakestBus)}";
        yield return new Fact(
            "Lowest voltage", ScenarioText.Voltage(_flow.MinVoltagePu, _feeder, _feeder.BusIds[_flow.WeakestBus]) + onPhase);
        yield return new Fact(
            "Supply",
            $"{Words.Quantity(substations.Sum(_flow.ActiveKw), "kW")}, {Words.Quantity(substations.Sum(_flow.ReactiveKvar), "kvar")}");
        yield return new Fact("Losses", Words.Quantity(_flow.LossKw, "kW"));
    }

    private Table WeakestBuses()
    {
        Table<int> table = Table.Of("buses", "Weakest buses", Buses.OrderBy(_flow.VoltagePu))
            .Bus(_feeder, bus => _feeder.BusIds[bus], key: "id")
            .Number("voltage_pu", Phases is null ? "Voltage" : "Lowest", "pu", bus => _flow.VoltagePu(bus), decimals: 4);
        return (Phases?.WithVoltages(table) ?? table)
            .Number("margin_pu", "Above minimum", "pu", bus => _flow.VoltagePu(bus) - _feeder.MinVoltagePu(bus), decimals: 4)
            .Number("path_resistance_ohm", "Resistance from substation", "ohm", bus => _feeder.PathResistanceOhm(bus)) with
        { TerminalRows = RowsShown };
    }

    private Table FullestLines()
    {
        Table<int> table = Table.Of("lines", "Fullest lines", FedBuses.OrderByDescending(Loading).ThenByDescending(_flow.ApparentKva))
            .Text("from", "From", ParentId)
            .Text("to", "To", bus => _feeder.BusIds[bus])
            .SourceNames("name", "Name", bus => _feeder.LineTo(bus)!.Name)
            .Number("p_kw", "Active", "kW", bus => _flow.ActiveKw(bus))
            .Number("q_kvar", "Reactive", "kvar", bus => _flow.ReactiveKvar(bus));
        if (Phases is null || FedBuses.Any(bus => _feeder.LineTo(bus) is { LimitKva: not null, RatedByCurrent: false }))
        {
            table = table
                .Number("s_kva", "Apparent", "kVA", bus => _flow.ApparentKva(bus))
                .Number("limit_kva", "Limit", "kVA", bus => _feeder.LineTo(bus)!.LimitKva);
        }

        table = Phases?.WithCurrents(table) ?? table;
        table = FedBuses.Any(bus => LimitA(bus) is not null) ? table.Number("limit_a", "Limit", "A", LimitA) : table;
        table = table.Percent("loading", "Loading", Loading);
        return table with
        {
            TerminalRows = RowsShown,
            Note = FedBuses.Any(bus => Loading(bus) is not null) ? null : "No line has a limit, so they are in order of apparent power.",
        };
    }

    private object Json(IReadOnlyList<LimitViolation> violations) => new
    {
        _flow.Converged,
        scenario.Network.Settings.PowerFlow,
        _feeder.Data.BaseKv,
        LossKw = Solved(_flow.LossKw),
        MinVoltagePu = Solved(_flow.MinVoltagePu),
        Violations = violations,
        Buses = Buses.Select(bus => new
        {
            Id = _feeder.BusIds[bus],
            Name = _feeder.Names.OfBus(_feeder.BusIds[bus]),
            VoltagePu = Solved(_flow.VoltagePu(bus)),
        }),
        Nodes = Phases?.Nodes(),
        Lines = FedBuses.Select(bus => new
        {
            From = ParentId(bus),
            To = _feeder.BusIds[bus],
            _feeder.LineTo(bus)!.Name,
            PKw = Solved(_flow.ActiveKw(bus)),
            QKvar = Solved(_flow.ReactiveKvar(bus)),
            SKva = Solved(_flow.ApparentKva(bus)),
            _feeder.LineTo(bus)!.LimitKva,
            LimitA = LimitA(bus),
            Loading = Solved(Loading(bus)),
        }),
    };

    private double? Solved(double? figure) => _flow.Converged ? figure : null;

    private double? Loading(int bus) => Phases is null ? _flow.ApparentKva(bus) / _feeder.LimitKva(bus) : Phases.Loading(bus);

    private double? LimitA(int bus) => Phases is null ? _feeder.LineTo(bus)!.LimitA : Phases.LimitA(bus);

    private string ParentId(int bus) => _feeder.BusIds[_feeder.ParentOf(bus)];
}
