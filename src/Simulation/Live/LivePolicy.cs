using EvAgents.Control;
using EvAgents.Control.Estimation;
using EvAgents.Control.Simulated;
using EvAgents.Control.Takeover;
using EvAgents.Model.Grid;
using EvAgents.Simulation.Engine;

namespace EvAgents.Simulation.Live;

/// <summary>Joins the simulator to the <see cref="ClosedLoop"/>: each EV gets a connector there, and its rate is what it draws.</summary>
internal sealed class LivePolicy : IChargingPolicy, IDisposable
{
    // A battery takes less over the energy that would be its last quarter of an hour at full power, down to a fifth.
    private const double TaperHours = 0.25;
    private const double LowestTaper = 0.2;
    private const double TaperSteps = 20;

    private const double LoadMeterDelaySeconds = 2;
    private const double GridMeterSeconds = 1;

    private readonly ClosedLoop _loop;
    private readonly LiveTally _tally;
    private readonly Dictionary<int, Queue<VirtualConnector>> _free;
    private readonly Dictionary<ChargingEv, (VirtualConnector Connector, VirtualCar Car, bool LeavesWhenFull)> _plugged = [];
    private Feeder _feeder;

    public LivePolicy(LiveSite site, LiveSettings settings, double warmUpHours)
    {
        _loop = new ClosedLoop(site, members: 1, Succession.None, seed: 0);
        _tally = new LiveTally(_loop, warmUpHours * RunPlan.SecondsPerHour);
        _feeder = site.Network.Feeder;
        _free = _loop.Connectors.GroupBy(one => site.Connectors.BusOf(one.Index))
            .ToDictionary(bus => bus.Key, bus => new Queue<VirtualConnector>(bus));
        foreach (VirtualCharger charger in _loop.Chargers)
        {
            charger.Polls = settings.Polling.Contains(charger.Charger.Id);
            charger.Connect(_loop.Members[0]);
        }

        if (settings.LoadMeterSeconds is { } seconds)
        {
            _loop.Time.Every(seconds, ReadLoadMeters);
        }

        if (site.Meters.Count > 0)
        {
            _loop.Time.Every(GridMeterSeconds, ReadGridMeters);
        }
    }

    public void SetRates(ChargingState state)
    {
        foreach (ChargingEv ev in state.Changed.Where(ev => ev.Count == 0))
        {
            StopCharging(ev);
        }

        _feeder = state.Feeder;
        _tally.RunUntil(state.Hour * RunPlan.SecondsPerHour, _feeder);
        foreach (ChargingEv ev in state.Changed.Where(ev => ev.Count > 0))
        {
            PlugIn(ev);
        }

        foreach (ChargingEv ev in state.Entries)
        {
            (VirtualConnector connector, VirtualCar car, _) = _plugged[ev];
            double fullKw = Math.Min(ev.Type.MaxKw, connector.PowerShare * connector.Charger.MaxKw);
            double taper = Math.Ceiling(TaperSteps * ev.RemainingKwh / (TaperHours * fullKw)) / TaperSteps;
            Accept(connector, car, fullKw * Math.Clamp(taper, LowestTaper, 1) / connector.PowerShare);
            ev.RateKw = connector.PowerShare * connector.DrawKw;
        }

        if (_tally.SawUnconvergedSolve())
        {
            state.ReportUnconverged();
        }
    }

    /// <summary>Plays on to the end, since the simulator does not call while no EV wants energy.</summary>
    public LiveOutcome Finish(double endHour)
    {
        _plugged.Keys.Where(ev => ev.Count == 0).ToList().ForEach(StopCharging);
        _tally.RunUntil(endHour * RunPlan.SecondsPerHour, _feeder);
        return _tally.Outcome;
    }

    public void Dispose() => _tally.Dispose();

    private static void Accept(VirtualConnector connector, VirtualCar car, double kw)
    {
        if (car.AcceptsKw != kw)
        {
            car.AcceptsKw = kw;
            connector.Follow();
        }
    }

    private void PlugIn(ChargingEv ev)
    {
        VirtualConnector connector = _free[ev.Bus].Dequeue();

        // A DC charger sets the current itself, and quickly.
        double rampAPerSecond = connector.Charger.TakesAnyRate ? connector.Charger.MaxA : VirtualCar.UsualRampAPerSecond;
        var car = new VirtualCar { Weight = ev.Type.Weight, AcceptsKw = ev.Type.MaxKw, RampAPerSecond = rampAPerSecond };
        car.Phases = _loop.Site.ByPhase ? ev.Type.Phases : 3;
        car.AcceptsKw /= connector.Charger.ShareOfPhases(car.Phases);
        connector.Plug(car);
        ev.Phases = _loop.Site.ByPhase ? connector.Load.Phases : ev.Phases;
        _plugged[ev] = (connector, car, !double.IsFinite(ev.DepartureHour));
        if (double.IsFinite(ev.DepartureHour))
        {
            _loop.Time.At(ev.DepartureHour * RunPlan.SecondsPerHour, () => Leave(connector));
        }
    }

    private void StopCharging(ChargingEv ev)
    {
        _plugged.Remove(ev, out (VirtualConnector Connector, VirtualCar Car, bool LeavesWhenFull) plugged);
        Accept(plugged.Connector, plugged.Car, 0);
        if (plugged.LeavesWhenFull)
        {
            Leave(plugged.Connector);
        }
    }

    private void Leave(VirtualConnector connector)
    {
        connector.Plug(null);
        _free[_loop.Site.Connectors.BusOf(connector.Index)].Enqueue(connector);
    }

    private bool ReadGridMeters()
    {
        Load[] loads = [.. _feeder.Data.Loads, .. _loop.Connectors.Select(connector => connector.Load)];
        VirtualMember member = _loop.Members[0];
        foreach (GridMeter meter in _loop.Site.Meters)
        {
            member.Gateway.ReportMeter(SimulatedMeter.Read(meter, _loop.Site, loads, member.Clock.GetUtcNow()));
        }

        return true;
    }

    private bool ReadLoadMeters()
    {
        IReadOnlyList<Load> loads = _feeder.Data.Loads;
        _loop.Time.After(LoadMeterDelaySeconds, () =>
        {
            foreach (IGrouping<string, Load> bus in loads.GroupBy(load => load.Bus))
            {
                _loop.Members[0].Gateway.ReportBaseLoad(bus.Key, bus.Sum(load => load.ActiveKw), bus.Sum(load => load.ReactiveKvar));
            }
        });
        return true;
    }
}
