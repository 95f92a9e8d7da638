using System.Runtime.CompilerServices;
using EvAgents.Model.Allocation.Admm;
using EvAgents.Model.Allocation.Dual;
using EvAgents.Model.Allocation.Newton;
using EvAgents.Model.Grid;

namespace EvAgents.Model.Allocation.Sweeps;

/// <summary>
/// Everything that one bus computes. In each sweep it descends once, on its parent's signal, and ascends once, on the
/// answers of its EVs and children. It knows nothing of how those messages travel.
/// </summary>
internal sealed class BusAgent
{
    private readonly PowerFlowModel _model;
    private readonly BusSite _site = new();
    private readonly BusMethod _method;
    private BusCheck _check;
    private bool _started;

    public BusAgent(in BusSetup setup, PowerFlowModel model, AllocationMethod method)
    {
        _model = model;
        _site.Configure(setup, model);
        _method = method switch
        {
            AllocationMethod.Admm => new AdmmBus(_site),
            AllocationMethod.Dual => new DualBus(_site),
            _ => new NewtonBus(_site),
        };
    }

    public PerLimit<double> Multipliers => _method.State.Multipliers;

    /// <summary>Takes new data between solves, and keeps the last solution as a start.</summary>
    public void Configure(in BusSetup setup)
    {
        if (setup != _site.Setup)
        {
            _site.Configure(setup, _model);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Descend(in Command command, in Signal parent, out Signal signal, out Offer offer, ref Totals totals)
    {
        offer = new Offer { Allowance = _site.Allowance };
        if (!command.IsRound)
        {
            DescendAroundRounds(command, parent, out signal, ref offer, ref totals);
        }
        else if (_site.Idle)
        {
            signal = default;
        }
        else
        {
            _method.Descend(command, parent, out signal, ref offer);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Ascend(in Command command, in Bid evs, in Reply children, out Reply reply, ref Totals totals)
    {
        if (!command.IsRound)
        {
            reply = AscendAroundRounds(command, evs, children, ref totals);
        }
        else if (_site.Idle)
        {
            (double p, double q) = _site.BaseFlow.Sent(_site.Law);
            reply = new Reply { Power = new Pair(p, q) };
        }
        else
        {
            _method.Ascend(command, evs, children, out reply, ref totals);
        }
    }

    /// <summary>The bus after a finished solve.</summary>
    public BusReading Read(double alpha) => new()
    {
        VoltagePu = Math.Sqrt(_check.Flow.V),
        Price = _started && _method.State.EvPrice > 0 ? _method.State.EvPrice * Math.Pow(BusParameters.BaseKva, -alpha) : 0,
        EvKw = PerUnit.ToKilo(_check.EvLoad),
        LineKva = PerUnit.ToKilo(_check.Flow.ApparentPower),
        Binding = _check.Binding(_site) | (_site.Setup.StationLimit == 0 ? BusLimits.Station : BusLimits.None),
        BrokenByBaseLoad = _site.Broken,
        Blocked = _site.Surveyed && _site.Allowance == 0 && _site.Setup.StationLimit > 0,
    };

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void DescendAroundRounds(in Command command, in Signal parent, out Signal signal, ref Offer offer, ref Totals totals)
    {
        signal = default;
        switch (command.Pass)
        {
            case Pass.Census:
                signal = _site.CensusDown(parent);
                offer.Allowance = _site.Allowance;
                offer.Price = _method.State.EvPrice;
                totals.Findings |= !_site.Idle && !_started ? Findings.NeedsColdStart : Findings.None;
                break;
            case Pass.BeginSurvey or Pass.Survey:
                signal = _site.SurveyDown(command.Pass == Pass.BeginSurvey, parent, ref totals);
                break;
            case Pass.Guess:
                _method.Seed(command, parent);
                signal = _method.State.ToSignal();
                offer.Price = _method.State.EvPrice;
                break;
            case Pass.Commit:
                _started = !command.Cold && !_site.Idle;
                _method.Finish(command);
                _check.Begin(_site, _started ? _method.State.Flow : _site.BaseFlow);
                signal = _check.Down(_site, parent, ref totals);
                break;
            case Pass.Check:
                signal = _check.Down(_site, parent, ref totals);
                break;
            case Pass.ScaleBack:
                signal = _check.ScaleBack(_site, parent);
                break;
            default:
                offer.Allowance = _check.Scale;
                break;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Reply AscendAroundRounds(in Command command, in Bid evs, in Reply children, ref Totals totals)
    {
        switch (command.Pass)
        {
            case Pass.Census or Pass.Guess:
                _method.Spending = evs.Spending;
                totals.Spending += evs.Spending;
                return _site.CensusUp(children, evs, ref totals);
            case Pass.BeginSurvey or Pass.Survey:
                return _site.SurveyUp(children, ref totals);
            case Pass.Commit:
                _check.Commit(_site, evs.Load);
                return _check.Up(_site, children, ref totals);
            case Pass.Check or Pass.ScaleBack:
                return _check.Up(_site, children, ref totals);
            default:
                totals.Load += _check.EvLoad;
                totals.PrimalShrink = Fast.Max(totals.PrimalShrink, _check.EvLoad > 0 || _check.Scale == 0 ? 1 - _check.Scale : 0);
                return default;
        }
    }
}
