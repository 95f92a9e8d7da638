using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using EvAgents.Model.Allocation.Sweeps;
using EvAgents.Model.Grid;
using EvAgents.Model.Grid.Phases;

namespace EvAgents.Model.Allocation.Unbalanced;

/// <summary>What an unbalanced bus learns before any EV charges: its limits, their headroom, and what each pattern does to them.</summary>
internal sealed class PhaseSite
{
    public const double NegligibleA = 1e-6;

    // The survey has no cars, so it runs this corner from a lower source voltage, to learn how the base load answers.
    private const int LoweredCorner = 1;
    private const double LoweredSource = 0.99;
    private const double MostExpectedDropPu = 0.2;
    private const double UsualHeadroomPu = 0.1;

    /// <summary>For each phase: its active and reactive amps under base load, and how they grow as its voltage drops.</summary>
    public Phasors BaseAlongVoltage, AmpsByDrop;

    public Phasors BaseVolts, BaseAmps;

    /// <summary>The power that arrives under base load, and how it grows as all voltages drop.</summary>
    public Complex BasePower, PowerByDrop;

    public PhaseSetup Setup { get; private set; } = null!;

    public CornerFlow Flow { get; } = new();

    /// <summary>The voltage limits, in the order of their probes, then the line's, and last the station's.</summary>
    public PhaseLimit[] Limits { get; private set; } = [];

    /// <summary>The effects over the whole path, with a row for each probe and a column for each pattern.</summary>
    public Effect[] PathEffects { get; private set; } = [];

    /// <summary>The same up to the start of this bus's branch. The branch adds the difference to what the parent passes down.</summary>
    public Effect[] UpstreamEffects { get; private set; } = [];

    /// <summary>How far any voltage is expected to stray from that at no load, when the EVs use up the limits.</summary>
    public double ExpectedStrayPu { get; private set; }

    /// <summary>The reciprocal of the least headroom that base load leaves of any voltage here.</summary>
    public double PerLeastHeadroom { get; private set; }

    /// <summary>False until a survey has run with the present setup.</summary>
    public bool Surveyed { get; private set; }

    /// <summary>Whether the survey found no solution. No car may then charge.</summary>
    public bool IsCollapsed { get; private set; }

    public int Patterns => Setup.Width - Setup.Probes;

    public int Conductors => BitOperations.PopCount((uint)Setup.Grid.Conductors);

    public double PowerLimit => PerUnit.FromKilo(Setup.Grid.LimitKva);

    /// <summary>What a substation's notional parent sends.</summary>
    public static CornerPhasors Source(bool survey)
    {
        CornerPhasors source = CornerPhasors.Everywhere(Phasors.Balanced);
        for (int phase = 0; survey && phase < 3; phase++)
        {
            source[phase] = Vector512<double>.One.WithElement(LoweredCorner, LoweredSource) * source[phase];
        }

        return source;
    }

    /// <summary>By how much an active and reactive part exceed a limit on their magnitude, on the side that EVs can reach.</summary>
    public static double Excess(Complex flow, double limit) => flow.Real - LineRating.At(limit, flow.Imaginary).MostP;

    public void Configure(PhaseSetup setup)
    {
        (Setup, Surveyed) = (setup, false);
        Flow.Configure(setup.Grid);
        PhaseLimit[] known = Limits;
        Limits = [.. ListLimits(setup).Select(wanted =>
            Array.Find(known, limit => (limit.Kind, limit.Phase, limit.Other) == wanted) ?? new(wanted.Kind, wanted.Phase, wanted.Other))];
        PathEffects = new Effect[setup.Probes * Patterns];
        UpstreamEffects = new Effect[PathEffects.Length];
    }

    public int ProbeOf(int phase) => BitOperations.PopCount((uint)(Setup.Grid.Conductors & ((1 << phase) - 1)));

    /// <summary>A probe's voltage in each corner, in per unit.</summary>
    public Vector512<double> VoltagesPu(int probe) => Vector512.Sqrt(Flow.Volts.Dot(Setup.Channels[probe].Vector).Squared());

    /// <summary>A pattern's current on a phase, as an active and a reactive part.</summary>
    public Complex AmpsOf(int pattern, int phase) =>
        Setup.Channels[Setup.Probes + pattern].Vector[phase] * Complex.Conjugate(Setup.Grid.Nominal[phase]) / Setup.Grid.NominalV;

