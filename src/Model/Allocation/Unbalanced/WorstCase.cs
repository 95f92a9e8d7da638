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

    /// <summary>How much lower it can be than midway between each corner and the next, for each group that can change.</summary>
    public InlineArray3<Vector512<double>> BelowMidway;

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

    // The doubt is least sure for a small car among large ones, whose currents it turns. So a reach counts twice up to this size.
    private const double SmallReachPu = 3e-4;

    private readonly Range[] _ranges = new Range[3];
    private double _strayPu;

    /// <summary>The final load of each pattern, at its channel's index.</summary>
    public double[] Loads { get; set; } = [];

    public LoadGrowth Growth { get; } = new(site);

    private double AllDrops => _ranges[0].Drop + _ranges[1].Drop + _ranges[2].Drop;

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
            foreach (ref Vector512<double> below in reach.BelowMidway)
            {
                below *= scale;
            }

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
                for (int group = 0; group < 3; group++)
                {
                    reach.BelowMidway[group] += load * (Between(group, charging, here) - Between(group, charging, before));
                }

                reach.Drop += load * (path.Cost(site.ExpectedStrayPu) - upstream.Cost(site.ExpectedStrayPu));
                harmFromBelow += load * here.Harm[CornerPhasor.NoCar];
            }

            own[probe] = reach;
            if (probe < site.Conductors)
            {
                Vector512<double> voltages = site.VoltagesPu(probe);
                double lowest = Lowest(voltages, reach.Below, Spared(voltages, reach, channels[probe].Groups));
                double highest = -Lowest(-voltages, reach.Above, spared: default);
                _ranges[probe] = new Range(voltages, lowest, highest, reach.Drop, reach.Below[0] - harmFromBelow);
            }
        }
    }

    /// <summary>The usage that the methods reckon with.</summary>
    public double LinearUsage(PhaseLimit limit)
    {
        double usage = limit.ByDrop * _ranges[limit.Probe].Drop + limit.ByAnyDrop * AllDrops;
        for (int pattern = 0; pattern < limit.ByLoad.Length; pattern++)
        {
            usage += limit.ByLoad[pattern] * Loads[site.Setup.Probes + pattern];
        }

        return usage;
    }

    /// <summary>
    /// Lays a usage of the line that the methods do not see on the cars that may load it and on those that lower its voltage, in equal
    /// parts. Cars that only cancel an export, or only fill the emptier phase, do not load it. If that has not sufficed, the cause is
    /// a car that lifts a voltage here or lowers another phase's, and any such car lowers one of the three.
    /// </summary>
    public void Explain(PhaseLimit limit, double usage)
    {
        bool exports = limit.Kind != PhaseLimitKind.Power && site.BaseAlongVoltage[limit.Phase].Real < 0;
        double AmpsOf(int pattern) =>
            (exports && IsActive(site.AmpsOf(pattern, limit.Phase)) ? 0 : site.AmpsOf(pattern, limit.Phase).Magnitude)
            + (limit.Kind != PhaseLimitKind.Unbalance || OnlyFills(pattern, limit) ? 0 : site.AmpsOf(pattern, limit.Other).Magnitude);

        double[] amps = [.. Enumerable.Range(0, site.Patterns).Select(AmpsOf)];
        (double load, double drop) =
            (amps.Select((each, pattern) => each * Loads[site.Setup.Probes + pattern]).Sum(),
                limit.IsWidened ? AllDrops : _ranges[limit.Probe].Drop);
        usage /= load > 0 && drop > 0 ? 2 : 1;
        limit.ByLoad = [.. limit.ByLoad.Select((known, pattern) => known + (load > 0 ? usage * amps[pattern] / load : 0))];
        limit.ByDrop += drop > 0 && !limit.IsWidened ? usage / drop : 0;
        limit.ByAnyDrop += drop > 0 && limit.IsWidened ? usage / drop : 0;
        limit.NoteWidened();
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
        bool exports = site.BaseAlongVoltage[phase].Real < 0;
        return exports ? Math.Min(least, Math.Max(0, site.BaseAmps.Magnitude(phase) - EvAmpsOn(phase))) : least;
    }

    private double EvAmpsOn(int phase) =>
        Enumerable.Range(0, site.Patterns).Sum(pattern => Loads[site.Setup.Probes + pattern] * site.AmpsOf(pattern, phase).Magnitude);

    // In any one subset, a car differs either from the corners in which it charges or from those in which it does not, and never from both.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector512<double> Between(int group, Vector512<double> charging, (Vector512<double> Harm, Vector512<double> Help) car) =>
        Vector512.MaxNative(CornerPhasor.Midway(group, car.Help & charging), CornerPhasor.Midway(group, car.Harm & ~charging));

    // The corners with the least reach give the closest bounds. A smooth blend of them keeps the corrections from jumping.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Lowest(Vector512<double> voltages, Vector512<double> reach, Vector512<double> spared)
    {
        const double Tiny = 1e-12;
        reach = Vector512.Abs(reach);
        Vector512<double> weights = Vector512.Create(CornerPhasor.Least(reach) + Tiny) / (reach + Vector512.Create(Tiny));
        weights *= weights;
        weights *= weights;
        weights *= weights;
        reach += Vector512.MinNative(reach, Vector512.Create(SmallReachPu)) - spared;
        return Math.Min(Vector512.Sum(weights * (voltages - reach)) / Vector512.Sum(weights), CornerPhasor.Least(voltages));
    }

    /// <summary>(U6) By how much a start midway to a neighbouring corner gives a closer bound than each corner itself.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector512<double> Spared(Vector512<double> voltages, in Reach reach, int ownGroups)
    {
        Vector512<double> spared = default;
        for (int group = 0; group < 3; group++)
        {
            Vector512<double> bound = CornerPhasor.Midway(group, voltages) - reach.BelowMidway[group];
            spared = (ownGroups >> group & 1) != 0 ? spared : Vector512.MaxNative(spared, bound - (voltages - reach.Below));
        }

        return Vector512.MinNative(spared, 0.5 * Vector512.Abs(reach.Below));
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
