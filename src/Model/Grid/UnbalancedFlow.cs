using System.Numerics;
using System.Runtime.CompilerServices;
using EvAgents.Model.Grid.Phases;

namespace EvAgents.Model.Grid;

/// <summary>An EV as a load: the constant current, at unity power factor, that gives its rate at the nominal voltage.</summary>
/// <param name="Bus">The index of its bus.</param>
/// <param name="Phases">How it is connected. On an unknown phase, it draws its whole current on each.</param>
/// <param name="Kw">Its rate.</param>
public readonly record struct EvDraw(int Bus, Connection Phases, double Kw);

/// <summary>
/// The exact voltages and currents of each phase of a feeder, by backward and forward sweeps. <see cref="Solve(ReadOnlySpan{EvDraw})"/>
/// may be called again and again: it starts from the last solution and allocates nothing. Buses are given by their index in the feeder.
/// </summary>
public sealed class UnbalancedFlow
{
    /// <summary>The sweeps have settled once no bus's voltages move by more, in per unit.</summary>
    internal const double TolerancePu = 1e-10;

    /// <summary>A voltage this low means collapse.</summary>
    internal const double CollapsedPu = 0.1;

    private readonly PhaseBus[] _buses;
    private readonly Phasors[] _volts;
    private readonly Phasors[] _amps;
    private readonly EvAmps[] _evs;

    /// <summary>Solves the feeder under its base load alone.</summary>
    /// <exception cref="InvalidInputException">A load is on a phase that its bus lacks.</exception>
    public UnbalancedFlow(Feeder feeder)
    {
        ArgumentNullException.ThrowIfNull(feeder);
        Feeder = feeder;
        _buses = feeder.PhaseBuses;
        _volts = new Phasors[_buses.Length];
        _amps = new Phasors[_buses.Length];
        _evs = new EvAmps[_buses.Length];
        SolveAmps([]);
    }

    /// <summary>The feeder being solved.</summary>
    public Feeder Feeder { get; }

    /// <summary>False if the load is more than the feeder can carry at any voltage. The other figures then mean nothing.</summary>
    public bool Converged { get; private set; }

    /// <summary>The bus with the lowest voltage on any phase.</summary>
    public int WeakestBus { get; private set; }

    /// <summary>The lowest voltage of <see cref="WeakestBus"/>.</summary>
    public double MinVoltagePu => VoltagePu(WeakestBus);

    /// <summary>Active power lost in the series resistance of lines and transformers, the neutral's included.</summary>
    public double LossKw => Enumerable.Range(0, _buses.Length).Where(bus => Feeder.ParentOf(bus) != Feeder.NoParent)
        .Sum(bus => (_buses[bus].B * _amps[bus]).Power(_amps[bus]).Real) / 1000;

    /// <summary>The movement at which this instance ends its sweeps.</summary>
    internal double SettledPu { get; set; } = TolerancePu;

    /// <summary>A load at one bus on top of the base load, for trying one without building another feeder.</summary>
    internal (int Bus, PhaseLoad[] Elements) AddedLoad { get; set; } = (0, []);

    /// <summary>The voltages to ground, by bus. Only the conductors that a bus has mean anything.</summary>
    internal ReadOnlySpan<Phasors> Voltages => _volts;

    /// <summary>The currents that arrive, by bus.</summary>
    internal ReadOnlySpan<Phasors> Currents => _amps;

    /// <summary>The phases that a bus has.</summary>
    public IEnumerable<Phase> PhasesAt(int bus) => Enum.GetValues<Phase>().Where(phase => _buses[bus].Has((int)phase));

    /// <summary>The magnitude of a phase's voltage to ground; 0 if the bus lacks it.</summary>
    public double Volts(int bus, Phase phase) => _buses[bus].Has((int)phase) ? _volts[bus].Magnitude((int)phase) : 0;

    /// <summary>The magnitude of a phase's voltage, over the bus's nominal voltage.</summary>
    public double VoltagePu(int bus, Phase phase) => _buses[bus].VoltagePu(_volts[bus], (int)phase);

