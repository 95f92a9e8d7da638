using EvAgents.Control.Connectors;
using EvAgents.Control.Tests.Virtual;
using EvAgents.Model.Grid;

namespace EvAgents.Control.Tests.Faults;

/// <summary>What the observer holds the controller to.</summary>
internal enum Check
{
    Safe,
    UniqueIds,
    NoIdleRoom,
    MinimumsFirst,
    Calm,
    CalmUnderNoise,
    CalmBesideFlapping,
    ChargesThroughRestart,
    ChargesThroughReload,
    NewcomerServed,
}

/// <summary>Judges usefulness and calm from outside: it sees the chargers and the true feeder, and never the controller.</summary>
internal sealed class Observer
{
    private const double WatchSeconds = 20;

    // The slowest chargers poll, and are lowered only as their grants run out.
    private const double TurnChangeSeconds = 50;

    private readonly World _world;
    private readonly double[] _limitsKw;
    private readonly double[] _switchedAt;
    private readonly List<(double Time, TestCharger Charger, double FromKw, double ToKw)> _changes = [];
    private double _turnChangedAt = double.NegativeInfinity;

    public Observer(World world)
    {
        _world = world;
        _limitsKw = world.LimitsKw;
        _switchedAt = [.. _limitsKw.Select(_ => double.NegativeInfinity)];
        world.Loop.Changed += connector => Note(world.Chargers[connector.Index]);
    }

    /// <summary>The first breach of each check.</summary>
    public Dictionary<Check, string> Breaches { get; } = [];

    /// <summary>How often each check was made.</summary>
    public Dictionary<Check, int> Made { get; } = [];

    /// <summary>The base load for which a controller may keep room: the true one, or more after noise or with a silent meter.</summary>
    public IReadOnlyList<Load> DoubtfulLoads { get; set; } = [];

    /// <summary>Whether the load has been so restless that its margin may still be coming down.</summary>
    public bool MarginMayEase { get; set; }

    // A grid meter cannot tell the other load from a car that does not report its draw. And an amp is not worth a write.
    private double UnknownA => 1 + _world.Chargers.Sum(charger => charger.Charger.ToAmps(
        !double.IsFinite(charger.SilentUntil) ? _world.Site.FallbacksKw[charger.Connector.Index]
        : charger is { Plugged: true, HasMeter: false } ? (IsControlled(charger) ? charger.LimitKw : charger.Charger.MaxKw)
        : 0));

    public void Hold(Check check, string? breach)
    {
        Made[check] = Made.GetValueOrDefault(check) + 1;
        if (breach is not null)
        {
            Breaches.TryAdd(check, $"{breach} at {_world.Time:0.0} s, with limits of {string.Join(' ', _world.LimitsA)} A");
        }
    }

    /// <summary>Watches a spell with steady load and the same cars.</summary>
    public void WatchSteadyState()
    {
        double from = _world.Time;
        (string? Idle, string? Paused)[] looks = [.. Enumerable.Range(0, 4).Select(_ => LookAfter(WatchSeconds / 4))];
        double until = _world.Time;

        // Others are lowered before a car whose turn has come is raised, so it takes a while to see why.
        _world.Run(WatchSeconds / 2).Judge();
        if (_turnChangedAt < from - TurnChangeSeconds)
        {
            Hold(Check.NoIdleRoom, looks.All(look => look.Idle is not null) ? looks[^1].Idle : null);
        }

        if (_turnChangedAt < from - TurnChangeSeconds && !MarginMayEase)
        {
            // A grid meter's reading moves a little with the voltage, and so with the cars. That may be worth one amp, once.
            Hold(Check.Calm, _changes.Where(change => change.Time >= from && change.Time <= until)
                .Where(change => !IsRenewalRaise(change.Charger, change.FromKw, change.ToKw))
                .GroupBy(change => change.Charger)
                .SelectMany(own => own.SkipWhile((change, earlier) => _world.Site.Meters.Count > 0 && earlier == 0
                    && own.Key.Charger.ToAmps(Math.Abs(change.ToKw - change.FromKw)) < 1.001))
                .Select(change => $"{change.Charger.Charger.Id} went from {change.FromKw} to {change.ToKw} kW").FirstOrDefault());
        }

        Hold(Check.MinimumsFirst, looks.All(look => look.Paused is not null) ? looks[^1].Paused : null);
    }

