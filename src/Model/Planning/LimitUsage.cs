using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;
using EvAgents.Model.Grid.Phases;

namespace EvAgents.Model.Planning;

/// <summary>How much of what base load leaves of each limit a load at one bus uses up, by the exact power flow.</summary>
internal sealed class LimitUsage
{
    // A power flow is solved to this share of the least that any limit has left, which is far sooner than to the last digit.
    private const double ShareOfLeastRoom = 1e-3;
    private const double LoosestTolerance = 2e-5;
    private const double TightestTolerance = 1e-9;

    // Zero-sequence over positive-sequence impedance.
    private const double FloatingRatio = 30;

    private readonly PowerFlow _flow;
    private readonly bool _constantPower;
    private readonly double[] _evKw;
    private readonly EvAmps[] _evAmps;
    private readonly Limit[] _limits;
    private readonly (BusLimits, int)?[] _brokenInWay;

    public LimitUsage(Feeder feeder, PowerFlowModel model, bool constantPower)
    {
        _constantPower = constantPower;
        _flow = new PowerFlow(feeder, model);
        _evKw = new double[feeder.BusCount];
        _evAmps = new EvAmps[feeder.BusCount];
        _brokenInWay = new (BusLimits, int)?[feeder.BusCount];
        if (!_flow.Converged)
        {
            _limits = [];
            Array.Fill(_brokenInWay, (BusLimits.Voltage, _flow.WeakestBus));
            return;
        }

        Limit[] all = [.. Enumerable.Range(0, feeder.BusCount).SelectMany(LimitsAt).Where(limit => double.IsFinite(limit.Most))
            .Select(limit => limit with { Room = limit.Most - ValueOf(limit) })];
        ILookup<bool, Limit> byExport = all.Where(limit => limit.Room <= 0).ToLookup(Exports);
        BlockBehind(byExport[false]);

        // A line that exports more than its limit may take load until it imports that much.
        _limits =
        [
            .. all.Where(limit => limit.Room > 0),
            .. byExport[true].Select(limit => limit with { Room = limit.Most, OnImportOnly = true }),
        ];
        double leastRoom = _limits.Select(limit => limit.Room / Math.Abs(limit.Most)).DefaultIfEmpty(1).Min();
        _flow.Loosen(Math.Clamp(ShareOfLeastRoom * leastRoom, TightestTolerance, LoosestTolerance));
    }

    private enum Measure
    {
        Voltage,
        Kva,
        Amps,
        Unbalance,
    }

    /// <summary>A limit that base load breaks or uses up, and that a load at this bus would worsen; null if there is none.</summary>
    public (BusLimits Kind, int Bus)? BrokenInWayOf(int bus) => _brokenInWay[bus];

    /// <summary>The share that is used of the fullest limit, and which that is. The share is infinite if the voltage collapses.</summary>
    public (double Used, (BusLimits Kind, int Bus) Limit) Under(int bus, double kw)
    {
        _evKw[bus] = kw;
        bool converged = _flow.ByPhase is { } byPhase ? SolveByPhase(byPhase, bus, kw) : _flow.Solve(_evKw);
        _evKw[bus] = 0;
        (double Used, (BusLimits, int) Limit) fullest = (converged ? 0 : double.PositiveInfinity, (BusLimits.Voltage, bus));
        foreach (ref readonly Limit limit in converged ? _limits.AsSpan() : [])
        {
            double used = 1 + (ValueOf(limit) - limit.Most) / limit.Room;
            if (used > fullest.Used && !(limit.OnImportOnly && Exports(limit)))
            {
                fullest = (used, (limit.Kind, limit.Bus));
            }
        }

        return fullest;
    }

    private bool SolveByPhase(UnbalancedFlow flow, int bus, double kw)
    {
        PhaseBus grid = flow.Feeder.PhaseBuses[bus];
        EvAmps amps = HasFloatingNeutral(bus)
            ? new EvAmps(default, PerPhase.All(1000 / (3 * Math.Sqrt(3) * grid.NominalV)))
            : grid.AmpsPerKw(Connection.AllPhases);
        if (!_constantPower)
        {
            _evAmps[bus] = kw * amps;
            bool converged = flow.SolveAmps(_evAmps);
            _evAmps[bus] = default;
            return converged;
        }

        (int From, int To)[] legs = [.. Enumerable.Range(0, 3).Where(phase => amps.Wye[phase] + amps.Delta[phase] > 0)
            .Select(phase => (phase, amps.Wye[phase] > 0 ? PhaseLoad.Neutral : (phase + 1) % 3))];
        flow.AddedLoad = (bus, [.. legs.Select(leg => new PhaseLoad(leg.From, leg.To, 1000 * kw / legs.Length, null))]);
        return flow.SolveAmps([]);
    }

