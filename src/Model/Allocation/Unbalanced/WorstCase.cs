using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using EvAgents.Model.Grid.Phases;

namespace EvAgents.Model.Allocation.Unbalanced;

/// <summary>What the cars that share an impedance with a probe can do to its voltage, in per unit.</summary>
internal struct Reach
{
    /// <summary>The numbers that one takes in a message.</summary>
    public static readonly int Length = Unsafe.SizeOf<Reach>() / sizeof(double);

    /// <summary>How much lower and higher than in each corner it can be, when some cars do otherwise.</summary>
    public Vector512<double> Below, Above;

    /// <summary>The drop that the methods reckon with.</summary>
    public double Drop;
}

/// <summary>
/// The worst that any subset of the cars can do to each limit of a bus. It takes the exact power flow of the nearest corner, and adds a
/// bound on what the cars can change by starting or stopping.
/// </summary>
internal sealed partial class WorstCase(PhaseSite site)
{
    // As other cars start and stop, a car's current turns against its phase's voltage, which changes its part in the magnitude.
    // For each unit of stray, that is at most about these shares of its reactive amps, as from line to line, and of its active ones.
    private const double ReactiveDoubt = 0.4;
    private const double ActiveDoubt = 0.025;
    private const double SharedDoubt = 0.05;

    private readonly Range[] _ranges = new Range[3];
    private double _strayPu;

    /// <summary>The final load of each pattern, at its channel's index.</summary>
    public double[] Loads { get; set; } = [];

    public LoadGrowth Growth { get; } = new(site);

    public Vector512<double> CornersPu(int probe) => _ranges[probe].VoltagesPu;

    public double LowestPu(int probe) => _ranges[probe].LowestPu;

    public double HighestPu(int probe) => _ranges[probe].HighestPu;

    /// <summary>(U6) Adds this bus's branch to the parent's reaches, and bounds its own voltages.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void FollowParent(double strayPu, ReadOnlySpan<double> parentSignal, Span<double> signal)
    {
        _strayPu = strayPu;
        ReadOnlySpan<Reach> parent = MemoryMarshal.Cast<double, Reach>(parentSignal);
        Span<Reach> own = MemoryMarshal.Cast<double, Reach>(signal);
        (Channel[] channels, int probes, int patterns) = (site.Setup.Channels, site.Setup.Probes, site.Patterns);
        Span<CornerPhasor> turns = stackalloc CornerPhasor[channels.Length], upstreamTurns = stackalloc CornerPhasor[channels.Length];
        if (patterns > 0)
        {
            FindTurns(site.Flow.Volts, turns);
            FindTurns(site.Flow.VoltsAtStart(), upstreamTurns);
        }

        for (int probe = 0; probe < probes; probe++)
        {
            Reach reach = parent.IsEmpty ? default : parent[channels[probe].Upstream];
            double scale = channels[probe].Scale, harmFromBelow = 0;
            (reach.Below, reach.Above, reach.Drop) = (scale * reach.Below, scale * reach.Above, scale * reach.Drop);
            for (int pattern = 0; pattern < patterns; pattern++)
            {
                (Effect path, Effect upstream) =
                    (site.PathEffects[probe * patterns + pattern], site.UpstreamEffects[probe * patterns + pattern]);
                double load = Loads[probes + pattern];
                Vector512<double> charging = CornerPhasor.Charging(channels[probes + pattern].Groups);
                (Vector512<double> Harm, Vector512<double> Help) here = path.Around(turns[probe], turns[probes + pattern], strayPu);
                (Vector512<double> Harm, Vector512<double> Help) before =
                    upstream.Around(upstreamTurns[probe], upstreamTurns[probes + pattern], strayPu);
                Vector512<double> harm = load * (here.Harm - before.Harm), help = load * (here.Help - before.Help);
                reach.Below += Vector512.ConditionalSelect(charging, help, harm);
                reach.Above += Vector512.ConditionalSelect(charging, harm, help);
                reach.Drop += load * (path.Cost(site.ExpectedStrayPu) - upstream.Cost(site.ExpectedStrayPu));
                harmFromBelow += load * here.Harm[CornerPhasor.NoCar];
            }

            own[probe] = reach;
            if (probe < site.Conductors)
            {
                Vector512<double> voltages = site.VoltagesPu(probe);
                _ranges[probe] = new Range(
                    voltages, Lowest(voltages, reach.Below), -Lowest(-voltages, reach.Above), reach.Drop, reach.Below[0] - harmFromBelow);
            }
        }
    }

