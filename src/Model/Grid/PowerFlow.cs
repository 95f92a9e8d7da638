using System.Numerics;

namespace EvAgents.Model.Grid;

/// <summary>
/// The voltages and flows of a feeder under a given EV load. <see cref="Solve(ReadOnlySpan{double})"/> may be called again
/// and again: it starts from the last solution and allocates nothing. Buses are given by their index in the feeder.
/// Under <see cref="PowerFlowModel.Unbalanced"/> the EVs draw on all phases alike, and a bus's voltage is that of its lowest phase.
/// </summary>
public sealed class PowerFlow
{
    private readonly LineLaw[] _laws;
    private readonly BusFlow[] _flows;
    private readonly (double P, double Q)[] _drawn;
    private readonly EvDraw[] _draws = [];
    private double _tolerance = BusFlow.Tolerance;

    /// <summary>Solves the feeder under its base load alone.</summary>
    public PowerFlow(Feeder feeder, PowerFlowModel model = PowerFlowModel.Ac)
    {
        ArgumentNullException.ThrowIfNull(feeder);
        Feeder = feeder;
        _laws = new LineLaw[feeder.BusCount];
        _flows = new BusFlow[feeder.BusCount];
        _drawn = new (double, double)[feeder.BusCount];
        for (int bus = 0; bus < _laws.Length; bus++)
        {
            _laws[bus] = new LineLaw(feeder.Buses[bus], model);
        }

        if (model == PowerFlowModel.Unbalanced)
        {
            ByPhase = new UnbalancedFlow(feeder);
            _draws = new EvDraw[feeder.BusCount];
        }

        Solve([]);
    }

    /// <summary>The feeder being solved.</summary>
    public Feeder Feeder { get; }

    /// <summary>False if the load is more than the feeder can carry at any voltage. The other figures then mean nothing.</summary>
    public bool Converged { get; private set; }

    /// <summary>The bus with the lowest voltage.</summary>
    public int WeakestBus { get; private set; }

    /// <summary>The voltage of <see cref="WeakestBus"/>.</summary>
    public double MinVoltagePu => VoltagePu(WeakestBus);

    /// <summary>Active power lost in the lines' resistance.</summary>
    public double LossKw =>
        ByPhase?.LossKw ?? PerUnit.ToKilo(Enumerable.Range(0, _flows.Length).Sum(bus => _flows[bus].Sent(_laws[bus]).P - _flows[bus].P));

    /// <summary>The solution phase by phase; null under a balanced model.</summary>
    internal UnbalancedFlow? ByPhase { get; }

    /// <summary>The voltage magnitude at a bus.</summary>
    public double VoltagePu(int bus) => Math.Sqrt(_flows[bus].V);

    /// <summary>Active power that arrives at a bus, for itself and all beyond it.</summary>
    public double ActiveKw(int bus) => PerUnit.ToKilo(_flows[bus].P);

    /// <summary>Reactive power that arrives at a bus, for itself and all beyond it.</summary>
    public double ReactiveKvar(int bus) => PerUnit.ToKilo(_flows[bus].Q);

    /// <summary>Apparent power that arrives at a bus: what <see cref="Line.LimitKva"/> bounds.</summary>
    public double ApparentKva(int bus) => PerUnit.ToKilo(_flows[bus].ApparentPower);

    /// <summary>Solves the feeder with EVs drawing active power on top of the base load.</summary>
    /// <param name="evKw">The EV load at each bus, or empty for none.</param>
    /// <returns><see cref="Converged"/>.</returns>
    public bool Solve(ReadOnlySpan<double> evKw)
    {
        if (!evKw.IsEmpty && evKw.Length != _flows.Length)
        {
            throw new ArgumentException($"Give one load for each of the {_flows.Length} buses.", nameof(evKw));
        }

        if (ByPhase is not null)
        {
            return SolveByPhase(ByPhase, evKw);
        }

        if (!Converged)
        {
            Array.Clear(_flows);
            SweepVoltagesDown();
        }

        double movement = double.PositiveInfinity;
        for (int sweep = 0; sweep < BusFlow.MostSweeps && movement > _tolerance; sweep++)
        {
            movement = Math.Max(SweepPowersUp(evKw), SweepVoltagesDown());
        }

        return Converged = movement <= _tolerance && !_flows[WeakestBus].Collapsed;
    }

    /// <summary>Every limit that the present solution breaks.</summary>
    public IReadOnlyList<LimitViolation> Violations() => ByPhase?.Violations() ??
        [.. Enumerable.Range(0, _flows.Length).SelectMany(bus => LimitViolation.At(Feeder, bus, VoltagePu(bus), ApparentKva(bus)))];

    /// <summary>From now on, ends a solve once the sweeps move by less than this, in per unit.</summary>
    internal void Loosen(double tolerancePu)
    {
        _tolerance = tolerancePu;
        ByPhase?.SettledPu = tolerancePu;
    }

    private bool SolveByPhase(UnbalancedFlow flow, ReadOnlySpan<double> evKw)
    {
        for (int bus = 0; bus < evKw.Length; bus++)
        {
            _draws[bus] = new EvDraw(bus, Connection.AllPhases, evKw[bus]);
        }

        Converged = flow.Solve(_draws.AsSpan(0, evKw.Length));
        WeakestBus = flow.WeakestBus;
        for (int bus = 0; bus < _flows.Length; bus++)
        {
            (Complex kva, double voltagePu) = (flow.PowerKva(bus), flow.VoltagePu(bus));
            _flows[bus] = new BusFlow { P = PerUnit.FromKilo(kva.Real), Q = PerUnit.FromKilo(kva.Imaginary), V = voltagePu * voltagePu };
        }

        return Converged;
    }

    private double SweepPowersUp(ReadOnlySpan<double> evKw)
    {
        ReadOnlySpan<int> parents = Feeder.Parents;
        ReadOnlySpan<BusParameters> buses = Feeder.Buses;
        Array.Clear(_drawn);
        double movement = 0;
        for (int bus = _flows.Length - 1; bus >= 0; bus--)
        {
            double evs = evKw.IsEmpty ? 0 : PerUnit.FromKilo(evKw[bus]);
            movement = Math.Max(movement, _flows[bus].Supply(buses[bus], _drawn[bus].P + evs, _drawn[bus].Q));
            if (parents[bus] != Feeder.NoParent)
            {
                (double p, double q) = _flows[bus].Sent(_laws[bus]);
                _drawn[parents[bus]].P += p;
                _drawn[parents[bus]].Q += q;
            }
        }

        return movement;
    }

    private double SweepVoltagesDown()
    {
        ReadOnlySpan<int> parents = Feeder.Parents;
        double movement = 0;
        int weakest = 0;
        for (int bus = 0; bus < _flows.Length; bus++)
        {
            double parentV = parents[bus] == Feeder.NoParent ? 1 : _flows[parents[bus]].V;
            movement = Math.Max(movement, _flows[bus].FollowParent(_laws[bus], parentV));
            weakest = _flows[bus].V < _flows[weakest].V ? bus : weakest;
        }

        WeakestBus = weakest;
        return movement;
    }
}
