using EvAgents.Control.Connectors;
using EvAgents.Control.Sharing;
using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;

namespace EvAgents.Simulation.Live;

/// <summary>Watches the cars of a <see cref="ClosedLoop"/>, and compares what they draw with ideal fair control.</summary>
internal sealed class LiveTally : IDisposable
{
    private readonly ClosedLoop _loop;
    private readonly double _fromSeconds;
    private readonly ShareSolver _ideal;
    private readonly Claim[] _claims;
    private readonly double[] _drawsKw;
    private readonly bool[] _charging;
    private Feeder? _idealFor;
    private double _idealKw;
    private double _idealKws;
    private double _drawnKws;
    private double _modelMinVoltagePu;
    private long _pauses;
    private long _writes;
    private long _solves;
    private long _rounds;
    private long _unconverged;

    /// <param name="loop">What to watch.</param>
    /// <param name="fromSeconds">The end of the warm-up.</param>
    public LiveTally(ClosedLoop loop, double fromSeconds)
    {
        ChargingNetwork network = loop.Site.Network;
        _loop = loop;
        _fromSeconds = fromSeconds;
        network = loop.Site.ByPhase ? network : network.With(settings: network.Settings with { PowerFlow = PowerFlowModel.Ac });
        _ideal = new ShareSolver(new DirectAllocator(network), loop.Site.Connectors);
        _claims = new Claim[loop.Connectors.Length];
        _drawsKw = new double[loop.Connectors.Length];
        _charging = new bool[loop.Connectors.Length];
        _modelMinVoltagePu = double.PositiveInfinity;
        loop.Changed += Observe;
        loop.Coordinator.Solved += Observe;
        Array.ForEach(loop.Connectors, connector => connector.Written += _ => _writes += IsMeasuring ? 1 : 0);
    }

    public LiveOutcome Outcome => new()
    {
        UsedShare = _idealKws > 0 ? _drawnKws / _idealKws : null,
        Pauses = _pauses,
        ProfileWrites = _writes,
        Connectors = _loop.Connectors.Length,
        Solves = _solves,
        Rounds = _rounds,
        ModelMinVoltagePu = _modelMinVoltagePu,
    };

    private bool IsMeasuring => _loop.Time.Seconds >= _fromSeconds;

    /// <summary>Lets the loop run on, with the cars' wants and the base load as they are.</summary>
    public void RunUntil(double seconds, Feeder feeder)
    {
        double measured = seconds - Math.Max(_loop.Time.Seconds, _fromSeconds);
        if (measured > 0)
        {
            _idealKw = feeder == _idealFor ? _idealKw : _ideal.Solve(new SharingProblem(feeder, _claims)).Report.TotalKw;
            _idealFor = feeder;
            _idealKws += measured * _idealKw;
            _drawnKws += measured * Math.Min(_idealKw, _drawsKw.Sum());
        }

        _loop.Time.RunUntil(seconds);
    }

    /// <summary>True once for each solve that did not converge.</summary>
    public bool SawUnconvergedSolve() => _unconverged > 0 && _unconverged-- > 0;

    public void Dispose() => _ideal.Dispose();

    private void Observe(VirtualConnector connector)
    {
        int index = connector.Index;
        Claim claim = connector.Car is { AcceptsKw: > 0 } car
            ? new Claim(connector.PowerShare * Math.Min(car.AcceptsKw, connector.Charger.MaxKw), car.Weight * connector.Charger.Weight)
            {
                Footprint = _loop.Site.ByPhase ? new Footprint(connector.Load.Phases, MayUseFewer: false) : default,
            }
            : default;
        bool charging = claim.MaxKw > 0 && connector.DrawKw > 0;
        _pauses += IsMeasuring && _charging[index] && !charging && claim.MaxKw > 0 ? 1 : 0;
        _idealFor = claim == _claims[index] ? _idealFor : null;
        _claims[index] = claim;
        _drawsKw[index] = connector.PowerShare * connector.DrawKw;
        _charging[index] = charging;
    }

    private void Observe(FairShares shares)
    {
        _solves++;
        _rounds += shares.Report.Rounds;
        _unconverged += shares.Report.Converged ? 0 : 1;
        _modelMinVoltagePu = Math.Min(_modelMinVoltagePu, shares.Buses.Min(bus => bus.VoltagePu));
    }
}