    /// <summary>The usage that the methods reckon with.</summary>
    public double LinearUsage(PhaseLimit limit)
    {
        double usage = limit.ByDrop * _ranges[limit.Probe].Drop;
        for (int pattern = 0; pattern < limit.ByLoad.Length; pattern++)
        {
            usage += limit.ByLoad[pattern] * Loads[site.Setup.Probes + pattern];
        }

        return usage;
    }

    /// <summary>
    /// Lays a usage of the line that the methods do not see on the cars that may load it and on those that lower its voltage, in equal
    /// parts. Cars that only cancel an export, or only fill the emptier phase, do not load it.
    /// </summary>
    public void Explain(PhaseLimit limit, double usage)
    {
        bool exports = limit.Kind != PhaseLimitKind.Power && site.BaseAlongVoltage[limit.Phase].Real < 0;
        double AmpsOf(int pattern) =>
            (exports && IsActive(site.AmpsOf(pattern, limit.Phase)) ? 0 : site.AmpsOf(pattern, limit.Phase).Magnitude)
            + (limit.Kind != PhaseLimitKind.Unbalance || OnlyFills(pattern, limit) ? 0 : site.AmpsOf(pattern, limit.Other).Magnitude);

        double[] amps = [.. Enumerable.Range(0, site.Patterns).Select(AmpsOf)];
        (double load, double drop) =
            (amps.Select((each, pattern) => each * Loads[site.Setup.Probes + pattern]).Sum(), _ranges[limit.Probe].Drop);
        usage /= load > 0 && drop > 0 ? 2 : 1;
        limit.ByLoad = [.. limit.ByLoad.Select((known, pattern) => known + (load > 0 ? usage * amps[pattern] / load : 0))];
        limit.ByDrop += drop > 0 ? usage / drop : 0;
        limit.IsWidened = true;
    }

    /// <summary>By how much the worst case exceeds a limit of the voltage or the line; negative while it is inside.</summary>
    public double Excess(PhaseLimit limit) => limit.Kind switch
    {
        PhaseLimitKind.Voltage => site.Setup.Grid.MinVoltagePu - LowestPu(limit.Probe),
        PhaseLimitKind.Current => CurrentExcess(limit.Phase, site.Setup.Grid.LimitA[limit.Phase]),
        PhaseLimitKind.Unbalance => UnbalanceExcess(limit),
        _ => PowerExcess(),
    };

    /// <summary>The most current that a phase's generation exports, when other cars lower the voltage and its own have stopped.</summary>
    public double MostExportA(int phase)
    {
        int probe = site.ProbeOf(phase);
        double drop = _ranges[probe].VoltagesPu[CornerPhasor.NoCar] - _ranges[probe].LowestPu;
        for (int pattern = 0; pattern < site.Patterns; pattern++)
        {
            Effect effect = site.PathEffects[probe * site.Patterns + pattern];
            drop -= effect.IsDirect ? Loads[site.Setup.Probes + pattern] * effect.LeastDrop(_strayPu) : 0;
        }

        return site.BaseAmps.Magnitude(phase) + site.AmpsByDrop[phase].Magnitude * Math.Max(0, drop) / (1 - drop);
    }

    /// <summary>
    /// The least current on a phase. Base load answers the cars elsewhere, and an export is cancelled by as much as its own cars draw.
    /// </summary>
    public double LeastAmps(int phase)
    {
        double least = Math.Sqrt(CornerPhasor.Least(site.Flow.Amps[phase].Squared()));
        (Range range, Complex byDrop) = (_ranges[site.ProbeOf(phase)], site.AmpsByDrop[phase]);
        double shift = byDrop.Real > 0 ? range.HighestPu - range.VoltagesPu[CornerPhasor.NoCar] : range.DropFromOutside;
        least = Math.Min(least, Math.Max(0, site.BaseAmps.Magnitude(phase) - byDrop.Magnitude * shift));
        double evAmps =
            Enumerable.Range(0, site.Patterns).Sum(pattern => Loads[site.Setup.Probes + pattern] * site.AmpsOf(pattern, phase).Magnitude);
        return site.BaseAlongVoltage[phase].Real < 0 ? Math.Min(least, Math.Max(0, site.BaseAmps.Magnitude(phase) - evAmps)) : least;
    }

    // The corners with the least reach give the closest bounds. A smooth blend of them keeps the corrections from jumping.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Lowest(Vector512<double> voltages, Vector512<double> reach)
    {
        const double Tiny = 1e-12;
        reach = Vector512.Abs(reach);
        Vector512<double> weights = Vector512.Create(CornerPhasor.Least(reach) + Tiny) / (reach + Vector512.Create(Tiny));
        weights *= weights;
        weights *= weights;
        weights *= weights;
        return Math.Min(Vector512.Sum(weights * (voltages - reach)) / Vector512.Sum(weights), CornerPhasor.Least(voltages));
    }