    /// <summary>The voltage of a bus's lowest phase.</summary>
    public double VoltagePu(int bus)
    {
        double lowest = double.PositiveInfinity;
        for (int phase = 0; phase < 3; phase++)
        {
            lowest = _buses[bus].Has(phase) ? Math.Min(lowest, VoltagePu(bus, (Phase)phase)) : lowest;
        }

        return lowest;
    }

    /// <summary>The current that arrives at a bus on a phase: what <see cref="Line.LimitA"/> bounds.</summary>
    public double CurrentA(int bus, Phase phase) => _amps[bus].Magnitude((int)phase);

    /// <summary>Solves the feeder with EVs on top of the base load.</summary>
    /// <returns><see cref="Converged"/>.</returns>
    /// <exception cref="InvalidInputException">An EV is on a phase that its bus lacks.</exception>
    public bool Solve(ReadOnlySpan<EvDraw> evs)
    {
        Array.Clear(_evs);
        foreach ((int bus, Connection phases, double kw) in evs)
        {
            _evs[bus] += _buses[bus].Misfit(phases) is { } misfit
                ? throw new InvalidInputException($"An EV is on {phases}, but bus {Feeder.BusIds[bus]} {misfit}.")
                : kw * _buses[bus].AmpsPerKw(phases);
        }

        return SolveAmps(_evs);
    }

    /// <summary>Every limit that the present solution breaks, each on its worst phase.</summary>
    public IReadOnlyList<LimitViolation> Violations() =>
        [.. Enumerable.Range(0, _buses.Length).SelectMany(bus => LimitViolation.At(this, bus))];

    /// <summary>The power that arrives at a bus on all phases, in kW and kvar.</summary>
    internal Complex PowerKva(int bus) => _volts[bus].Power(_amps[bus]) / 1000;

    /// <summary>Solves with the EVs' currents at each bus, or with none if the span is empty.</summary>
    internal bool SolveAmps(ReadOnlySpan<EvAmps> evs)
    {
        if (!Converged)
        {
            Array.Clear(_amps);
            SweepVoltagesDown();
        }

        double movement = double.PositiveInfinity;
        for (int sweep = 0; sweep < BusFlow.MostSweeps && movement > SettledPu; sweep++)
        {
            SweepCurrentsUp(evs);
            movement = SweepVoltagesDown();
        }

        double lowest = double.PositiveInfinity;
        for (int bus = 0; bus < _buses.Length; bus++)
        {
            double voltagePu = VoltagePu(bus);
            (lowest, WeakestBus) = voltagePu < lowest ? (voltagePu, bus) : (lowest, WeakestBus);
        }

        return Converged = movement <= SettledPu && lowest > CollapsedPu;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SweepCurrentsUp(ReadOnlySpan<EvAmps> evs)
    {
        ReadOnlySpan<int> parents = Feeder.Parents;
        Array.Clear(_amps);
        foreach (PhaseLoad element in AddedLoad.Elements)
        {
            _amps[AddedLoad.Bus] += element.Current(_volts[AddedLoad.Bus]);
        }

        for (int bus = _buses.Length - 1; bus >= 0; bus--)
        {
            ref Phasors amps = ref _amps[bus];
            amps += _buses[bus].BaseCurrent(_volts[bus]);
            if (!evs.IsEmpty)
            {
                amps += evs[bus].Current(_volts[bus]);
            }

            if (parents[bus] != Feeder.NoParent)
            {
                _amps[parents[bus]] += _buses[bus].Sent(amps);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double SweepVoltagesDown()
    {
        ReadOnlySpan<int> parents = Feeder.Parents;
        double squaredMovement = 0;
        for (int bus = 0; bus < _buses.Length; bus++)
        {
            PhaseBus here = _buses[bus];
            Phasors volts = here.Voltage(parents[bus] == Feeder.NoParent ? Phasors.Balanced : _volts[parents[bus]], _amps[bus]);
            squaredMovement = Math.Max(squaredMovement, (volts - _volts[bus]).SquaredNorm() / (here.NominalV * here.NominalV));
            _volts[bus] = volts;
        }

        return Math.Sqrt(squaredMovement);
    }
}
