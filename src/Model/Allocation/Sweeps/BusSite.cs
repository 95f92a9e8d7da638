using System.Runtime.CompilerServices;
using EvAgents.Model.Grid;

namespace EvAgents.Model.Allocation.Sweeps;

/// <summary>What a bus learns before any EV charges: its power flow under base load, and the headroom that this leaves.</summary>
internal sealed class BusSite
{
    // Less headroom than this cannot be told from none.
    private const double LeastHeadroom = 1e-9;

    // The methods aim this far inside each limit, so that their last error does not carry them past it.
    private const double RelativeMargin = 2e-7;
    private const double AbsoluteMargin = 1e-10;

    public BusSetup Setup;
    public LineLaw Law;
    public BusFlow BaseFlow;

    /// <summary>What base load leaves of each limit: infinite without one, and not above 0 for one that it uses up.</summary>
    public PerLimit<double> Headroom;

    /// <summary>The headroom that the methods share out, or 0 where they can ignore the limit.</summary>
    public PerLimit<double> Budget;

    private double _leastHeadroomBelow;
    private double _baseLineExcess;

    /// <summary>False until a survey has run with the present setup.</summary>
    public bool Surveyed { get; private set; }

    /// <summary>See <see cref="Signal.Idle"/>.</summary>
    public bool Idle { get; private set; }

    /// <summary>Roughly the most power that EVs could draw here; 0 if they would worsen a limit that base load uses up.</summary>
    public double Allowance { get; private set; }

    /// <summary>The sum of 1/budget over the subtree's voltage limits: m, if each multiplier is a unit weight over its budget.</summary>
    public double VoltagePricePerWeight { get; private set; }

    public BusLimits Broken =>
        (BaseFlow.V < Setup.Grid.MinV ? BusLimits.Voltage : 0) | (BaseFlow.ApparentPower > Setup.Grid.LineLimit ? BusLimits.Line : 0);

    public static bool IsOpen(double headroom) => headroom is > LeastHeadroom and < double.PositiveInfinity;

    /// <summary>The part of an open headroom that the methods may share out.</summary>
    public static double BudgetOf(double headroom) => headroom * (1 - RelativeMargin) - AbsoluteMargin;

    public void Configure(in BusSetup setup, PowerFlowModel model)
    {
        Setup = setup;
        Law = new LineLaw(setup.Grid, model);
        Surveyed = false;
    }

    /// <summary>How much of a limit's headroom a state of the bus takes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Usage(int limit, in BusFlow flow, double evLoad) => limit switch
    {
        Limit.Voltage => BaseFlow.V - flow.V,
        Limit.Line => LineExcess(flow) - _baseLineExcess,
        _ => evLoad,
    };

    public Signal SurveyDown(bool first, in Signal parent, ref Totals totals)
    {
        if (first)
        {
            BaseFlow = new BusFlow { V = 1 };
        }

        totals.Change = Fast.Max(totals.Change, BaseFlow.Collapsed ? 0 : BaseFlow.FollowParent(Law, parent.V));
        return new Signal { V = BaseFlow.V };
    }

    public Reply SurveyUp(in Reply children, ref Totals totals)
    {
        totals.Change = Fast.Max(totals.Change, BaseFlow.Supply(Setup.Grid, children.Power.P, children.Power.Q));
        _baseLineExcess = double.IsFinite(Setup.Grid.LineLimit) ? LineExcess(BaseFlow) : double.NegativeInfinity;
        Headroom[Limit.Voltage] = BaseFlow.V - Setup.Grid.MinV;
        Headroom[Limit.Line] = -_baseLineExcess;
        Headroom[Limit.Station] = Setup.StationLimit;
        _leastHeadroomBelow = -children.Strain;
        Surveyed = true;

        (double p, double q) = BaseFlow.Sent(Law);
        return new Reply { Power = new Pair(p, q), Strain = -Fast.Min(Headroom[Limit.Voltage], _leastHeadroomBelow) / Law.Tap };
    }

    public Signal CensusDown(in Signal parent)
    {
        double leastHeadroom = Fast.Min(Headroom[Limit.Voltage], _leastHeadroomBelow);

        // Load anywhere beyond an impedance lowers every voltage beyond it.
        Idle = parent.Idle || !Surveyed || (Setup.Grid.HasImpedance && leastHeadroom <= LeastHeadroom);
        double byLine = Idle || Headroom[Limit.Line] <= LeastHeadroom ? 0 : Fast.Min(parent.Allowance, Headroom[Limit.Line]);
        double passedOn = byLine > 0 && Setup.PathImpedance > 0 ? Fast.Min(byLine, leastHeadroom / (2 * Setup.PathImpedance)) : byLine;
        Allowance = Setup.StationLimit <= LeastHeadroom ? 0 : Fast.Min(passedOn, Setup.StationLimit);

        for (int limit = 0; limit < Limit.Count; limit++)
        {
            Budget[limit] = !Idle && IsOpen(Headroom[limit]) ? BudgetOf(Headroom[limit]) : 0;
        }

        // EVs lower the voltage further down at least as much as here, so a bus below with less headroom speaks for this one.
        if (Setup.PathImpedance == 0 || _leastHeadroomBelow <= Headroom[Limit.Voltage])
        {
            Budget[Limit.Voltage] = 0;
        }

        return new Signal { Allowance = passedOn, Idle = Idle };
    }

    public Reply CensusUp(in Reply children, in Bid evs, ref Totals totals)
    {
        if (evs.Spending == 0)
        {
            Budget[Limit.Station] = 0;
        }

        totals.Findings |= !Surveyed ? Findings.NeedsSurvey : Broken != BusLimits.None ? Findings.BaseLoadBreaksLimit : Findings.None;
        totals.Limits += (Budget[Limit.Voltage] > 0 ? 1 : 0) + (Budget[Limit.Line] > 0 ? 1 : 0);
        VoltagePricePerWeight = children.VoltagePrice + (Budget[Limit.Voltage] > 0 ? 1 / Budget[Limit.Voltage] : 0);
        return new Reply { VoltagePrice = Law.Tap * VoltagePricePerWeight };
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double LineExcess(in BusFlow flow) => flow.P - LineRating.At(Setup.Grid.LineLimit, flow.Q).MostP;
}
