using EvAgents.Model.Grid;

namespace EvAgents.Control.Estimation;

/// <summary>
/// The base load in use. Where it is measured, that is its <see cref="LoadEnvelope"/> while the measurement is fresh, and after that
/// the larger of measured and planned.
/// </summary>
internal sealed class BaseLoads(Feeder planned, TimeSpan staleAfter)
{
    // About 0.2 A on one phase.
    private const double GridMeterErrorKw = 0.05;

    private readonly Dictionary<(string Bus, bool AtAndBelow, int? Phase), Meter> _meters = [];
    private readonly List<Measured> _earlier = [];

    public IReadOnlyList<Load> Loads { get; private set; } = planned.Data.Loads;

    /// <summary>
    /// The parts of <see cref="Loads"/> on single phases that are only margin. Load on one phase lifts the voltage of the others and
    /// narrows the difference to them, so nothing may count on these.
    /// </summary>
    public IReadOnlyList<Load> Margins { get; private set; } = [];

    /// <summary>The loads that the coordinator before this one worked with, as far as they are known.</summary>
    public IReadOnlyList<Load> EarlierLoads => WithMeasured(_earlier.Select(WithinMeterError));

    public bool AnyMeasured => _meters.Count > 0;

    public bool AnyStale => _meters.Values.Any(meter => meter.InUse.IsStale);

    /// <summary>Of the loads that are reported for one bus. A grid meter has warnings of its own.</summary>
    public IEnumerable<string> StaleBuses =>
        _meters.Where(meter => meter.Value.InUse.IsStale && !meter.Key.AtAndBelow).Select(meter => meter.Key.Bus);

    public IEnumerable<string> PeakyBuses =>
        _meters.Where(meter => meter.Value.Active.HasWideMargin).Select(meter => meter.Key.Bus).Distinct();

    /// <summary>What the gateways should keep for the next coordinator.</summary>
    public IEnumerable<LoadMeasurement> Measurements => _meters.Values.Select(meter =>
        meter.Last with { InUseKw = meter.Active.LevelKw, ReactiveKvar = meter.Kvar, LeastKw = meter.LeastKw });

    /// <summary>Adds up the loads at and below a bus, on one phase or on all.</summary>
    public static (double Kw, double Kvar) Below(Feeder feeder, IEnumerable<Load> loads, string bus, int? phase) =>
        Sum(loads.Where(load => feeder.IsAtOrBelow(feeder.IndexOf(load.Bus), feeder.IndexOf(bus))), phase);

    /// <summary>The planned load at and below a bus, on one phase or on all.</summary>
    public double PlannedBelowKw(string bus, int? phase) => Below(planned.Data.Loads, bus, phase).Kw;

    public double InUseBelowKw(string bus, int? phase) =>
        _meters.TryGetValue((bus, true, phase), out Meter? meter) ? meter.Active.LevelKw : Below(Loads, bus, phase).Kw;

    /// <summary>The least that the load at and below a grid meter's bus may be on one phase; null if it was never measured.</summary>
    public double? LeastBelowKw(string bus, int? phase) => _meters.GetValueOrDefault((bus, true, phase))?.LeastKw;

    /// <summary>Measurements may be repeated, and may come in any order. One for a bus that the feeder has lost is passed over.</summary>
    public void Record(LoadMeasurement load, DateTimeOffset now)
    {
        bool known = _meters.TryGetValue(load.Subject, out Meter? meter);
        if (!planned.Contains(load.Bus) || now - load.At >= staleAfter + LoadMeasurement.Memory)
        {
            return;
        }

        NoteEarlierLoad(load, meter?.First, now);
        _meters[load.Subject] = meter ??= new Meter(load);
        if (known && load.At <= meter.Last.At)
        {
            return;
        }

        if (!known && load.InUseKw is { } inUseKw)
        {
            meter.Active.Add(inUseKw, now);
        }

        (meter.Last, meter.CameStale) = (load, now - load.At >= staleAfter);
        meter.Active.Add(load.ActiveKw, now);
        meter.Reactive.Add(Math.Abs(load.ReactiveKvar), now);
        if (load.LeastKw is { } leastKw)
        {
            meter.Dips.Add(-leastKw, now);
        }
    }

