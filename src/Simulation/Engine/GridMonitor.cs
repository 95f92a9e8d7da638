using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Grid;

namespace EvAgents.Simulation.Engine;

/// <summary>The feeder as it really behaves: exact AC power flow under the hour's base load, whatever model the policy uses.</summary>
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
    private PowerFlow _flow;
    private PowerFlow? _solved;

    public GridMonitor(ChargingNetwork network, DailyProfile? baseLoadProfile)
    {
        _unscaled = network.Feeder;
        _profile = baseLoadProfile;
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

    public int WeakestBus => _flow.WeakestBus;

    public bool IsBelowLimit { get; private set; }

    public bool IsOverloaded { get; private set; }

    public void FollowBaseLoad(double hour)
    {
        _flow = FlowAt(hour);
        NextChangeHour = _profile is null ? double.PositiveInfinity : Math.Floor(hour) + 1;
    }

    public void Solve(ReadOnlySpan<double> evKw)
    {
        if (_flow == _solved && evKw.SequenceEqual(_solvedEvKw))
        {
            return;
        }

        _solved = _flow;
        evKw.CopyTo(_solvedEvKw);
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

        foreach ((int bus, double limitKw) in _stationLimits)
        {
            IsOverloaded |= evKw[bus] > limitKw;
        }
    }

    private PowerFlow FlowAt(double hour)
    {
        double factor = _profile?.FactorAt(hour) ?? 1;
        if (!_flowsByFactor.TryGetValue(factor, out PowerFlow? flow))
        {
            _flowsByFactor[factor] = flow = new PowerFlow(factor == 1 ? _unscaled : _unscaled.WithLoadScale(factor));
        }

        return flow;
    }
}
