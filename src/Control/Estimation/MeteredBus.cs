using EvAgents.Model.Grid;
using EvAgents.Model.Grid.Phases;

namespace EvAgents.Control.Estimation;

/// <summary>Turns one grid meter's readings into the base load at and below its bus, for each phase where the model has phases.</summary>
internal sealed class MeteredBus
{
    // No line carries this many times its limit for long. Without a limit, no feeder carries this much.
    private const double MostOverload = 5;
    private const double MostKw = 1e6;

    // A reading that is less exact than this cannot show where a step went.
    private const double ExactKw = 0.25;

    private static readonly TimeSpan LongestInTransit = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan WaitForEarlierLoad = TimeSpan.FromSeconds(2);

    private readonly LiveSite _site;
    private readonly BaseLoads _loads;
    private readonly LiveConnector[] _connectors;
    private readonly PhaseBus? _phases;
    private readonly double _nominalV;
    private readonly DateTimeOffset _startedAt;
    private readonly StepCheck _steps = new();
    private readonly Dictionary<int, (BaseLoadTracker Most, BaseLoadTracker UpsideDown)> _trackers = [];
    private double _unprovedKw;

    public MeteredBus(GridMeter meter, LiveSite site, BaseLoads loads, IReadOnlyList<LiveConnector> connectors, DateTimeOffset now)
    {
        Feeder feeder = site.Network.Feeder;
        Meter = meter;
        Bus = feeder.IndexOf(meter.Bus);
        _site = site;
        _startedAt = now;
        _loads = loads;
        _phases = site.ByPhase ? feeder.PhaseBuses[Bus] : null;
        _connectors = [.. connectors.Where(one => meter.Sees(feeder, one.Charger.Bus))];
        _nominalV = _phases?.NominalV ?? 1000 * feeder.Data.BaseKv / Math.Sqrt(3);
        Trust = new MeterTrust(_nominalV, MostOverload * feeder.LimitKva(Bus) ?? MostKw, site.Settings.StaleAfter, now);
    }

    public GridMeter Meter { get; }

    public int Bus { get; }

    public MeterTrust Trust { get; private set; }

    /// <summary>The last reading's current on each phase; null if it gave only a total.</summary>
    public double[]? Amps => Trust.Last?.Phases is [_, _, _] phases
        ? [.. phases.Select(phase =>
            phase.CurrentA ?? Math.Abs(1000 * phase.ActiveKw / (phase.VoltageV is > 0 and var volts ? volts : _nominalV)))]
        : null;

    /// <summary>
    /// Whether room has been freed that the last reading credited to chargers without proof. Other load may have been hiding in it.
    /// </summary>
    public bool MustBeReadAgain(DateTimeOffset now) =>
        _unprovedKw > ExactKw && Trust.Doubt(now) is null && UnprovedKw(now) < _unprovedKw - ExactKw;

    /// <summary>Takes over what another has learnt of the same meter.</summary>
    public void Resume(MeteredBus other)
    {
        other.Trust.MostKw = Trust.MostKw;
        Trust = other.Trust;
        other._trackers.ToList().ForEach(tracker => _trackers.Add(tracker.Key, tracker.Value));
    }

    public void Record(GridReading reading, DateTimeOffset now)
    {
        // What the last coordinator measured comes with the gateways' first answers, and is a better start than the plan.
        bool awaitsEarlierLoad = now - _startedAt < WaitForEarlierLoad && !_loads.AnyMeasured;
        if (awaitsEarlierLoad || reading.At <= Trust.Last?.At || now - reading.At > LongestInTransit + _site.Settings.ClockMargin)
        {
            return;
        }

        Trust.Read(reading, now);
        _unprovedKw = UnprovedKw(now);
        bool byPhase = _phases is not null && reading.Phases.Count == 3;
        double[] meterKw = byPhase ? [.. reading.Phases.Select(AtNominalKw)] : [reading.Phases.Sum(phase => phase.ActiveKw)];
        if (CheckClamps(meterKw, byPhase, now))
        {
            CheckSteps(meterKw, byPhase, now);
        }

        if (Trust.Doubt(now) is not null)
        {
            _trackers.Clear();
            return;
        }

        (double LeastKw, double MostKw)[] baseKw = [.. meterKw.Select((kw, phase) => Track(kw, byPhase ? phase : null, now))];
        foreach (int phase in _phases is null ? [] : Enumerable.Range(0, 3).Where(_phases.Has))
        {
            (double leastKw, double kw) = byPhase ? baseKw[phase] : OnAPhase(baseKw[0], phase);
            double kvar = byPhase ? Math.Max(0, Kvar(reading.Phases[phase], _phases!.NominalV) - CarsKvar(phase, now)) : 0;
            _loads.Record(Measurement(kw, kvar, now) with { Phase = phase, LeastKw = -RoundedUp(-leastKw) }, now);
        }

        if (_phases is null)
        {
            double kvar = reading.Phases.Sum(phase => Kvar(phase, phase.VoltageV ?? _nominalV));
            _loads.Record(Measurement(baseKw[0].MostKw, kvar, now), now);
        }
    }