    // On a grid above that is hardly earthed, a load to the neutral would only shift it. Real ones there go from line to line.
    private bool HasFloatingNeutral(int bus)
    {
        (Feeder feeder, int top) = (_flow.Feeder, bus);
        while (feeder.ParentOf(top) != Feeder.NoParent && feeder.PhaseBuses[top].A == PhaseMatrix.Identity)
        {
            top = feeder.ParentOf(top);
        }

        PhaseMatrix source = feeder.PhaseBuses[top].B;
        return feeder.ParentOf(top) == Feeder.NoParent && feeder.PhaseBuses[bus].Conductors == PhaseBus.AllConductors
            && (source[0, 0] + 2 * source[0, 1]).Magnitude > FloatingRatio * (source[0, 0] - source[0, 1]).Magnitude;
    }

    private IEnumerable<Limit> LimitsAt(int bus)
    {
        Feeder feeder = _flow.Feeder;
        if (_flow.ByPhase is { } byPhase)
        {
            PhaseBus grid = feeder.PhaseBuses[bus];
            return
            [
                new(Measure.Voltage, bus, -grid.MinVoltagePu),
                new(Measure.Kva, bus, grid.LimitKva),
                new(Measure.Unbalance, bus, grid.MaxUnbalanceA),
                .. byPhase.PhasesAt(bus).Select(phase => new Limit(Measure.Amps, bus, grid.LimitA[(int)phase], phase)),
            ];
        }

        // In a balanced model, a current is measured as its power at 1 pu.
        Line? line = feeder.LineTo(bus);
        return
        [
            new(Measure.Voltage, bus, -feeder.MinVoltagePu(bus)),
            new(Measure.Kva, bus, line?.LimitKva ?? double.PositiveInfinity),
            new(Measure.Amps, bus, line?.LimitA is { } amps ? amps * PerUnit.KvaPerA(line, feeder.Data) : double.PositiveInfinity),
        ];
    }

    // A voltage is negated, so that more is worse for every limit.
    private double ValueOf(in Limit limit) => (limit.Measure, _flow.ByPhase) switch
    {
        (Measure.Voltage, null) => -_flow.VoltagePu(limit.Bus),
        (Measure.Kva, null) => _flow.ApparentKva(limit.Bus),
        (_, null) => _flow.ApparentKva(limit.Bus) / _flow.VoltagePu(limit.Bus),
        (Measure.Voltage, { } flow) => -flow.VoltagePu(limit.Bus),
        (Measure.Kva, { } flow) => flow.PowerKva(limit.Bus).Magnitude,
        (Measure.Amps, { } flow) => flow.CurrentA(limit.Bus, limit.Phase),
        (_, { } flow) => UnbalanceA(flow, limit.Bus),
    };

    private static double UnbalanceA(UnbalancedFlow flow, int bus) =>
        flow.PhasesAt(bus).Max(phase => flow.CurrentA(bus, phase)) - flow.PhasesAt(bus).Min(phase => flow.CurrentA(bus, phase));

    private bool Exports(Limit limit) => (limit.Measure, _flow.ByPhase) switch
    {
        (Measure.Voltage or Measure.Unbalance, _) => false,
        (_, null) => _flow.ActiveKw(limit.Bus) < 0,
        (Measure.Kva, { } flow) => flow.PowerKva(limit.Bus).Real < 0,
        (_, { } flow) => flow.Voltages[limit.Bus].Power(Phasors.On((int)limit.Phase, flow.Currents[limit.Bus][(int)limit.Phase])).Real < 0,
    };

    // A line is in the way of the buses behind it, and a voltage of those that share some impedance with its bus.
    private void BlockBehind(IEnumerable<Limit> broken)
    {
        Feeder feeder = _flow.Feeder;
        var lowestBeyond = new Limit?[feeder.BusCount];
        foreach (Limit limit in broken.OrderBy(limit => limit.Room))
        {
            _brokenInWay[limit.Bus] ??= limit.Measure == Measure.Voltage ? null : (limit.Kind, limit.Bus);
            int bus = limit.Measure == Measure.Voltage ? limit.Bus : Feeder.NoParent;
            for (; bus != Feeder.NoParent && lowestBeyond[bus] is null; bus = feeder.ParentOf(bus))
            {
                lowestBeyond[bus] = limit;
            }
        }

        for (int bus = 0; bus < feeder.BusCount; bus++)
        {
            bool hasImpedance = _flow.ByPhase is null ? feeder.Buses[bus].HasImpedance : feeder.PhaseBuses[bus].B != default;
            _brokenInWay[bus] = (feeder.ParentOf(bus) == Feeder.NoParent ? null : _brokenInWay[feeder.ParentOf(bus)])
                ?? _brokenInWay[bus]
                ?? (hasImpedance && lowestBeyond[bus] is { } low ? (low.Kind, low.Bus) : null);
        }
    }

    private readonly record struct Limit(Measure Measure, int Bus, double Most, Phase Phase = default)
    {
        public double Room { get; init; }

        public bool OnImportOnly { get; init; }

        public BusLimits Kind => Measure switch
        {
            Measure.Voltage => BusLimits.Voltage,
            Measure.Unbalance => BusLimits.Unbalance,
            _ => BusLimits.Line,
        };
    }
}
