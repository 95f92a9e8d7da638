using EvAgents.Model.Allocation;

namespace EvAgents.Simulation.Engine;

/// <summary>One run: jumps from each instant at which something happens to the next. In between, every rate is constant.</summary>
internal sealed class EventLoop
{
    private readonly RunPlan _plan;
    private readonly IChargingPolicy _policy;
    private readonly ChargingState _state;
    private readonly ParkedFleet _fleet;
    private readonly GridMonitor _grid;
    private readonly Recorder _recorder;
    private double _lastTick = -1;

    public EventLoop(ChargingNetwork network, RunPlan plan, IChargingPolicy policy)
    {
        _plan = plan;
        _policy = policy;
        _state = new ChargingState(network);
        _fleet = new ParkedFleet(_state, plan, policy.PoolsAlikeEvs);
        _grid = new GridMonitor(network, plan.BaseLoadProfile);
        _recorder = new Recorder(plan, _fleet, _grid);
    }

    /// <summary>The number of the first tick that is not past. Rounding must not make an EV that arrives on a tick miss it.</summary>
    private double NextTick =>
        Math.Max(_lastTick + 1, Math.Ceiling(_fleet.Hour * RunPlan.SecondsPerHour / _plan.ControlIntervalSeconds - 1e-6));

    private double NextTickHour => _plan.ControlIntervalSeconds > 0 && _fleet.Uncharged > 0 && !_state.IsSolving
        ? Math.Max(_fleet.Hour, NextTick * _plan.ControlIntervalSeconds / RunPlan.SecondsPerHour)
        : double.PositiveInfinity;

    public SimulationResult Run(Action<double>? progress, CancellationToken cancellation)
    {
        using IEnumerator<PlannedArrival> arrivals = _plan.Arrivals.GetEnumerator();
        double NextArrivalHour() => arrivals.MoveNext() ? arrivals.Current.Hour : double.PositiveInfinity;

        double arrivalHour = NextArrivalHour();
        for (double hour = 0; ;)
        {
            cancellation.ThrowIfCancellationRequested();
            _fleet.AdvanceTo(hour);
            for (; arrivalHour <= hour; arrivalHour = NextArrivalHour())
            {
                _fleet.Arrive(arrivals.Current);
            }

            _recorder.CloseWhatIsDue(progress);
            if (_recorder.IsDone)
            {
                return _recorder.Summarize(_state.UnconvergedSolves);
            }

            Control(hour);
            hour = Math.Min(
                Math.Min(arrivalHour, Math.Min(_fleet.NextEventHour, _state.SolvedHour)),
                Math.Min(_recorder.NextHour, Math.Min(NextTickHour, _grid.NextChangeHour)));
            _recorder.Accumulate(hour - _fleet.Hour);
        }
    }

    private void Control(double hour)
    {
        if (hour >= _grid.NextChangeHour)
        {
            _grid.FollowBaseLoad(hour);
            _state.SetFeeder(_grid.Feeder);
        }

        if (hour >= _state.SolvedHour)
        {
            _state.FinishSolve();
        }

        bool ticks = _plan.ControlIntervalSeconds > 0;
        if (ticks ? NextTickHour <= hour : !_state.IsSolving && (_state.HasChanged || _fleet.HasNewcomers))
        {
            _lastTick = ticks ? NextTick : _lastTick;
            _fleet.PlugInNewcomers();
            _state.ApplyPolicy(_policy, hour);
        }

        _fleet.ApplyRates();
        if (_plan.WatchesGrid)
        {
            _grid.Solve(_fleet.BusKw, _fleet.Draws);
        }
    }
}