    // Meters do not all give reactive power, or its sign, so it is taken from the current and counts as inductive.
    private static double Kvar(PhaseReading phase, double atV) => phase.CurrentA is { } amps && (phase.VoltageV ?? atV) is > 0 and var volts
        ? Math.Sqrt(Math.Max(0, Math.Pow(amps * volts / 1000, 2) - Math.Pow(phase.ActiveKw, 2))) * atV / volts
        : 0;

    // To 10 W, so that a reading's last digits do not cost a car a whole amp.
    private static double RoundedUp(double kw) => Math.Ceiling(100 * kw - 1e-6) / 100;

    private LoadMeasurement Measurement(double kw, double kvar, DateTimeOffset now) =>
        new(Meter.Bus, RoundedUp(kw), RoundedUp(kvar), now) { AtAndBelow = true };

    // A fuse feels amps, whatever the voltage is.
    private double AtNominalKw(PhaseReading phase) =>
        phase.ActiveKw * (phase.VoltageV is > 0 and var volts ? _phases!.NominalV / volts : 1);

    // A total does not say where the load is. A phase may carry its planned load, and all that the total differs from the plan.
    private (double LeastKw, double MostKw) OnAPhase((double LeastKw, double MostKw) total, int phase)
    {
        (double phaseKw, double totalKw) = (_loads.PlannedBelowKw(Meter.Bus, phase), _loads.PlannedBelowKw(Meter.Bus, null));
        return (
            Math.Max(Math.Min(0, total.LeastKw), phaseKw - Math.Max(0, totalKw - total.LeastKw)),
            Math.Min(Math.Max(0, total.MostKw), phaseKw + Math.Max(0, total.MostKw - totalKw)));
    }

    // A car between two lines is 30° out of phase with each. Two such cars that share a line cancel that.
    private double CarsKvar(int phase, DateTimeOffset now) => Math.Abs(_connectors
        .Where(one => one.Charger.Wiring.IsLineToLine)
        .Sum(one => (one.Footprint.Loads((phase + 1) % 3) ? 1 : -1) * DrawOf(one, phase, now).LikelyKw / Math.Sqrt(3)));

    private PhaseBus? BusOf(LiveConnector connector, int? phase) =>
        phase is null ? null : _site.Network.Feeder.PhaseBuses[_site.Connectors.BusOf(connector.Index)];

    private DrawRange DrawOf(LiveConnector connector, int? phase, DateTimeOffset now) =>
        DrawRange.Of(connector, BusOf(connector, phase), phase ?? 0, now);

    private double UnprovedKw(DateTimeOffset now) => _connectors
        .SelectMany(connector => (_phases is null ? [null] : (int?[])[0, 1, 2]).Select(phase => DrawOf(connector, phase, now)))
        .Sum(draw => draw.LikelyKw - draw.LeastKw);