    /// <summary>Takes over the measurements of another, which must not be used again. They count from the next review.</summary>
    public void Resume(BaseLoads other)
    {
        foreach (Meter meter in other._meters.Values)
        {
            meter.InUse = default;
            _meters[meter.Last.Subject] = meter;
        }

        _earlier.AddRange(other._earlier);
    }

    /// <summary>Brings <see cref="Loads"/> up to date, and returns whether they changed.</summary>
    /// <param name="isMeterTrusted">Whether a bus has a grid meter that is believed just now.</param>
    /// <param name="now">The coordinator's time.</param>
    public bool Review(Func<string, bool> isMeterTrusted, DateTimeOffset now)
    {
        bool changed = false;
        foreach (Meter meter in _meters.Values)
        {
            meter.Active.Review(now);
            meter.Reactive.Review(now);
            meter.Dips.Review(now);
            LoadMeasurement last = meter.Last;

            // A grid meter gets its own time to report after a takeover.
            bool stale = last.AtAndBelow ? meter.CameStale || !isMeterTrusted(last.Bus) : now - last.At >= staleAfter;
            if (stale && last.AtAndBelow && meter.Active.LevelKw < PlannedKw(last))
            {
                // Its last readings may have been wrong already, so they must not come back with the trust.
                meter.Active.Add(PlannedKw(last), now);
            }

            var inUse = new Measured(last.Subject, meter.Active.LevelKw, meter.Kvar, stale, meter.LeastKw);
            changed |= inUse != meter.InUse;
            changed |= now - last.At >= staleAfter + LoadMeasurement.Memory && _meters.Remove(last.Subject);
            meter.InUse = inUse;
        }

        if (changed)
        {
            Loads = WithMeasured(_meters.Values.Select(meter => meter.InUse));
            Margins = MarginsOf(_meters.Values.Select(meter => meter.InUse));
        }

        return changed;
    }

    private static (double Kw, double Kvar) Sum(IEnumerable<Load> loads, int? phase)
    {
        (double kw, double kvar) = (0, 0);
        foreach (Load load in loads)
        {
            double share = phase is not { } one ? 1 : (load.Phases.Conductors >> one & 1) / (double)int.PopCount(load.Phases.Conductors);
            kw += share * load.ActiveKw;
            kvar += share * load.ReactiveKvar;
        }

        return (kw, kvar);
    }

    // A rise since the takeover comes out of the cars' shares in whole amps, so one that a meter cannot resolve does not count.
    private Measured WithinMeterError(Measured earlier)
    {
        static double Alike(double before, double now) => now > before && now - before <= GridMeterErrorKw ? now : before;
        return earlier.Subject.AtAndBelow && _meters.GetValueOrDefault(earlier.Subject)?.InUse is { } inUse
            ? earlier with { Kw = Alike(earlier.Kw, inUse.Kw), Kvar = Alike(earlier.Kvar, inUse.Kvar) }
            : earlier;
    }

    // A fresh reading may overtake the last coordinator's record.
    private void NoteEarlierLoad(LoadMeasurement load, LoadMeasurement? first, DateTimeOffset now)
    {
        if (load.InUseKw is { } earlierKw && (first is null || (first.InUseKw is null && load.At < first.At)))
        {
            _earlier.RemoveAll(earlier => earlier.Subject == load.Subject);
            _earlier.Add(new Measured(load.Subject, earlierKw, load.ReactiveKvar, IsStale: now - load.At >= staleAfter));
        }
        else if (first is null && load.ActiveKw < PlannedKw(load) && !_earlier.Exists(earlier => earlier.Subject == load.Subject))
        {
            // Without its record, the last coordinator may have worked with a load as low as this one.
            _earlier.Add(new Measured(load.Subject, load.ActiveKw, load.ReactiveKvar, IsStale: false));
        }
    }

