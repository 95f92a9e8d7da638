using System.Runtime.CompilerServices;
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

    // The share is wider where the feeder is far from linear. So it is for limits that still move after a few corrections:
    // they are pushing each other, and each further correction doubles it.
    private const double ShortfallPerSquaredCorrection = 0.04;
    private const int PatientCorrections = 2;

    // A rough solve leaves a limit that binds about this full.
    private const double NearShare = 0.99;

    // The power flows are good to about this share of a headroom.
    private const double RelativeMargin = 2e-8;

    // A smaller excess is within the methods' own tolerance, so it is scaled back and not solved again.
    // Late in a solve, so is one within the shortfall.
    private const double LeastCorrectedOveruse = 1e-5;

    // A worst case can jump as the rates change. After it has overshot this often, its budget goes at most halfway to the
    // last overshoot, and stands once it is this close to that.
    private const int MostOvershoots = 3;
    private const double NarrowShare = 0.99;

    // Limits on different phases share cars, and can push each other back and forth. A limit that swings takes shorter steps.
    private const double LeastSwing = 0.5;
    private const double Damping = 0.6;
    private const double Recovery = 1.5;
    private const double LeastGain = 0.25;

    // A worst case may hardly grow with its linear usage. A limit that creeps towards its headroom takes longer steps.
    // After a rough solve, that shows only if it is less full than the second share.
    private const double MostGain = 32;
    private const double FarShare = 0.9;

    public double Multiplier, MultiplierStep, Usage, UsageStep;
    public Spring Spring;
    public BarrierRule Barrier;
    public PenaltyRule Penalty;
    public PriceRule Price;

    private int _corrections, _overshoots;
    private double _gain = 1, _share, _nextShare, _tooMuch;
    private (double Linear, double Exact) _last;

    public PhaseLimitKind Kind => kind;

    public int Phase => phase;

    public int Other => other;

    /// <summary>The probe of its conductor.</summary>
    public int Probe { get; set; }

    /// <summary>The usage of one unit of drop at <see cref="Probe"/>.</summary>
    public double ByDrop { get; set; }

    /// <summary>The further usage of one unit of drop at any of the bus's conductors. It is 0 unless the limit was widened twice.</summary>
    public double ByAnyDrop { get; set; }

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
    public bool IsWidened { get; private set; }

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

    /// <summary>The usage of these drops, which are at the bus's conductors.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double DropUsage(ReadOnlySpan<double> drops)
    {
        double usage = ByDrop * drops[Probe];
        for (int probe = 0; ByAnyDrop > 0 && probe < drops.Length; probe++)
        {
            usage += ByAnyDrop * drops[probe];
        }

        return usage;
    }

    /// <summary>Adds a multiple of its usage for each unit of drop to a value at each of the bus's conductors.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddByDrop(double factor, Span<double> values)
    {
        values[Probe] += factor * ByDrop;
        for (int probe = 0; ByAnyDrop > 0 && probe < values.Length; probe++)
        {
            values[probe] += factor * ByAnyDrop;
        }
    }

    /// <summary>Notes that its linear usage has changed its meaning, so that earlier measurements say nothing of its slope.</summary>
    public void NoteWidened() => (IsWidened, _last, _gain) = (true, default, 1);

    /// <summary>Sets the budget for the next rounds.</summary>
    public void Enrol(in Command census, bool needed = true)
    {
        if (census.Correcting)
        {
            (_share, _corrections) = (_nextShare, _corrections + 1);
        }
        else
        {
            (_last, _corrections, _overshoots, _gain) = (default, 0, 0, 1);

            // A limit that binds keeps its budget, so that the same cars get the same rates.
            double known = IsBinding ? _share : _nextShare;
            (_share, IsProven) = census.Cold || IsWidened || _share == 0 ? (FirstShare, false) : (known, IsProven);
            IsWidened = false;
        }

        _nextShare = _share;
        Budget = IsOpen && needed && (IsLikely || IsProven) ? _share * BusSite.BudgetOf(Headroom) : 0;
        Multiplier = Budget > 0 ? Multiplier : 0;
    }

    /// <summary>
    /// Takes the usages under the final rates, and returns whether solving again with a corrected budget would help (U7).
    /// </summary>
    public bool Measure(double linear, double exact, in Command measurement)
    {
        (bool rough, double widest) = (measurement.Correcting, measurement.Barrier);
        Mismatch = 0;
        if (!IsOpen)
        {
            (Overuse, IsBinding) = (0, false);
            return false;
        }

        exact = double.IsFinite(exact) ? exact : 2 * Headroom;
        Overuse = exact <= Headroom * (1 - RelativeMargin) ? 0 : exact / (Headroom * (1 - 2 * RelativeMargin)) - 1;
        double correction = Math.Abs(exact - linear) / Headroom;
        double shortfall = Math.Max(LeastShortfall, Math.Min(ShortfallPerCorrection * correction, Math.Min(MostShortfall, widest)));
        double wide = Math.Min(widest, Math.Max(Late(shortfall), ShortfallPerSquaredCorrection * correction * correction));
        shortfall = Math.Max(shortfall, wide);
        IsBinding = Budget > 0 && exact >= (1 - 3 * shortfall) * Headroom;
        if (kind == PhaseLimitKind.Station || !(linear > 0.01 * exact && linear > 0))
        {
            return false;
        }

        double whole = BusSite.BudgetOf(Headroom);
        double aim = whole - Math.Max(wide, Math.Min(shortfall, 0.1 * correction)) * Headroom;
        bool swings = _last.Exact > 0 && (aim - exact) / (aim - _last.Exact) < -LeastSwing;
        bool isClear = _last.Exact > 0 && (!rough || (_corrections > PatientCorrections && exact < FarShare * Headroom));
        bool creeps = isClear && (aim - exact) / (aim - _last.Exact) > Damping && (exact > Headroom
            ? linear < _last.Linear
            : _overshoots == 0 && linear > Math.Max(_last.Linear, NearShare * Budget) && aim - exact > 3 * shortfall * Headroom);
        _gain = swings ? Math.Max(LeastGain, Math.Min(1, _gain) * Damping)
            : creeps ? Math.Min(MostGain, 2 * _gain)
            : Math.Min(1, _gain * Recovery);
        double target = linear + (aim - exact) * LinearPerExact(linear, exact, rough);

        // Only a change in the budget is damped, so a limit that has room to spare does not come to bind.
        double start = Math.Max(linear, Math.Min(Budget > 0 ? Budget : target, target));
        _nextShare = Math.Max(start + _gain * (target - start), linear / 4) / whole;
        _last = (linear, exact);
        Mismatch = Budget == 0 ? Overuse
            : Overuse > 0 || (linear > NearShare * Budget && _overshoots < MostOvershoots) ? Math.Abs(exact / aim - linear / Budget)
            : 0;
        if (Overuse > Math.Max(LeastCorrectedOveruse, rough ? 0 : Math.Min(widest, Late(LeastShortfall))))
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

    private double Late(double shortfall) =>
        _corrections > PatientCorrections ? Math.ScaleB(shortfall, _corrections - PatientCorrections) : 0;

    // An unbalance is off by an amount, and the others by a factor. Two measurements near the limit give the slope itself.
    private double LinearPerExact(double linear, double exact, bool rough)
    {
        double guess = kind != PhaseLimitKind.Unbalance && exact > 0 ? Math.Clamp(linear / exact, 0.1, 2) : 1;
        double secant = (linear - _last.Linear) / (exact - _last.Exact);
        bool telling = !rough && _last.Exact > Headroom / 2 && Math.Abs(exact - _last.Exact) > Math.Abs(Headroom - exact) / 2;
        return telling && exact > Headroom / 2 && secant > 0 ? Math.Clamp(secant, 0.5 * guess, 1.25 * guess) : guess;
    }
}
