using EvAgents.Control.Connectors;
using EvAgents.Control.Tests.Virtual;
using EvAgents.Model.Grid;

namespace EvAgents.Control.Tests.Faults;

/// <summary>One seeded history of a site: a <see cref="Storm"/>, then single events, each followed by a steady spell.</summary>
internal sealed partial class Schedule
{
    private const int Episodes = 3;
    private const double RecoverySeconds = 60;

    // A slow poller and a slow car, after the meter has reported.
    private const double LoweringSeconds = 14;

    // The controller follows so small a fall only after some minutes.
    private const double SmallFallKw = 0.7;

    private readonly Random _random;
    private readonly double _meterSeconds;
    private readonly List<TestCharger> _alive;
    private double _loadKw;
    private double _peakKw;
    private double _noiseMarginKw;
    private int _rises;
    private bool _meterSilent;
    private bool _fellSlightly;

    public Schedule(int seed, bool anyRate = false, bool byPhase = false)
    {
        _random = new Random(seed);
        LiveSite site = byPhase ? RandomSite.MakeWithPhases(_random) : RandomSite.Make(_random, anyRate);
        World = new World(site, firstEver: _random.Next(3) > 0, seed: seed);
        Observer = new Observer(World);
        _alive = [.. World.Chargers.SkipLast(anyRate ? 0 : _random.Next(3))];
        Array.ForEach(World.Chargers, charger => charger.SilentUntil = _alive.Contains(charger) ? 0 : double.PositiveInfinity);
        Array.ForEach(World.Loop.Members, member => member.Clock.AheadSeconds = World.Between(-0.5, 0.5));
        _alive.ForEach(Equip);

        _meterSeconds = World.Between(2, byPhase ? 5 : 15);
        _meterSilent = anyRate;
        SetLoad(anyRate ? RandomSite.PlannedKw : World.Between(0, RandomSite.PlannedKw));
        World.Loop.Time.Every(_meterSeconds, () =>
        {
            ReportLoad(_loadKw);
            return true;
        });
        Storm.Begin(World, _alive);
        ReloadDuringStorm();
    }

    public World World { get; }

    public Observer Observer { get; }

    /// <summary>The names of the events so far.</summary>
    public List<string> History { get; } = [];

    private double Time => World.Time;

    public Schedule Run()
    {
        Action[] events =
        [
            () => Restart(Stop.Clean), () => Restart(Stop.Killed), () => Restart(Stop.KilledAndDiskLost),
            LoadStep, LoadStep, Spike, Noise, MeterFallsSilent, Flap, ChargerMisbehaves, CarsComeAndGo, HeavyNewcomer,
            LimitFromOutside, LimitFromOutside, Reload,
        ];
        World.Run(Storm.OverAfterSeconds + RecoverySeconds / 2);
        Settle();
        for (int episode = 0; episode < Episodes; episode++)
        {
            Action next = events[_random.Next(events.Length)];
            History.Add($"{next.Method.Name} at {Time:0}");
            next();
            Settle();
        }

        Observer.Hold(Check.Safe, World.Violation);
        bool repeated = World.Chargers.Any(charger => charger.Writes.Select(write => write.Grant).Where(grant => grant.Id != 0)
            .Distinct().CountBy(grant => grant.Id).Any(id => id.Value > 1));
        Observer.Hold(Check.UniqueIds, repeated ? "an id named two grants" : null);
        return this;
    }

    private void Equip(TestCharger charger)
    {
        charger.Kind = _random.Next(8) switch { < 5 => ChargerKind.Ocpp, < 7 => ChargerKind.Polling, _ => ChargerKind.Bare };
        charger.HasMeter = charger.Kind != ChargerKind.Bare && _random.Next(World.Site.ByPhase ? 12 : 5) > 0;
        charger.Reaction = World.Between(0, 1.5);
        charger.RampAPerSecond = World.Between(16, 64);
        charger.ReportEvery = World.Between(2.4, 6);
        charger.Connector.MeterDelaySeconds = World.Between(0, 1.5);
        charger.Connector.Owner.Clock.AheadSeconds = World.Between(-1, 1);
        charger.CarPhases = World.Site.ByPhase && _random.Next(4) > 0 ? 1 : 3;
        charger.SetPlugged(_random.Next(3) > 0);
        charger.Connect(World.Loop.Members[_random.Next(3)]);
    }

    private void Settle()
    {
        // A fall on a grid meter counts only once the chargers have reported too.
        World.Run(RecoverySeconds + (World.Site.Meters.Count > 0 ? 20 : 0));
        Observer.WatchSteadyState();
    }

