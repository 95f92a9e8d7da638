using EvAgents.Model.Grid;

namespace EvAgents.Model.Allocation.Sweeps;

/// <summary>
/// A bus's part in the last word on a solve: a plain power flow under the EVs' rates, which trusts nothing that the method
/// computed, and a scale-back of the rates behind any limit that it finds broken.
/// </summary>
internal struct BusCheck
{
    // The power flow is exact to 1e-12, so a limit that holds by this much holds in any other exact solver too.
    private const double RelativeMargin = 1e-10;
    private const double AbsoluteMargin = 1e-11;

    // Limits used to within this share count as binding.
    private const double BindingShare = 1 - 1e-4;

    // Where the usage cannot be measured, as after a voltage collapse, the load is halved.
    private const double BlindOveruse = 1;

    public BusFlow Flow;

    private double _committedLoad;
    private double _voltageOveruseBelow;
    private double _lineOveruse;

    /// <summary>The factor on the rates of the EVs here.</summary>
    public double Scale { get; private set; }

    public readonly double EvLoad => _committedLoad * Scale;

    /// <summary>Starts from the method's own flow if that is plausible, which saves sweeps.</summary>
    public void Begin(BusSite site, in BusFlow guess) =>
        Flow = guess.V > site.Setup.Grid.MinV / 2 && double.IsFinite(guess.P + guess.Q + guess.V) ? guess : site.BaseFlow;

    public void Commit(BusSite site, double evLoad)
    {
        _committedLoad = evLoad;
        double allowed = site.Setup.StationLimit * (1 - RelativeMargin);
        Scale = evLoad > allowed ? allowed / evLoad : 1;
    }

    public Signal Down(BusSite site, in Signal parent, ref Totals totals)
    {
        if (!site.Idle && !Flow.Collapsed)
        {
            totals.Change = Fast.Max(totals.Change, Flow.FollowParent(site.Law, parent.V));
        }

        return new Signal { V = Flow.V };
    }

    public Signal ScaleBack(BusSite site, in Signal parent)
    {
        // Usage is convex in the load, so scaling the load by headroom/usage is enough.
        double overuse = Fast.Max(_lineOveruse, site.Setup.Grid.HasImpedance ? _voltageOveruseBelow : 0);
        double factor = Fast.Min(parent.Allowance, 1 / (1 + overuse));
        Scale *= factor;
        if (factor < 0.9)
        {
            Flow = site.BaseFlow;
        }

        return new Signal { V = Flow.V, Allowance = factor };
    }

    public Reply Up(BusSite site, in Reply children, ref Totals totals)
    {
        if (!site.Idle)
        {
            totals.Change = Fast.Max(totals.Change, Flow.Supply(site.Setup.Grid, children.Power.P + EvLoad, children.Power.Q));
            _voltageOveruseBelow = Fast.Max(children.Strain, Flow.Collapsed ? BlindOveruse : Overuse(site, Limit.Voltage));
            _lineOveruse = Overuse(site, Limit.Line);
            if (_lineOveruse == 0 && IsOverloadedOffAxis(site))
            {
                _lineOveruse = BlindOveruse;
            }

            totals.Overuse = Fast.Max(totals.Overuse, Fast.Max(_voltageOveruseBelow, _lineOveruse));
        }
        else
        {
            _voltageOveruseBelow = 0;
            _lineOveruse = 0;
        }

        (double p, double q) = Flow.Sent(site.Law);
        return new Reply { Power = new Pair(p, q), Strain = _voltageOveruseBelow };
    }

    public readonly BusLimits Binding(BusSite site)
    {
        BusLimits binding = BusLimits.None;
        for (int limit = 0; limit < Limit.Count; limit++)
        {
            if (BusSite.IsOpen(site.Headroom[limit]) && site.Usage(limit, Flow, EvLoad) >= BindingShare * site.Headroom[limit])
            {
                binding |= Limit.Flag(limit);
            }
        }

        return binding;
    }

    /// <summary>The share by which the usage must fall to be safely inside a limit, or 0 if it is inside.</summary>
    private readonly double Overuse(BusSite site, int limit)
    {
        double headroom = site.Headroom[limit];
        if (!BusSite.IsOpen(headroom))
        {
            return 0;
        }

        double margin = headroom * RelativeMargin + AbsoluteMargin;
        double usage = site.Usage(limit, Flow, EvLoad);
        return usage <= headroom - margin ? 0 : usage / (headroom - 2 * margin) - 1;
    }

    // The bound on P misses a line that reactive losses overload while its active power is small or flows backwards.
    private readonly bool IsOverloadedOffAxis(BusSite site)
    {
        double limit = site.Setup.Grid.LineLimit;
        return Flow.P * Flow.P + Flow.Q * Flow.Q > limit * limit && site.BaseFlow.ApparentPower < limit - AbsoluteMargin;
    }
}