    /// <summary>The most changes that any of these chargers has had since a time, turns apart.</summary>
    public int MostChangesSince(double time, IEnumerable<TestCharger> chargers) =>
        chargers.Select(charger => _changes.Count(change => change.Time >= time && change.Charger == charger)).DefaultIfEmpty().Max();

    public bool IsTurnChangingSince(double time) => _turnChangedAt >= time - TurnChangeSeconds;

    /// <summary>Whether every car could have its minimum at once.</summary>
    public bool MinimumsFit() => Fits(charger => IsControlled(charger) && charger.Plugged ? charger.Charger.MinKw : null);

    /// <summary>Whether one car could have its minimum if all that can be were stopped.</summary>
    public bool FitsAlone(TestCharger one) => Fits(charger => charger == one ? one.Charger.MinKw : IsControlled(charger) ? 0 : null);

    private static bool IsControlled(TestCharger charger) =>
        double.IsFinite(charger.SilentUntil) && charger.Fault != ConnectorFault.Uncontrolled;

    private static bool Wants(TestCharger charger, double kw) =>
        double.IsFinite(charger.SilentUntil) && charger.Connector.Car?.AcceptsKw >= kw && kw <= charger.Charger.MaxKw;

    // A raise within the dead band waits for the next renewal.
    private static bool IsRenewalRaise(TestCharger charger, double fromKw, double toKw) =>
        toKw > fromKw && toKw <= 1.02 * fromKw && charger.Charger.TakesAnyRate;

    private (string? Idle, string? Paused) LookAfter(double seconds)
    {
        _world.Run(seconds);
        bool equal = _world.Chargers.All(charger => charger.Connector.Car?.Weight is null or 1);
        TestCharger? paused = _world.Chargers.FirstOrDefault(charger =>
            charger is { LimitKw: 0, Charger.TakesAnyRate: false, Fault: ConnectorFault.None } && Wants(charger, charger.Charger.MinKw));
        return (
            _world.Chargers.Where(CouldHaveMore).Select(charger => $"{charger.Charger.Id} could have more").FirstOrDefault(),
            equal && paused is not null && MinimumsFit() ? $"{paused.Charger.Id} is paused" : null);
    }

    private bool CouldHaveMore(TestCharger one)
    {
        double moreKw = Math.Max(one.Charger.MinKw, one.LimitKw + one.Charger.ToKw(2));
        return one.Fault != ConnectorFault.ClockOff && Wants(one, moreKw) && Fits(charger => charger == one ? moreKw : null);
    }

    // Room is certainly free only beyond what an absent charger may hold, and the rating of one that takes no limits.
    private bool Fits(Func<TestCharger, double?> levelKw) => _world.Broken(
        _world.Chargers.Select(charger => Math.Max(
            levelKw(charger) ?? charger.LimitKw,
            charger.Fault == ConnectorFault.Uncontrolled ? charger.Charger.MaxKw
            : double.IsFinite(charger.SilentUntil) ? charger.Charger.StartKw
            : _world.Site.FallbacksKw[charger.Connector.Index])),
        DoubtfulLoads,
        asKnowable: true,
        UnknownA) is null;

    private void Note(TestCharger charger)
    {
        int index = charger.Connector.Index;
        (double fromKw, double toKw) = (_limitsKw[index], charger.LimitKw);
        if (fromKw == toKw)
        {
            return;
        }

        _limitsKw[index] = toKw;
        _changes.Add((_world.Time, charger, fromKw, toKw));

        // A car that has been on, or off, for a whole turn changes places. In a storm, nobody can tell when its turn began.
        if (fromKw == 0 || toKw == 0)
        {
            bool hadItsTurn = _world.Time - _switchedAt[index] >= _world.Site.Settings.Turn.TotalSeconds - TurnChangeSeconds;
            bool calmWeather = _world.Time > Storm.OverAfterSeconds;

            // A full car gives up its minimum in its own time, and is tried again later.
            hadItsTurn |= charger.Connector.Car?.AcceptsKw == 0;
            _turnChangedAt = hadItsTurn && calmWeather && charger.Plugged ? _world.Time : _turnChangedAt;
            _switchedAt[index] = calmWeather ? _world.Time : _switchedAt[index];
        }
    }
}
