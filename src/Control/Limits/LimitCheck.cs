using EvAgents.Control.Orders;
using EvAgents.Control.Takeover;
using EvAgents.Model.Allocation;

namespace EvAgents.Control.Limits;

/// <summary>A request to bring one connector up to a level.</summary>
internal readonly record struct Step(int Connector, double ToKw);

/// <summary>
/// The last word on whether a load is within the feeder's limits: an exact power flow, which owes nothing to the solver.
/// Levels are given for each connector. A limit that is broken already may stay so, but not get worse.
/// </summary>
internal sealed class LimitCheck
{
    // The linear estimate leaves out losses. So it first fills this share of the room, a few times over, and only then the rest.
    private const double CautiousShare = 0.7;
    private const int CautiousPasses = 4;

    // The limits, widened to what cannot be controlled; null if that alone is more than the feeder can carry.
    private readonly double[]? _bounds;
    private readonly Dictionary<int, BusLimits> _broken = [];
    private readonly double[] _unavoidableKw;
    private readonly bool[] _closed;

    /// <param name="gauge">For the feeder with its present base load.</param>
    /// <param name="unavoidableKw">What each connector may draw whatever it is told.</param>
    public LimitCheck(LimitGauge gauge, double[] unavoidableKw)
    {
        Gauge = gauge;
        _unavoidableKw = unavoidableKw;
        _closed = new bool[unavoidableKw.Length];
        double[] loads = gauge.Loads(unavoidableKw);
        if (gauge.Usage(loads) is not { } usage)
        {
            return;
        }

        _bounds = Widened([.. gauge.Limits.Select(limit => limit.Most + gauge.Rounding)], usage);
        foreach (int limit in Enumerable.Range(0, usage.Length).Where(limit => usage[limit] > gauge.Limits[limit].Most + gauge.Rounding))
        {
            (int bus, BusLimits kind, _) = gauge.Limits[limit];
            _broken[bus] = _broken.GetValueOrDefault(bus) | kind;

            // Load anywhere adds a trace of loss behind a line. One that is overloaded beyond help stops only the cars that it feeds.
            if (kind is BusLimits.Line or BusLimits.Unbalance && gauge.IsOverloadedByImport(limit, loads))
            {
                _bounds[limit] = double.PositiveInfinity;
                _closed = [.. _closed.Select((closed, connector) => closed || gauge.Feeds(limit, connector))];
            }
        }
    }

    public LimitGauge Gauge { get; }

    /// <summary>The outside limits, which are kept like the others.</summary>
    public ChargingCaps? Caps { get; init; }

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

    /// <summary>The limits at a bus that the unavoidable load breaks.</summary>
    public BusLimits BrokenAt(int bus) => _bounds is null ? BusLimits.Voltage : _broken.GetValueOrDefault(bus);

    /// <summary>Whether these levels keep every limit that the unavoidable load keeps, and add to none that it breaks.</summary>
    public bool Fits(double[] levelsKw, Doubt? doubt = null) =>
        _bounds is not null && !levelsKw.Where((kw, connector) => _closed[connector] && kw > _unavoidableKw[connector]).Any()
        && Holds(_bounds, levelsKw) && Caps?.Allow(levelsKw, _unavoidableKw) != false && (doubt?.Allows(levelsKw) ?? true);

    /// <summary>Raises levels by those of the steps that fit, earlier steps first.</summary>
    public void Raise(double[] levelsKw, IEnumerable<Step> steps, Doubt? doubt = null)
    {
        List<Step> pending = [.. steps.Where(step => step.ToKw > levelsKw[step.Connector] && !_closed[step.Connector])];
        if (_bounds is null || pending.Count == 0 || Gauge.Usage(Gauge.Loads(levelsKw)) is not { } usage)
        {
            return;
        }

        double[] bounds = Widened(_bounds, usage);
        double[]? excess = doubt?.Excess(levelsKw);
        bool IsSafe(double[] trialKw) =>
            Caps?.Allow(trialKw, levelsKw) != false && Holds(bounds, trialKw) && (doubt?.Allows(trialKw, excess) ?? true);
        if (IsSafe(After(levelsKw, pending, pending.Count)))
        {
            After(levelsKw, pending, pending.Count).CopyTo(levelsKw, 0);
            return;
        }

        // Each last pass rules out one step. Small feeders can afford to try them all.
        int passes = CautiousPasses + Math.Clamp(30_000 / bounds.Length, 4, 100);
        for (int pass = 0; pass < passes && pending.Count > 0; pass++)
        {
            pending = RaiseSome(levelsKw, pending, bounds, pass < CautiousPasses ? CautiousShare : 1, IsSafe);
        }
    }

    private double[] Widened(double[] bounds, double[] usage) =>
        [.. bounds.Zip(usage, (bound, used) => used > bound ? used + Gauge.Rounding : bound)];

    // Takes the longest run of likely steps that the exact flow confirms, and returns the steps that are still worth trying.
    private List<Step> RaiseSome(double[] levelsKw, List<Step> pending, double[] bounds, double share, Func<double[], bool> isSafe)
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
        double tooMuchKw = refused.ToKw - levelsKw[refused.Connector];
        return pending.FindAll(step => step.ToKw - levelsKw[step.Connector] is > 0 and var kw
            && (kw < tooMuchKw || !Gauge.AreAlike(step.Connector, refused.Connector)));
    }

    private List<Step> LikelySteps(double[] levelsKw, List<Step> pending, double[] bounds, double share)
    {
        double[] loads = Gauge.Loads(levelsKw);
        IHeadroom whole = Gauge.Headroom(loads, bounds, 1);
        IHeadroom? part = share < 1 ? Gauge.Headroom(loads, bounds, share) : null;
        double[] trialKw = [.. levelsKw];
        double[] capsRoomKw = Caps?.RoomKw(levelsKw) ?? [];
        List<Step> likely = [];
        foreach (Step step in pending)
        {
            double kw = step.ToKw - trialKw[step.Connector];
            if (kw > 0 && Caps?.HasRoom(capsRoomKw, step.Connector, kw) != false && whole.Reserve(step.Connector, kw, force: false))
            {
                Caps?.Reserve(capsRoomKw, step.Connector, kw);

                // A step that must wait for a later pass still takes its room, so that later steps do not overtake it.
                trialKw[step.Connector] = step.ToKw;
                if (part?.Reserve(step.Connector, kw, force: true) ?? true)
                {
                    likely.Add(step);
                }
            }
        }

        return likely;
    }

    private bool Holds(double[] bounds, double[] levelsKw)
    {
        double[]? usage = Gauge.Usage(Gauge.Loads(levelsKw));
        for (int limit = 0; limit < usage?.Length; limit++)
        {
            if (!(usage[limit] <= bounds[limit]))
            {
                return false;
            }
        }

        return usage is not null;
    }
}
