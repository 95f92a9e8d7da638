using System.Runtime.InteropServices;
using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Grid;
using EvAgents.Model.Grid.Phases;

namespace EvAgents.Simulation.Engine;

/// <summary>
/// The feeder as it really behaves: exact AC power flow under the hour's base load, whichever balanced model the policy uses, and phase by
/// phase under the unbalanced one.
/// </summary>
internal sealed class GridMonitor
{
    private const double Tolerance = 1e-6;

    private readonly Dictionary<double, PowerFlow> _flowsByFactor = [];
    private readonly Feeder _unscaled;
    private readonly DailyProfile? _profile;
    private readonly double[] _lowestAllowedPu;
    private readonly (int Bus, double Kva)[] _lineLimits;
    private readonly (int Bus, double Kw)[] _stationLimits;
    private readonly double[] _solvedEvKw;
    private readonly List<EvDraw> _solvedDraws = [];
    private readonly PowerFlowModel _model;
    private PowerFlow _flow;
    private PowerFlow? _solved;

    public GridMonitor(ChargingNetwork network, DailyProfile? baseLoadProfile)
    {
        _unscaled = network.Feeder;
        _profile = baseLoadProfile;
        _model = network.IsUnbalanced ? PowerFlowModel.Unbalanced : PowerFlowModel.Ac;
        IEnumerable<int> buses = Enumerable.Range(0, _unscaled.BusCount);
        (int, double)[] Limits(Func<int, double?> limitAt) =>
            [.. buses.Where(bus => limitAt(bus) is not null).Select(bus => (bus, limitAt(bus)!.Value * (1 + Tolerance)))];

        _lowestAllowedPu = [.. buses.Select(bus => _unscaled.MinVoltagePu(bus) - Tolerance)];
        _lineLimits = Limits(bus => _unscaled.LimitKva(bus));
        _stationLimits = Limits(bus => network.StationAt(bus)?.LimitKw);
        _solvedEvKw = new double[_unscaled.BusCount];
        _flow = FlowAt(0);
    }

    public Feeder Feeder => _flow.Feeder;

    /// <summary>When the base load next follows its profile.</summary>
    public double NextChangeHour { get; private set; }

    /// <summary>The lowest voltage now; 0 in a collapse.</summary>
    public double VoltagePu { get; private set; }

    /// <summary>The lowest voltage of each phase now, under the unbalanced model.</summary>
    public PerPhase PhaseVoltagesPu { get; private set; } = PerPhase.Unlimited;

    public int WeakestBus => _flow.ByPhase?.WeakestBus ?? _flow.WeakestBus;

    public bool IsBelowLimit { get; private set; }

    public bool IsOverloaded { get; private set; }

    public void FollowBaseLoad(double hour)
    {
        _flow = FlowAt(hour);
        NextChangeHour = _profile is null ? double.PositiveInfinity : Math.Floor(hour) + 1;
    }

    public void Solve(ReadOnlySpan<double> evKw, List<EvDraw> draws)
    {
        if (_flow == _solved && evKw.SequenceEqual(_solvedEvKw) && draws.SequenceEqual(_solvedDraws))
        {
            return;
        }

        _solved = _flow;
        evKw.CopyTo(_solvedEvKw);
        if (_flow.ByPhase is { } byPhase)
        {
            SolveByPhase(byPhase, draws);
        }
        else
        {
            SolveBalanced(evKw);
        }

        foreach ((int bus, double limitKw) in _stationLimits)
        {
            IsOverloaded |= evKw[bus] > limitKw;
        }
    }

    private void SolveBalanced(ReadOnlySpan<double> evKw)
    {
        bool collapsed = !_flow.Solve(evKw);
        VoltagePu = collapsed ? 0 : _flow.MinVoltagePu;
        IsBelowLimit = collapsed;
        IsOverloaded = false;
        for (int bus = 0; bus < _lowestAllowedPu.Length && !IsBelowLimit; bus++)
        {
            IsBelowLimit = VoltagePu < _lowestAllowedPu[bus] && _flow.VoltagePu(bus) < _lowestAllowedPu[bus];
        }

        foreach ((int bus, double limitKva) in _lineLimits)
        {
            IsOverloaded |= _flow.ApparentKva(bus) > limitKva;
        }
    }

    private void SolveByPhase(UnbalancedFlow flow, List<EvDraw> draws)
    {
        _solvedDraws.Clear();
        _solvedDraws.AddRange(draws);
        bool collapsed = !flow.Solve(CollectionsMarshal.AsSpan(draws));
        (VoltagePu, IsBelowLimit, IsOverloaded) = (collapsed ? 0 : flow.MinVoltagePu, collapsed, false);
        Span<double> lowestPu = [double.PositiveInfinity, double.PositiveInfinity, double.PositiveInfinity];
        for (int bus = 0; bus < _lowestAllowedPu.Length; bus++)
        {
            PhaseBus grid = flow.Feeder.PhaseBuses[bus];
            (double leastA, double mostA) = (double.PositiveInfinity, 0);
            for (int phase = 0; phase < 3; phase++)
            {
                if (grid.Has(phase))
                {
                    (double voltagePu, double amps) = (collapsed ? 0 : flow.VoltagePu(bus, (Phase)phase), flow.CurrentA(bus, (Phase)phase));
                    lowestPu[phase] = Math.Min(lowestPu[phase], voltagePu);
                    (leastA, mostA) = (Math.Min(leastA, amps), Math.Max(mostA, amps));
                    IsBelowLimit |= voltagePu < _lowestAllowedPu[bus];
                    IsOverloaded |= amps > grid.LimitA[phase] * (1 + Tolerance);
                }
            }

            IsOverloaded |= mostA - leastA > grid.MaxUnbalanceA * (1 + Tolerance)
                || flow.PowerKva(bus).Magnitude > grid.LimitKva * (1 + Tolerance);
        }

        PhaseVoltagesPu = new PerPhase(lowestPu[0], lowestPu[1], lowestPu[2]);
    }

    private PowerFlow FlowAt(double hour)
    {
        double factor = _profile?.FactorAt(hour) ?? 1;
        if (!_flowsByFactor.TryGetValue(factor, out PowerFlow? flow))
        {
            _flowsByFactor[factor] = flow = new PowerFlow(factor == 1 ? _unscaled : _unscaled.WithLoadScale(factor), _model);
        }

        return flow;
    }
}
