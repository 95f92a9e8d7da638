using EvAgents.Control.Connectors;
using EvAgents.Control.Estimation;
using EvAgents.Model;
using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;
using EvAgents.Model.Grid.Phases;
using static System.FormattableString;

namespace EvAgents.Control.Limits;

/// <summary>
/// Which cars harm which limit of an unbalanced feeder. Through the neutral a car on L2 lifts the voltage of L1, so the worst case for a
/// limit is a <i>corner</i>: the groups that harm it are on, and the others off. This follows from the lines alone, so it is found once.
/// </summary>
internal sealed class PhaseEffects
{
    private const double LargestTable = 2e7;

    // Less than this for each amp is no effect: for a voltage it is rounding, and for a current a turn of its angle.
    private const double LeastVoltageEffect = 1e-6;
    private const double LeastCurrentEffect = 0.05;

    private readonly Dictionary<(int Bus, Connection Part), int> _groupOf = [];
    private readonly List<(int Phase, int OtherPhase)> _phases = [];

    /// <exception cref="InvalidInputException">A charger is on a phase that its bus lacks, or the site is too large.</exception>
    public PhaseEffects(ChargingNetwork network, ConnectorTable connectors, IReadOnlyList<GridMeter> meters)
    {
        Feeder feeder = network.Feeder;
        foreach (Charger charger in connectors.Chargers.Values)
        {
            AddGroups(charger, feeder.IndexOf(charger.Bus), feeder.PhaseBuses[feeder.IndexOf(charger.Bus)]);
        }

        foreach (int bus in meters.Select(meter => feeder.IndexOf(meter.Bus)))
        {
            AddGroups([Footprint.Anywhere], bus, feeder.PhaseBuses[bus]);
        }

        Limits = [.. Enumerable.Range(0, feeder.BusCount).SelectMany(bus => LimitsAt(bus, feeder.PhaseBuses[bus], network.StationAt(bus)))];
        if ((double)Groups.Count * Limits.Length > LargestTable)
        {
            throw new InvalidInputException(Invariant(
                $"Live control by phase cannot take {Groups.Count:N0} kinds of connection on {Limits.Length:N0} limits. ") +
                Invariant($"The two multiplied may be {LargestTable:N0} at most."));
        }

        var flow = new UnbalancedFlow(feeder.WithLoads([]));
        double[] unloaded = Measure(flow, new double[Groups.Count]);
        PerAmp = [.. Groups.Select((_, group) => Measure(flow, OneAmp(group)).Zip(unloaded, (with, without) => with - without).ToArray())];
        Corners = FindCorners();
    }

    /// <summary>The cars at one bus that draw in one way, with the currents and the power of one amp of theirs.</summary>
    public List<(int Bus, Connection Part, EvAmps Amps, double Kw)> Groups { get; } = [];

    public Limit[] Limits { get; }

    /// <summary>By group and limit: what one amp adds, on the feeder without base load.</summary>
    public double[][] PerAmp { get; }

    /// <summary>The groups that are on, and the limits for which that may be the worst case.</summary>
    public List<(bool[] On, List<int> Limits)> Corners { get; }

    public int GroupOf(int bus, Connection part) => _groupOf[(bus, part)];

    /// <summary>The feeder for each corner: without those margins of its base load that would help the corner's limits.</summary>
    public IEnumerable<Feeder> CornerFeeders(Feeder feeder, IReadOnlyList<Load> margins)
    {
        Dictionary<string, Feeder> feeders = new() { [""] = feeder };
        foreach ((bool[] on, _) in Corners)
        {
            List<(int Index, Load Load)> helping = [.. margins.Index().Where(margin =>
                _groupOf.TryGetValue((feeder.IndexOf(margin.Item.Bus), margin.Item.Phases), out int group) && !on[group])];
            string key = string.Join(' ', helping.Select(margin => margin.Index));
            IEnumerable<Load> removals = helping.Select(margin => margin.Load with { ActiveKw = -margin.Load.ActiveKw });
            yield return feeders.GetValueOrDefault(key) ?? (feeders[key] = feeder.WithLoads([.. feeder.Data.Loads, .. removals]));
        }
    }

    /// <summary>Whether a group's own current counts against a line's limit.</summary>
    public bool Feeds(int group, int limit) => PerAmp[group][limit] > LeastCurrentEffect;

    public bool Solve(UnbalancedFlow flow, double[] amps, bool[]? on)
    {
        var byBus = new EvAmps[flow.Feeder.BusCount];
        for (int group = 0; group < amps.Length; group++)
        {
            byBus[Groups[group].Bus] += on?[group] ?? true ? amps[group] * Groups[group].Amps : default;
        }

        return flow.SolveAmps(byBus);
    }

