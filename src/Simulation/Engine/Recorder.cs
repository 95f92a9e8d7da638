using EvAgents.Model.Grid;
using EvAgents.Model.Grid.Phases;

namespace EvAgents.Simulation.Engine;

/// <summary>Watches a run, closes its batches and the steps of its time series, and sums it up.</summary>
internal sealed class Recorder(RunPlan plan, ParkedFleet fleet, GridMonitor grid)
{
    private const int Steps = 480;

    // Independent batches pass this by chance about once in a thousand runs.
    private const double DriftCorrelation = 0.6;

    private readonly List<SimulationSample> _series = new(Steps);
    private (double Uncharged, double Parked, double Kwh, double VoltagePu) _step = (0, 0, 0, double.PositiveInfinity);
    private (double VoltagePu, int Bus) _lowest = (double.PositiveInfinity, 0);
    private PerPhase _stepPhasesPu = PerPhase.Unlimited;
    private double _hoursBelowLimit;
    private double _hoursOverloaded;

    // Without a warm-up nothing is thrown away, not even the arrivals at hour 0.
    private int _nextEdge = plan.WarmUpHours > 0 ? 0 : 1;

    public bool IsDone => _nextEdge == plan.BatchEdges.Count;

    /// <summary>The next end of a batch or a step.</summary>
    public double NextHour => Math.Min(plan.BatchEdges[_nextEdge], StepEndHour);

    private double StepEndHour => plan.EndHour * ((_series.Count + 1.0) / Steps);

    /// <summary>Records that the present state lasts for this long.</summary>
    public void Accumulate(double hours)
    {
        _step.Uncharged += fleet.Uncharged * hours;
        _step.Parked += fleet.Parked * hours;
        _step.Kwh += fleet.TotalKw * hours;
        _step.VoltagePu = Math.Min(_step.VoltagePu, grid.VoltagePu);
        (PerPhase now, PerPhase before) = (grid.PhaseVoltagesPu, _stepPhasesPu);
        _stepPhasesPu = new PerPhase(Math.Min(now.L1, before.L1), Math.Min(now.L2, before.L2), Math.Min(now.L3, before.L3));
        _lowest = grid.VoltagePu < _lowest.VoltagePu ? (grid.VoltagePu, grid.WeakestBus) : _lowest;
        if (_nextEdge > 0)
        {
            _hoursBelowLimit += grid.IsBelowLimit ? hours : 0;
            _hoursOverloaded += grid.IsOverloaded ? hours : 0;
        }
    }

    public void CloseWhatIsDue(Action<double>? progress)
    {
        if (fleet.Hour >= StepEndHour)
        {
            double hours = plan.EndHour / Steps;
            _series.Add(new(fleet.Hour - hours / 2, _step.Uncharged / hours, _step.Parked / hours, _step.Kwh / hours, _step.VoltagePu)
            {
                PhaseVoltagesPu = _stepPhasesPu,
            });
            _stepPhasesPu = PerPhase.Unlimited;
            _step = (0, 0, 0, double.PositiveInfinity);
            progress?.Invoke((double)_series.Count / Steps);
        }

        if (fleet.Hour >= plan.BatchEdges[_nextEdge])
        {
            foreach (ClassTally tally in fleet.Classes)
            {
                tally.CloseBatch(fleet.Hour, keep: _nextEdge > 0);
            }

            _nextEdge++;
        }
    }

    public SimulationResult Summarize(long unconvergedSolves)
    {
        Feeder feeder = grid.Feeder;
        var means = new BatchMeans(plan.BatchEdges);
        return new SimulationResult
        {
            Hours = plan.Hours,
            WarmUpHours = plan.WarmUpHours,
            Classes = [.. fleet.Classes.Select(one => new SimulatedClass(feeder.BusIds[one.Bus], one.Type.Name, means.Summarize([one])))],
            Stations = [.. fleet.Classes
                .GroupBy(one => one.Bus, (bus, all) => new SimulatedStation(feeder.BusIds[bus], means.Summarize([.. all])))],
            Total = means.Summarize(fleet.Classes),
            MinVoltagePu = _lowest.VoltagePu,
            MinVoltageBus = feeder.BusIds[_lowest.Bus],
            HoursBelowVoltageLimit = _hoursBelowLimit,
            HoursOverloaded = _hoursOverloaded,
            Events = fleet.Events,
            UnconvergedSolves = unconvergedSolves,
            Series = _series,
            Warnings = plan.Warnings.Count == 0 && means.Correlation(fleet.Classes) > DriftCorrelation
                ? ["The number of uncharged EVs drifts through the run, so its averages are no steady state. It may grow without bound."]
                : plan.Warnings,
        };
    }
}