    private static (double Excess, int Corner) WorstCorner(in CornerPhasor flows, double limit)
    {
        (double Excess, int Corner) worst = (double.NegativeInfinity, 0);
        for (int corner = 0; corner < CornerPhasor.Corners; corner++)
        {
            double excess = PhaseSite.Excess(flows[corner], limit);
            worst = excess <= worst.Excess ? worst : (excess, corner);
        }

        return worst;
    }

    private static bool IsActive(Complex amps) => Math.Abs(amps.Imaginary) <= 0.1 * amps.Real;

    /// <summary>The angle by which each channel's voltage has turned from that at no load, as a unit phasor.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FindTurns(in CornerPhasors volts, Span<CornerPhasor> turns)
    {
        for (int channel = 0; channel < turns.Length; channel++)
        {
            Phasors weights = site.Setup.Channels[channel].Vector;
            if (channel >= site.Setup.Probes)
            {
                weights = new Phasors(Complex.Conjugate(weights.L1), Complex.Conjugate(weights.L2), Complex.Conjugate(weights.L3));
            }

            CornerPhasor turn = Complex.Conjugate(weights.Dot(site.Setup.NoLoadVolts)) * volts.Dot(weights);
            turns[channel] = Vector512<double>.One / Vector512.Sqrt(turn.Squared()) * turn;
        }
    }

    // Active amps count for more where they also load the other phase, since a corner then need not have them as the worst case does.
    private double Doubt(int phase, PhaseLimit? unbalance = null)
    {
        double doubt = 0;
        for (int pattern = 0; pattern < site.Patterns; pattern++)
        {
            Complex amps = Loads[site.Setup.Probes + pattern] * site.AmpsOf(pattern, phase);
            double activeDoubt = unbalance is null ? ActiveDoubt / 2
                : site.AmpsOf(pattern, unbalance.Phase) != 0 && site.AmpsOf(pattern, unbalance.Other) != 0 ? SharedDoubt
                : ActiveDoubt;
            doubt += unbalance is not null && OnlyFills(pattern, unbalance) ? 0
                : ReactiveDoubt * Math.Abs(amps.Imaginary) + activeDoubt * Math.Abs(amps.Real);
        }

        return _strayPu * doubt;
    }

    // Constant power draws most at the lowest voltage, and an impedance when the cars elsewhere stop.
    private double CurrentExcess(int phase, double limitA)
    {
        (double excess, int corner) = WorstCorner(site.Flow.AlongVoltage(phase), limitA);
        Range range = _ranges[site.ProbeOf(phase)];
        Complex byDrop = site.AmpsByDrop[phase];
        double byOwnVoltage = byDrop.Magnitude * (byDrop.Real > 0 ? range.VoltagesPu[corner] - range.LowestPu : range.DropFromOutside);
        return excess + Doubt(phase) + Math.Max(byOwnVoltage, Growth.Amps(phase)[corner]);
    }

    // A constant current takes more power at a higher voltage, so the worst case has the cars elsewhere stopped.
    // The losses that constant power causes grow as the voltage falls.
    private double PowerExcess()
    {
        (double excess, int corner) = WorstCorner(site.Flow.Power(), site.PowerLimit);
        excess += Math.Max(0, site.PowerByDrop.Real) * _ranges.Take(site.Conductors).Max(each => each.VoltagesPu[corner] - each.LowestPu);
        for (int probe = 0; probe < site.Conductors; probe++)
        {
            double power = Math.Max(0, -site.PowerByDrop.Real) / site.Conductors;
            for (int pattern = 0; pattern < site.Patterns; pattern++)
            {
                int channel = site.Setup.Probes + pattern;
                Complex amps = site.Setup.Channels[channel].Vector[site.Limits[probe].Phase];
                power += Loads[channel] * Grid.PerUnit.FromKilo(amps.Magnitude * site.Setup.Grid.NominalV / 1000);
            }

            excess += power * _ranges[probe].DropFromOutside;
        }

        return excess;
    }

    /// <summary>
    /// A conductor's voltage in each corner and at its extremes, its linear drop, and the most that cars elsewhere take off it.
    /// </summary>
    private readonly record struct Range(
        Vector512<double> VoltagesPu, double LowestPu, double HighestPu, double Drop, double DropFromOutside);
}
