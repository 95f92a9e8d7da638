using EvAgents.Control.Connectors;
using EvAgents.Control.Orders;
using EvAgents.Control.Takeover;
using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;

namespace EvAgents.Control.Grants;

/// <summary>A request to bring one connector up to a level.</summary>
internal readonly record struct Step(int Connector, double ToKw);

/// <summary>
/// The last word on whether a load is within the feeder's limits: an exact AC power flow, which owes nothing to the solver.
/// Levels are given for each connector. A limit that is broken already may stay so, but not get worse.
/// </summary>
internal sealed class LimitCheck
{
    // The linear estimate leaves out losses. So it first fills this share of the room, a few times over, and only then the rest.
    private const double CautiousShare = 0.7;
    private const int CautiousPasses = 4;

    private readonly ConnectorTable _connectors;
    private readonly ChargingNetwork _network;
    private readonly PowerFlow _flow;
    private readonly LimitBounds? _unavoidable;
    private readonly double[] _unavoidableKw;

    /// <param name="network">For its station limits.</param>
    /// <param name="feeder">The feeder with its present base load.</param>
    /// <param name="connectors">Whose levels are checked.</param>
    /// <param name="unavoidableKw">What each connector may draw whatever it is told.</param>
    public LimitCheck(ChargingNetwork network, Feeder feeder, ConnectorTable connectors, double[] unavoidableKw)
    {
        (_network, _connectors, _flow) = (network, connectors, new PowerFlow(feeder));
        _unavoidableKw = unavoidableKw;
        double[] busKw = connectors.SumByBus(unavoidableKw);
        _unavoidable = _flow.Solve(busKw) ? new LimitBounds(network, _flow, busKw, unavoidable: null) : null;
    }

    /// <summary>The outside limits, which are kept like the others.</summary>
    public ChargingCaps? Caps { get; init; }

    /// <summary>The limits at a bus that the unavoidable load breaks.</summary>
    public BusLimits BrokenAt(int bus) => _unavoidable?.BrokenAt(bus) ?? BusLimits.Voltage;

    /// <summary>Whether these levels keep every limit that the unavoidable load keeps.</summary>
    public bool Fits(double[] levelsKw, Doubt? doubt = null) =>
        _unavoidable is not null && Holds(_unavoidable, levelsKw) && Caps?.Allow(levelsKw, _unavoidableKw) != false
        && (doubt?.Allows(levelsKw) ?? true);

    /// <summary>Raises levels by those of the steps that fit, earlier steps first.</summary>
    public void Raise(double[] levelsKw, IEnumerable<Step> steps, Doubt? doubt = null)
    {
        if (_unavoidable is null)
        {
            return;
        }

        List<Step> pending =
            [.. steps.Where(step => step.ToKw > levelsKw[step.Connector] && !_unavoidable.Closed(_connectors.BusOf(step.Connector)))];
        double[] busKw = _connectors.SumByBus(levelsKw);
        if (pending.Count == 0 || !_flow.Solve(busKw))
        {
            return;
        }

        var bounds = new LimitBounds(_network, _flow, busKw, _unavoidable);
        double[]? excess = doubt?.Excess(levelsKw);
        bool IsSafe(double[] trialKw) =>
            Caps?.Allow(trialKw, levelsKw) != false && Holds(bounds, trialKw) && (doubt?.Allows(trialKw, excess) ?? true);
        if (IsSafe(After(levelsKw, pending, pending.Count)))
        {
            After(levelsKw, pending, pending.Count).CopyTo(levelsKw, 0);
            return;
        }

        // Each last pass rules out one step. Small feeders can afford to try them all.
        int passes = CautiousPasses + Math.Clamp(10_000 / _connectors.BusCount, 4, 100);
        for (int pass = 0; pass < passes && pending.Count > 0; pass++)
        {
            pending = RaiseSome(levelsKw, pending, bounds, pass < CautiousPasses ? CautiousShare : 1, IsSafe);
        }
    }

    /// <summary>The levels after the first so many steps.</summary>
    public static double[] After(double[] levelsKw, List<Step> steps, int count)
    {
        double[] after = [.. levelsKw];
        for (int i = 0; i < count; i++)
        {
            after[steps[i].Connector] = Math.Max(after[steps[i].Connector], steps[i].ToKw);
        }

        return after;
    }

    // Takes the longest run of likely steps that the exact flow confirms, and returns the steps that are still worth trying.
    private List<Step> RaiseSome(double[] levelsKw, List<Step> pending, LimitBounds bounds, double share, Func<double[], bool> isSafe)
    {
        List<Step> likely = LikelySteps(levelsKw, pending, bounds, share);
        (int fitting, int failing) = (0, likely.Count + 1);
        for (int count = likely.Count; count > fitting; count = (fitting + failing) / 2)
        {
            (fitting, failing) = isSafe(After(levelsKw, likely, count)) ? (count, failing) : (fitting, count);
        }

        After(levelsKw, likely, fitting).CopyTo(levelsKw, 0);
        if (fitting == likely.Count)
        {
            return share < 1 ? pending.FindAll(step => step.ToKw > levelsKw[step.Connector]) : [];
        }

        Step refused = likely[fitting];
        (int bus, double tooMuchKw) = (_connectors.BusOf(refused.Connector), refused.ToKw - levelsKw[refused.Connector]);
        return pending.FindAll(step => step.ToKw - levelsKw[step.Connector] is > 0 and var kw
            && (kw < tooMuchKw || _connectors.BusOf(step.Connector) != bus));
    }

    private List<Step> LikelySteps(double[] levelsKw, List<Step> pending, LimitBounds bounds, double share)
    {
        double[] busKw = _connectors.SumByBus(levelsKw);
        _flow.Solve(busKw);
        var whole = new Headroom(_flow, bounds, busKw, 1);
        Headroom? part = share < 1 ? new Headroom(_flow, bounds, busKw, share) : null;
        double[] trialKw = [.. levelsKw];
        double[] capsRoomKw = Caps?.RoomKw(levelsKw) ?? [];
        List<Step> likely = [];
        foreach (Step step in pending)
        {
            (int bus, double kw) = (_connectors.BusOf(step.Connector), step.ToKw - trialKw[step.Connector]);
            if (kw > 0 && Caps?.HasRoom(capsRoomKw, step.Connector, kw) != false && whole.TryReserve(bus, kw))
            {
                Caps?.Take(capsRoomKw, step.Connector, kw);

                // A step that must wait for a later pass still takes its room, so that later steps do not overtake it.
                trialKw[step.Connector] = step.ToKw;
                if (part?.Reserve(bus, kw) ?? true)
                {
                    likely.Add(step);
                }
            }
        }

        return likely;
    }

    private bool Holds(LimitBounds bounds, double[] levelsKw)
    {
        double[] busKw = _connectors.SumByBus(levelsKw);
        return _flow.Solve(busKw) && bounds.AreKeptBy(_flow, busKw);
    }
}