    private (double LeastKw, double MostKw) Track(double meterKw, int? phase, DateTimeOffset now)
    {
        // An open clamp reads the same, so this proves no room until a car draws.
        if (ClampCheck.IsNothing(meterKw))
        {
            _trackers.Remove(phase ?? -1);
            return (0, Math.Max(0, _loads.PlannedBelowKw(Meter.Bus, phase)));
        }

        (DrawRange chargers, DateTimeOffset couldRise, DateTimeOffset couldFall) =
            (default, DateTimeOffset.MaxValue, DateTimeOffset.MaxValue);
        foreach (LiveConnector connector in _connectors)
        {
            DrawRange draw = DrawOf(connector, phase, now);
            DateTimeOffset heardAt = connector.Link.Reading(now)?.At ?? connector.Link.Last?.At ?? now;
            chargers += draw;
            couldRise = draw.MostKw > draw.LikelyKw && connector.Link.Plugged && heardAt < couldRise ? heardAt : couldRise;
            couldFall = draw.LeastKw > 0 && heardAt < couldFall ? heardAt : couldFall;
        }

        if (!_trackers.TryGetValue(phase ?? -1, out (BaseLoadTracker Most, BaseLoadTracker UpsideDown) trackers))
        {
            double mostKw = _loads.InUseBelowKw(Meter.Bus, phase);
            _trackers[phase ?? -1] = trackers = (new(mostKw), new(-(_loads.LeastBelowKw(Meter.Bus, phase) ?? mostKw)));
        }

        // The least load is followed by the same rules with every sign turned. It is certainly no more than the reading.
        trackers.Most.Read(meterKw, chargers, couldRise, couldFall, now);
        trackers.UpsideDown.Read(-meterKw, new DrawRange(-chargers.LikelyKw, -chargers.LeastKw, 0), couldFall, couldRise, now);
        return (Math.Min(-trackers.UpsideDown.Kw, trackers.Most.Kw), trackers.Most.Kw);
    }

    private bool CheckClamps(double[] meterKw, bool byPhase, DateTimeOffset now)
    {
        Feeder feeder = _site.Network.Feeder;
        double limitKw = feeder.LimitKva(Bus) + (3 * _nominalV * feeder.LineTo(Bus)?.ReserveA / 1000) ?? double.PositiveInfinity;
        foreach ((int index, double kw) in meterKw.Index())
        {
            int? phase = byPhase ? index : null;
            double CarsKwSince(DateTimeOffset time) =>
                _connectors.Where(one => one.Link.Reading(now)?.At >= time).Sum(one => DrawOf(one, phase, now).LeastKw);
            Trust.Clamps[phase ?? 3].Read(kw, limitKw / meterKw.Length, CarsKwSince, now);
        }

        return Array.TrueForAll(Trust.Clamps, clamp => clamp.Doubt is null);
    }

    private void CheckSteps(double[] meterKw, bool byPhase, DateTimeOffset now)
    {
        double[]?[] drawsKw = [.. _connectors.Select(connector => ExactDrawKw(connector, byPhase, now))];
        DateTimeOffset allHeardAt = _connectors.Where(one => one.Link.Plugged).Min(one => one.Link.Reading(now)?.At) ?? now;
        DateTimeOffset stepBeganAt = _steps.LastSampledAt;
        StepFinding? finding = _steps.Read(meterKw, drawsKw.Contains(null) ? null : [.. drawsKw.OfType<double[]>()], allHeardAt, now);
        if (finding is null)
        {
            return;
        }

        Trust.Weigh(finding, stepBeganAt);
        if (finding is StepFinding.OnOtherPhase(int miswired, int listed, int seen))
        {
            _connectors[miswired].WiredOtherwise = ((Phase)listed, (Phase)seen);
        }

        // A three-phase car looks the same however its charger is wired.
        foreach (int mover
            in (finding as StepFinding.Followed)?.Connectors.Where(one => drawsKw[one]!.Count(kw => kw > ExactKw) == 1) ?? [])
        {
            _connectors[mover].WiredOtherwise = byPhase ? null : _connectors[mover].WiredOtherwise;
        }
    }

    // As the scenario lists its wiring.
    private double[]? ExactDrawKw(LiveConnector connector, bool byPhase, DateTimeOffset now)
    {
        int?[] phases = byPhase ? [0, 1, 2] : [null];
        if (connector.Link.Reading(now) is not { } reading)
        {
            return connector.DrawKw(now) == 0 ? new double[phases.Length] : null;
        }

        double ceilingA = connector.Charger.ToAmps(connector.MostDrawKw(now));
        (double LeastKw, double MostKw)[] ranges =
            [.. phases.Select(phase => DrawRange.Metered(connector.Charger, reading, BusOf(connector, phase), phase ?? 0, true, ceilingA))];
        return ranges.All(range => range.MostKw - range.LeastKw < ExactKw) ? [.. ranges.Select(range => range.MostKw)] : null;
    }
}
