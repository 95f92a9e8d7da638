using EvAgents.Model.Allocation.Admm;
using EvAgents.Model.Allocation.Dual;
using EvAgents.Model.Allocation.Newton;
using EvAgents.Model.Allocation.Sweeps;

namespace EvAgents.Model.Allocation.Unbalanced;

internal enum PhaseLimitKind
{
    Voltage,
    Current,
    Unbalance,
    Power,
    Station,
}

/// <summary>
/// One limit of an unbalanced bus. The methods keep its linear usage within a budget, and the exact power flows move that budget
/// until the worst case just takes up the headroom.
/// </summary>
/// <param name="kind">What it bounds.</param>
/// <param name="phase">Its conductor; for unbalance, the one with more current.</param>
/// <param name="other">For unbalance, the conductor with less.</param>
internal sealed class PhaseLimit(PhaseLimitKind kind, int phase, int other)
{
    // A corrected limit aims inside its headroom by a share that grows with the correction, and stands within three times that.
    private const double LeastShortfall = 4e-4;
    private const double MostShortfall = 1.5e-3;
    private const double ShortfallPerCorrection = 4e-3;
    private const double UsedUpShare = 1 - 2e-4;

    // A rough solve leaves a limit that binds about this full.
    private const double NearShare = 0.99;

    // The power flows are good to about this share of a headroom.
    private const double RelativeMargin = 2e-8;

    // A smaller excess is within the methods' own tolerance, so it is scaled back and not solved again.
    private const double LeastCorrectedOveruse = 1e-5;

    // A worst case can jump as the rates change. After it has overshot this often, its budget goes at most halfway to the
    // last overshoot, and stands once it is this close to that.
    private const int MostOvershoots = 3;
    private const double NarrowShare = 0.99;

    // Limits on different phases share cars, and can push each other back and forth. A limit that swings takes shorter steps.
    private const double Damping = 0.6;
    private const double Recovery = 1.2;
    private const double LeastGain = 0.25;

    // A worst case may hardly grow with its linear usage. A limit that creeps up on its headroom takes longer steps.
    private const double MostGain = 8;

    public double Multiplier, MultiplierStep, Usage, UsageStep;
    public Spring Spring;
    public BarrierRule Barrier;
    public PenaltyRule Penalty;
    public PriceRule Price;

    private int _overshoots;
    private double _gain = 1, _share, _nextShare, _tooMuch;
    private (double Linear, double Exact) _last;

    public PhaseLimitKind Kind => kind;

    public int Phase => phase;

    public int Other => other;

    /// <summary>The probe of its conductor.</summary>
    public int Probe { get; set; }

    /// <summary>The usage of one unit of drop at <see cref="Probe"/>.</summary>
    public double ByDrop { get; set; }

    /// <summary>The usage of one unit of each pattern's load; empty if loads count only through the drop.</summary>
    public double[] ByLoad { get; set; } = [];

    /// <summary>What base load leaves of it.</summary>
    public double Headroom { get; set; }

    public bool IsBroken { get; set; }

    /// <summary>For unbalance: whether a phase exports, and its current counts as negative, since charging takes it through 0.</summary>
    public bool IsSigned { get; set; }

    /// <summary>Whether it is likely to bind before its neighbours do. The methods ignore the others until one is found broken.</summary>
    public bool IsLikely { get; set; }

    /// <summary>Whether it was found broken while the methods ignored it.</summary>
    public bool IsProven { get; set; }

    /// <summary>Whether its linear usage has been made to cover more than the survey found. That holds until the next solve.</summary>
    public bool IsWidened { get; set; }

    /// <summary>The linear usage that the methods share out, or 0 if they ignore the limit.</summary>
    public double Budget { get; private set; }

    /// <summary>The share by which the worst case must fall to be safely inside the limit, or 0 if it is inside.</summary>
    public double Overuse { get; set; }

    /// <summary>The share by which the methods misjudged how full it is, if it is nearly full.</summary>
    public double Mismatch { get; private set; }

    /// <summary>The share of its headroom that it starts with as a budget.</summary>
    public double FirstShare { get; set; } = 1;

    public bool IsBinding { get; private set; }

    public bool IsOnLine => kind is not (PhaseLimitKind.Voltage or PhaseLimitKind.Station);

    public bool IsOpen => BusSite.IsOpen(Headroom);