    /// <summary>
    /// A limit's figure in a solved flow. Current that flows away from the cars counts as negative, since they lessen it.
    /// </summary>
    public double Figure(int limit, UnbalancedFlow flow, double[] amps)
    {
        (int bus, BusLimits kind, _) = Limits[limit];
        (int phase, int other) = _phases[limit];
        double SignedA(int on) =>
            Math.CopySign(flow.CurrentA(bus, (Phase)on), (flow.Currents[bus][on] / flow.Voltages[bus][on]).Real + 1e-12);
        return kind switch
        {
            BusLimits.Voltage => LimitGauge.VoltageFigure(flow.VoltagePu(bus, (Phase)phase)),
            BusLimits.Station => Groups.Select((group, index) => group.Bus == bus ? group.Kw * amps[index] : 0).Sum(),
            BusLimits.Unbalance => SignedA(phase) - SignedA(other),
            _ => phase >= 0 ? SignedA(phase) : Math.CopySign(flow.PowerKva(bus).Magnitude, flow.PowerKva(bus).Real + 1e-12),
        };
    }

    private void AddGroups(Charger charger, int bus, PhaseBus phases)
    {
        if (phases.Misfit(charger.Wiring) is { } misfit)
        {
            throw new InvalidInputException($"Charger {charger.Id} is on {charger.Wiring}, but bus {charger.Bus} {misfit}.");
        }

        // A charger that turns out to be wired otherwise counts on every phase.
        AddGroups([charger.WidestFootprint, default, Footprint.Anywhere], bus, phases);
    }

    private void AddGroups(Footprint[] footprints, int bus, PhaseBus phases)
    {
        foreach (Connection part in footprints.SelectMany(each => each.Parts(phases)))
        {
            if (_groupOf.TryAdd((bus, part), Groups.Count))
            {
                double kwPerA = new Footprint(part, MayUseFewer: false).KwPerA(phases);
                Groups.Add((bus, part, kwPerA * phases.AmpsPerKw(part), kwPerA));
            }
        }
    }

    private List<Limit> LimitsAt(int bus, PhaseBus line, Station? station)
    {
        int[] phases = [.. Enumerable.Range(0, 3).Where(line.Has)];
        (BusLimits Kind, double Most, int Phase, int Other)[] all =
        [
            .. phases.Select(phase => (BusLimits.Voltage, LimitGauge.VoltageFigure(line.MinVoltagePu), phase, -1)),
            .. phases.Select(phase => (BusLimits.Line, line.LimitA[phase], phase, -1)),
            .. from phase in phases from other in phases where other != phase
               select (BusLimits.Unbalance, line.MaxUnbalanceA, phase, other),
            (BusLimits.Line, line.LimitKva, -1, -1),
            (BusLimits.Station, station?.LimitKw ?? double.PositiveInfinity, -1, -1),
        ];
        all = Array.FindAll(all, limit => double.IsFinite(limit.Most));
        _phases.AddRange(all.Select(limit => (limit.Phase, limit.Other)));
        return [.. all.Select(limit => new Limit(bus, limit.Kind, limit.Most))];
    }

    private double[] OneAmp(int group) => [.. Groups.Select((_, index) => index == group ? 1.0 : 0)];

    private double[] Measure(UnbalancedFlow flow, double[] amps)
    {
        Solve(flow, amps, on: null);
        return [.. Limits.Select((_, limit) => Figure(limit, flow, amps))];
    }

    private List<(bool[] On, List<int> Limits)> FindCorners()
    {
        Dictionary<(int Bus, int Phase), int> voltageAt = Enumerable.Range(0, Limits.Length)
            .Where(limit => Limits[limit].Kind == BusLimits.Voltage).ToDictionary(limit => (Limits[limit].Bus, _phases[limit].Phase));
        Dictionary<string, (bool[] On, List<int> Limits)> corners = [];
        void Add(int limit, Func<int, bool> isOn)
        {
            bool[] on = [.. Enumerable.Range(0, Groups.Count).Select(isOn)];
            string key = string.Concat(on.Select(each => each ? '1' : '0'));
            corners.TryAdd(key, (on, []));
            corners[key].Limits.Add(limit);
        }

        for (int limit = 0; limit < Limits.Length; limit++)
        {
            int phase = _phases[limit].Phase;
            int voltage = phase < 0 ? -1 : voltageAt[(Limits[limit].Bus, phase)];

            // A car that is not behind a line still matters to it: at a lower voltage, base load draws more current.
            bool Harms(int group) =>
                phase < 0
                || (limit != voltage && Math.Abs(PerAmp[group][limit]) > LeastCurrentEffect ? PerAmp[group][limit] > 0
                    : Math.Abs(PerAmp[group][voltage]) > LeastVoltageEffect ? PerAmp[group][voltage] > 0
                    : (Groups[group].Part.Conductors >> phase & 1) != 0);
            Add(limit, Harms);
            if (Limits[limit].Kind == BusLimits.Unbalance)
            {
                // Whether a three-phase car widens a difference depends on the base load's power factor.
                Add(limit, group => Harms(group) && Groups[group].Part != Connection.AllPhases);
            }
        }

        return [.. corners.Values];
    }
}