    /// <summary>A bound on the difference of two currents' magnitudes that counts an export as negative.</summary>
    public static double SignedDifference(Complex more, Complex less) =>
        (more.Real > 0 ? more.Magnitude : more.Real + Math.Abs(more.Imaginary)) - less.Real;

    /// <summary>How far the voltages here are from those at no load, in any corner. A survey also counts the fall to the limit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double StrayPu(bool survey)
    {
        Vector512<double> squared = default;
        for (int phase = 0; phase < 3; phase++)
        {
            CornerPhasor stray = Flow.Volts[phase] - CornerPhasor.Everywhere(Setup.NoLoadVolts[phase]);
            squared = Setup.Grid.Has(phase) ? Vector512.MaxNative(squared, stray.Squared()) : squared;
        }

        double most = Setup.Grid.Ungrounded ? 0 : Math.Sqrt(CornerPhasor.Most(squared)) / Setup.Grid.NominalV;
        double toLimit = survey ? Setup.Channels[0].Vector.Dot(Setup.NoLoadVolts).Real - Setup.Grid.MinVoltagePu : 0;
        return most < 1 ? Math.Max(most, Math.Min(toLimit, MostExpectedDropPu)) : 1;
    }

    /// <summary>
    /// Ends a survey, given the largest <see cref="StrayPu"/> of any bus, and whether base load alone is more than the feeder can carry.
    /// </summary>
    public void Appraise(double strayPu, bool collapsed)
    {
        (ExpectedStrayPu, IsCollapsed) = (strayPu, collapsed);
        (BaseVolts, BaseAmps) = (Flow.Volts.In(CornerPhasor.NoCar), Flow.Amps.In(CornerPhasor.NoCar));
        Effect.Tabulate(Setup, BaseVolts, toParent: false, PathEffects);
        Effect.Tabulate(Setup, BaseVolts + Setup.Grid.B * BaseAmps, toParent: true, UpstreamEffects);
        BaseAlongVoltage = Phasors.From(phase => Setup.Grid.Has(phase) ? Flow.AlongVoltage(phase)[CornerPhasor.NoCar] : 0);
        AmpsByDrop = Phasors.From(phase => Setup.Grid.Has(phase) ? ByDrop(Flow.AlongVoltage(phase), ProbeOf(phase)) : 0);
        (BasePower, PowerByDrop) = (Flow.Power()[CornerPhasor.NoCar], ByDrop(Flow.Power(), probe: 0));
        PerLeastHeadroom = 1 / UsualHeadroomPu;
        foreach (PhaseLimit limit in Limits)
        {
            Appraise(limit);
            PerLeastHeadroom = Math.Max(PerLeastHeadroom, limit is { Kind: PhaseLimitKind.Voltage, IsOpen: true } ? 1 / limit.Headroom : 0);
        }

        Flow.Reset(BaseVolts, BaseAmps);
        Surveyed = true;
    }

    private static IEnumerable<(PhaseLimitKind Kind, int Phase, int Other)> ListLimits(PhaseSetup setup)
    {
        PhaseBus grid = setup.Grid;
        int[] phases = [.. Enumerable.Range(0, 3).Where(grid.Has)];
        return
        [
            .. phases.Select(phase => (PhaseLimitKind.Voltage, phase, 0)),
            .. phases.Where(phase => double.IsFinite(grid.LimitA[phase])).Select(phase => (PhaseLimitKind.Current, phase, 0)),
            .. phases.Where(_ => double.IsFinite(grid.MaxUnbalanceA))
                .SelectMany(more => phases.Where(less => less != more).Select(less => (PhaseLimitKind.Unbalance, more, less))),
            .. phases.Take(double.IsFinite(grid.LimitKva) ? 1 : 0).Select(phase => (PhaseLimitKind.Power, phase, 0)),
            .. phases.Take(double.IsFinite(setup.StationLimit) ? 1 : 0).Select(phase => (PhaseLimitKind.Station, phase, 0)),
        ];
    }

    private Complex ByDrop(in CornerPhasor value, int probe)
    {
        Vector512<double> voltages = VoltagesPu(probe);
        return (value[LoweredCorner] - value[CornerPhasor.NoCar]) / (voltages[CornerPhasor.NoCar] - voltages[LoweredCorner]);
    }