    public BusLimits Flag => kind switch
    {
        PhaseLimitKind.Voltage => BusLimits.Voltage,
        PhaseLimitKind.Unbalance => BusLimits.Unbalance,
        PhaseLimitKind.Station => BusLimits.Station,
        _ => BusLimits.Line,
    };

    /// <summary>Sets the budget for the next rounds.</summary>
    public void Enrol(in Command census, bool needed = true)
    {
        if (census.Correcting)
        {
            _share = _nextShare;
        }
        else
        {
            (_last, _overshoots, _gain) = (default, 0, 1);
            (_share, IsProven) = census.Cold || IsWidened || _share == 0 ? (FirstShare, false) : (_share, IsProven);
            IsWidened = false;
        }

        _nextShare = _share;
        Budget = IsOpen && needed && (IsLikely || IsProven) ? _share * BusSite.BudgetOf(Headroom) : 0;
        Multiplier = Budget > 0 ? Multiplier : 0;
    }

    /// <summary>
    /// Takes the usages under the final rates, and returns whether solving again with a corrected budget would help (U7).
    /// </summary>
    public bool Measure(double linear, double exact, bool rough)
    {
        Mismatch = 0;
        if (!IsOpen)
        {
            (Overuse, IsBinding) = (0, false);
            return false;
        }

        exact = double.IsFinite(exact) ? exact : 2 * Headroom;
        Overuse = exact <= Headroom * (1 - RelativeMargin) ? 0 : exact / (Headroom * (1 - 2 * RelativeMargin)) - 1;
        double correction = Math.Abs(exact - linear) / Headroom;
        double shortfall = Math.Clamp(ShortfallPerCorrection * correction, LeastShortfall, MostShortfall);
        IsBinding = Budget > 0 && exact >= (1 - 3 * shortfall) * Headroom;
        if (kind == PhaseLimitKind.Station || !(linear > 0.01 * exact && linear > 0))
        {
            return false;
        }

        double whole = BusSite.BudgetOf(Headroom);
        double aim = whole - Math.Min(shortfall, 0.1 * correction) * Headroom;
        bool swings = _last.Exact > 0 && (aim - exact) * (aim - _last.Exact) < 0;
        bool creeps = !rough && _last.Exact > 0 && linear > Math.Max(_last.Linear, UsedUpShare * Budget)
            && aim - exact > Math.Max(3 * shortfall * Headroom, Damping * (aim - _last.Exact));
        _gain = swings ? Math.Max(LeastGain, Math.Min(1, _gain) * Damping)
            : creeps && _overshoots == 0 ? Math.Min(MostGain, 2 * _gain)
            : Math.Min(1, _gain * Recovery);
        _nextShare = Math.Max(linear + (aim - exact) * _gain * LinearPerExact(linear, exact, rough), linear / 4) / whole;
        _last = (linear, exact);
        Mismatch = Budget == 0 ? Overuse
            : Overuse > 0 || (linear > NearShare * Budget && _overshoots < MostOvershoots) ? Math.Abs(exact / Headroom - linear / Budget)
            : 0;
        if (Overuse > LeastCorrectedOveruse)
        {
            (_overshoots, _tooMuch) = (_overshoots + (rough ? 0 : 1), linear);
            return true;
        }

        bool wary = _overshoots >= MostOvershoots;
        bool wasteful = Budget > 0 && linear > UsedUpShare * Budget && !IsBinding;
        _nextShare = wary ? Math.Min(_nextShare, (linear + _tooMuch) / 2 / whole) : _nextShare;
        IsBinding |= wasteful;
        return wasteful && !(wary && linear > NarrowShare * _tooMuch);
    }

    // An unbalance is off by an amount, and the others by a factor. Two measurements near the limit give the slope itself.
    private double LinearPerExact(double linear, double exact, bool rough)
    {
        double guess = kind != PhaseLimitKind.Unbalance && exact > 0 ? Math.Clamp(linear / exact, 0.1, 2) : 1;
        double secant = (linear - _last.Linear) / (exact - _last.Exact);
        bool telling = !rough && _last.Exact > Headroom / 2 && Math.Abs(exact - _last.Exact) > Math.Abs(Headroom - exact) / 2;
        return telling && exact > Headroom / 2 && secant > 0 ? Math.Clamp(secant, 0.5 * guess, 1.25 * guess) : guess;
    }
}