    private Load[] LoadsWith(double kw) =>
        [.. World.Site.Network.Feeder.Data.Loads.Select(load => load.Bus == RandomSite.MeteredBus ? load with { ActiveKw = kw } : load)];

    private void SetLoad(double kw)
    {
        if (kw > _loadKw && Time > 0)
        {
            World.ExcusedUntil = Time + _meterSeconds + LoweringSeconds;
            _rises++;
        }

        _fellSlightly |= kw < _loadKw && kw > _loadKw - SmallFallKw;
        _loadKw = kw;
        _peakKw = Math.Max(_peakKw, kw);
        World.BaseLoads = LoadsWith(kw);

        // Peaks that keep coming back earn a margin.
        double doubtfulKw = Math.Max(kw, _rises >= 3 ? 1.1 * _peakKw : 0) + _noiseMarginKw + (_fellSlightly ? SmallFallKw : 0);
        Observer.MarginMayEase = _rises >= 3 || _noiseMarginKw > 0 || _fellSlightly;
        Observer.DoubtfulLoads = LoadsWith(_meterSilent ? Math.Max(doubtfulKw, RandomSite.PlannedKw) : doubtfulKw);
    }

    private void ReportLoad(double kw)
    {
        if (_meterSilent)
        {
            return;
        }

        if (World.Site.Meters.Count == 0)
        {
            World.ReportLoad(RandomSite.MeteredBus, kw);
            return;
        }

        World.ReportGridMeter(phases => kw == _loadKw
            ? phases
            : [.. phases.Select(phase => phase with { ActiveKw = phase.ActiveKw + ((kw - _loadKw) / 3), CurrentA = null })]);
    }

    // No controller can help a load that is too much for what cannot be controlled.
    private bool IsBearable(double loadKw) => World.Broken(
        World.Chargers.Select(charger => charger.Fault == ConnectorFault.Uncontrolled ? charger.Charger.MaxKw
            : double.IsFinite(charger.SilentUntil) ? charger.Charger.StartKw
            : Math.Max(charger.LimitKw, charger.Charger.StartKw)),
        LoadsWith(loadKw),
        asKnowable: true,
        unknownA: 1) is null;

    private TestCharger Pick() => _alive[_random.Next(_alive.Count)];

    private void Restart(Stop stop)
    {
        // Nothing can recover an order without a disk, or a load above the plan that neither a disk nor a meter knows.
        // A grid meter cannot tell it from what unheard chargers may be drawing.
        bool needsDisk = World.Cap is not null || ((_meterSilent || World.Site.Meters.Count > 0) && _loadKw > RandomSite.PlannedKw);
        stop = stop == Stop.KilledAndDiskLost && needsDisk ? Stop.Killed : stop;
        History[^1] = $"{stop} restart at {Time:0}";

        // A car that cannot show its limit falls back when that runs out, and fallback levels fit only the planned load.
        bool allCanShow = _alive.All(charger => charger.Kind != ChargerKind.Bare && (charger.HasMeter || stop == Stop.Clean));

        // One that draws too little to show its phases may be another car, and counts on all of them.
        allCanShow &= !World.Site.ByPhase || _alive.All(one => !one.Plugged || one.LimitKw == 0 || one.Charger.ToAmps(one.DrawKw) >= 4);
        bool steady = !Observer.IsTurnChangingSince(Time);
        double[] beforeKw = [.. _alive.Select(charger => charger.DrawKw)];

        // Without its disk a controller goes by the plan, and cannot tell a load above that from one that has just risen.
        // A grid meter also sees the lines' losses, so it may show more than the plan at any load.
        bool fittedThePlan = World.Site.Meters.Count == 0 && _loadKw <= RandomSite.PlannedKw
            && World.Broken(World.LimitsKw, LoadsWith(RandomSite.PlannedKw)) is null;
        World.Restart(stop, downSeconds: World.Between(0.5, 5));
        TestCharger? newcomer = stop == Stop.Clean && allCanShow && _random.Next(2) == 0
            ? _alive.Find(charger => charger is { Plugged: false, Charger.StartKw: 0, Fault: ConnectorFault.None, AwaitsStart: false })
            : null;
        newcomer?.SetPlugged(true);
        double[] lowestKw = [.. beforeKw];
        for (int step = 0; step < 30; step++)
        {
            World.Run(0.5);
            lowestKw = [.. _alive.Zip(lowestKw, (charger, kw) => Math.Min(kw, charger.LimitKw))];
        }

        if (newcomer is not null && _alive.All(charger => charger is { Kind: ChargerKind.Ocpp, CarWeight: 1 }) && Observer.MinimumsFit())
        {
            Observer.Hold(Check.NewcomerServed, newcomer.LimitKw > 0 ? null : $"{newcomer.Charger.Id} is not served");
        }

        if (newcomer is null && allCanShow && steady && (stop != Stop.KilledAndDiskLost || fittedThePlan))
        {
            IEnumerable<string> lowered = _alive.Where((charger, index) => lowestKw[index] < 0.98 * beforeKw[index])
                .Select(charger => $"{charger.Charger.Id} was lowered");
            Observer.Hold(Check.ChargesThroughRestart, lowered.FirstOrDefault());
        }

        // What each car takes can be learnt anew only once the earlier limits have run out.
        World.Run(stop == Stop.Clean ? 0 : RecoverySeconds / 2);
    }