    /// <summary>(U3) Gives a limit its headroom and its linear usage.</summary>
    public void Appraise(PhaseLimit limit)
    {
        (PhaseBus grid, int phase) = (Setup.Grid, limit.Phase);
        (limit.Probe, limit.ByDrop, limit.ByAnyDrop) = (ProbeOf(phase), 0, 0);
        switch (limit.Kind)
        {
            case PhaseLimitKind.Voltage:
                limit.Headroom = (IsCollapsed ? 0 : VoltagesPu(limit.Probe)[CornerPhasor.NoCar]) - grid.MinVoltagePu;
                (limit.IsBroken, limit.ByDrop) = (limit.Headroom < 0, 1);
                limit.FirstShare = FirstShare(limit.Probe);
                break;
            case PhaseLimitKind.Current:
                limit.Headroom = -Excess(BaseAlongVoltage[phase], grid.LimitA[phase]);
                (limit.IsBroken, limit.ByDrop) = (BaseAmps.Magnitude(phase) > grid.LimitA[phase], Math.Max(0, AmpsByDrop[phase].Real));
                limit.ByLoad = ByAmps(pattern => AmpsOf(pattern, phase).Magnitude);
                break;
            case PhaseLimitKind.Unbalance:
                AppraiseUnbalance(limit);
                break;
            case PhaseLimitKind.Power:
                (limit.Headroom, limit.IsBroken) = (-Excess(BasePower, PowerLimit), BasePower.Magnitude > PowerLimit);
                limit.ByLoad = [.. Enumerable.Repeat(1.0, Patterns)];
                break;
            default:
                limit.Headroom = Setup.StationLimit;
                break;
        }

        limit.IsLikely = limit.Kind == PhaseLimitKind.Voltage
            ? (Setup.ContinuedConductors >> phase & 1) == 0
            : limit.Kind == PhaseLimitKind.Station || limit.ByLoad.AsSpan().ContainsAnyExcept(0);
    }

    // Constant-power load deepens a drop from the EVs about as much as one at the source.
    private double FirstShare(int probe)
    {
        Vector512<double> voltages = VoltagesPu(probe);
        double unloaded = (1 - LoweredSource) * Setup.Channels[probe].Vector.Dot(Setup.NoLoadVolts).Real;
        double share = unloaded / (voltages[CornerPhasor.NoCar] - voltages[LoweredCorner]);
        return share is > 0.1 and < 2 ? share : 1;
    }

    // Cars on an exporting phase shrink its current at first, which widens the gap to a fuller phase.
    private void AppraiseUnbalance(PhaseLimit limit)
    {
        (Complex more, Complex less) = (BaseAlongVoltage[limit.Phase], BaseAlongVoltage[limit.Other]);
        (bool moreExports, bool lessExports) = (more.Real < -NegligibleA, less.Real < -NegligibleA);
        double headroom = Setup.Grid.MaxUnbalanceA - more.Magnitude + less.Magnitude;
        double signedHeadroom = Setup.Grid.MaxUnbalanceA - SignedDifference(more, less);
        double headroomToZero = Setup.Grid.MaxUnbalanceA - SignedDifference(more, Math.Max(0, less.Real));
        limit.IsBroken = headroom < 0;
        limit.IsSigned = (moreExports || lessExports) && headroomToZero > 0 && !(limit.IsBroken && lessExports);
        limit.Headroom = limit.IsSigned ? headroomToZero : headroom;

        // Cars on both phases widen the gap only until they have cancelled the export, and fit in what that leaves.
        double offset = lessExports && signedHeadroom < headroomToZero / 2 ? 0 : 1;
        limit.ByLoad = ByAmps(pattern => (AmpsOf(pattern, limit.Phase).Magnitude, AmpsOf(pattern, limit.Other)) switch
        {
            var (onMore, onLess) when limit.IsSigned => onMore - offset * onLess.Real,
            var (onMore, onLess) => (moreExports && limit.IsBroken ? -onMore : onMore) + (lessExports ? 1 : -1) * onLess.Magnitude,
        });
    }

    private double[] ByAmps(Func<int, double> ampsOf) =>
        [.. Enumerable.Range(0, Patterns).Select(ampsOf).Select(amps => amps > NegligibleA ? amps : 0)];
}