    // Without a reading to go by, the plan counts as it is written, as on a site that has no meter.
    private List<Load> MarginsOf(IEnumerable<Measured> measured)
    {
        List<Load> margins = [];
        foreach (((string bus, _, int? phase), _, _, bool stale, double? leastKw)
            in measured.Where(each => each.LeastKw is not null).OrderByDescending(each => planned.IndexOf(each.Subject.Bus)))
        {
            // A reading is a current at the nominal voltage. Behind a cable, that current may be less power.
            double lowestPu = planned.Data.Lines.Any(line => line.ResistanceOhm > 0) ? planned.MinVoltagePu(planned.IndexOf(bus)) : 1;
            double certainKw = stale ? PlannedBelowKw(bus, phase) : Math.Min(leastKw!.Value, lowestPu * leastKw.Value);
            double kw = Below(Loads, bus, phase).Kw - Below(margins, bus, phase).Kw - certainKw;
            if (kw > 0)
            {
                margins.Add(new Load(bus, kw, 0) { Phases = Connection.On((Phase)phase!) });
            }
        }

        return margins;
    }

    private double PlannedKw(LoadMeasurement load) => load.AtAndBelow
        ? PlannedBelowKw(load.Bus, load.Phase)
        : Sum(planned.Data.Loads.Where(each => each.Bus == load.Bus), phase: null).Kw;

    private (double Kw, double Kvar) Below(IEnumerable<Load> loads, string bus, int? phase) => Below(planned, loads, bus, phase);

    private List<Load> WithMeasured(IEnumerable<Measured> measured)
    {
        ILookup<bool, Measured> byReach = measured.ToLookup(each => each.Subject.AtAndBelow);
        ILookup<string, Load> plannedAt = planned.Data.Loads.ToLookup(load => load.Bus);
        HashSet<string> replaced = [.. byReach[false].Select(each => each.Subject.Bus)];
        List<Load> loads = [.. planned.Data.Loads.Where(load => !replaced.Contains(load.Bus))];
        foreach (((string bus, _, _), double kw, double kvar, bool stale, _) in byReach[false])
        {
            (double plannedKw, double plannedKvar) = Sum(plannedAt[bus], phase: null);
            loads.Add(stale ? new Load(bus, Math.Max(kw, plannedKw), Math.Max(kvar, plannedKvar)) : new Load(bus, kw, kvar));
        }

        // A grid meter does not say where below it the load is. The buses there keep theirs, and its own takes the difference.
        foreach (((string bus, _, int? phase), double kw, double kvar, bool stale, _)
            in byReach[true].OrderByDescending(each => planned.IndexOf(each.Subject.Bus)))
        {
            (double countedKw, double countedKvar) = Below(loads, bus, phase);
            double least = stale ? 0 : double.NegativeInfinity;
            loads.Add(new Load(bus, Math.Max(least, kw - countedKw), Math.Max(least, kvar - countedKvar))
            {
                Phases = phase is { } one ? Connection.On((Phase)one) : Connection.AllPhases,
            });
        }

        return loads;
    }

    private readonly record struct Measured(
        (string Bus, bool AtAndBelow, int? Phase) Subject, double Kw, double Kvar, bool IsStale, double? LeastKw = null);

    private sealed class Meter(LoadMeasurement first)
    {
        public LoadMeasurement First { get; } = first;

        public LoadMeasurement Last { get; set; } = first;

        public bool CameStale { get; set; }

        public LoadEnvelope Active { get; } = new(first.PhaseCount);

        public LoadEnvelope Reactive { get; } = new(first.PhaseCount);

        /// <summary>Of the least load, upside down.</summary>
        public LoadEnvelope Dips { get; } = new(first.PhaseCount);

        // Capacitive power lifts the voltage, so no more of it is counted on than is there.
        public double Kvar => Last.ReactiveKvar < 0 ? Last.ReactiveKvar : Reactive.LevelKw;

        public double? LeastKw => Last.LeastKw is null ? null : -Dips.LevelKw;

        public Measured InUse { get; set; }
    }
}