    private void LoadStep()
    {
        double kw = World.Between(0, 3 * RandomSite.PlannedKw);
        SetLoad(!_meterSilent && IsBearable(kw) ? kw : _loadKw);
        World.Run(_meterSeconds);
    }

    private void Spike()
    {
        double usualKw = _loadKw;
        SetLoad(_meterSilent ? usualKw : usualKw + World.Between(5, 40));
        ReportLoad(_loadKw);
        World.Run(3);
        SetLoad(usualKw);
        ReportLoad(_loadKw);
    }

    // The first half lets the margin form, and the second must be calm.
    private void Noise()
    {
        const double DeviationKw = 1;
        const int HalfSeconds = 40;
        double calmFrom = Time + HalfSeconds;
        for (int second = 0; second < 2 * HalfSeconds; second++)
        {
            double kw = _loadKw + DeviationKw * Enumerable.Range(0, 12).Sum(_ => _random.NextDouble() - 0.5);
            _peakKw = Math.Max(_peakKw, kw);
            ReportLoad(kw);
            World.Run(1);
        }

        _noiseMarginKw = 5 * DeviationKw;
        SetLoad(_loadKw);
        int changes = Observer.MostChangesSince(calmFrom, _alive);
        Observer.Hold(Check.CalmUnderNoise, changes > HalfSeconds / 5 ? $"{changes} changes" : null);
    }

    private void MeterFallsSilent()
    {
        _meterSilent = true;
        SetLoad(_loadKw);
    }

    private void Flap()
    {
        (TestCharger flapping, double from) = (Pick(), Time);
        for (double period = World.Between(0.1, 4); Time < from + 30; World.Run(period))
        {
            flapping.SetPlugged(!flapping.Plugged);
        }

        if (!Observer.IsTurnChangingSince(from))
        {
            int changes = Observer.MostChangesSince(from, _alive.Where(charger => charger != flapping));
            Observer.Hold(Check.CalmBesideFlapping, changes > 4 ? $"{changes} changes" : null);
        }
    }

    private void ChargerMisbehaves()
    {
        TestCharger charger = Pick();
        int how = _random.Next(5);
        History[^1] += $" ({charger.Charger.Id}, {how})";
        if (how == 0 && charger.Kind == ChargerKind.Ocpp)
        {
            // It follows its grants, though its adapter cannot vouch for that.
            charger.Fault = ConnectorFault.Uncontrolled;
            charger.Fault = IsBearable(_peakKw + 2 * RandomSite.PlannedKw) ? charger.Fault : ConnectorFault.None;
        }
        else if (how == 1 && charger.Kind == ChargerKind.Ocpp)
        {
            charger.AwaitsStart = true;
        }
        else if (how == 2 && _alive.Count > 2 && _loadKw <= RandomSite.PlannedKw)
        {
            charger.SilentUntil = double.PositiveInfinity;
            _alive.Remove(charger);
            World.Run(RandomSite.Settings.LongestHold.TotalSeconds);
        }
        else
        {
            charger.CarKw = how == 3 ? 0 : charger.Charger.ToKw(World.Between(6, 12));
        }
    }

    private void CarsComeAndGo()
    {
        foreach (TestCharger charger in _alive.Where(_ => _random.Next(2) == 0))
        {
            charger.SetPlugged(!charger.Plugged);
            World.Run(World.Between(0, 3));
        }
    }

    private void HeavyNewcomer()
    {
        if (_alive.Find(one =>
            one is { Plugged: false, Kind: not ChargerKind.Bare, Fault: ConnectorFault.None, AwaitsStart: false, CarKw: > 0 })
            is { } charger && _alive.All(one => one.CarWeight == 1))
        {
            charger.CarWeight = 100;
            charger.SetPlugged(true);
            World.Run(_alive.Exists(one => one.Kind == ChargerKind.Bare) ? 45 : 25);
            Observer.Hold(Check.NewcomerServed, charger.LimitKw > 0 || !Observer.FitsAlone(charger) ? null : $"{charger.Charger.Id} waits");
        }
    }
}
