using System.Numerics;
using EvAgents.Model.Grid.Phases;

namespace EvAgents.Model.Allocation.Unbalanced;

/// <content>The worst difference between two phases' currents.</content>
internal sealed partial class WorstCase
{
    private static Complex Direction(Complex value) => Phasors.Squared(value) > 1e-18 ? value / Math.Sqrt(Phasors.Squared(value)) : 1;

    private static double Along(Complex value, Complex direction) => value.Real * direction.Real + value.Imaginary * direction.Imaginary;

    /// <summary>Whether a pattern adds active current to the emptier phase alone. The worst unbalance then has its cars stopped.</summary>
    private bool OnlyFills(int pattern, PhaseLimit unbalance) =>
        site.AmpsOf(pattern, unbalance.Phase) == 0 && IsActive(site.AmpsOf(pattern, unbalance.Other))
        && site.BaseAlongVoltage[unbalance.Other].Real > -PhaseSite.NegligibleA;

    // The two corners in which the fuller phase's cars charge and the emptier one's do not, and what the base load can add.
    private double UnbalanceExcess(PhaseLimit limit)
    {
        (int moreProbe, int lessProbe) = (limit.Probe, site.ProbeOf(limit.Other));
        (Range more, Range less) = (_ranges[moreProbe], _ranges[lessProbe]);
        int alone = site.Setup.Channels[moreProbe].Groups;
        int withThird = alone | (CornerPhasor.EveryCar & ~site.Setup.Channels[lessProbe].Groups);
        (double moreByDrop, double lessByDrop) = (Signed(site.AmpsByDrop[limit.Phase]), Signed(site.AmpsByDrop[limit.Other]));

        // Cars from line to line or behind a transformer fit no corner well, so then every corner is a start.
        bool skewed = site.Setup.Probes > site.Conductors || Enumerable.Range(0, site.Patterns)
            .Any(pattern => !IsActive(site.AmpsOf(pattern, limit.Phase)) || !IsActive(site.AmpsOf(pattern, limit.Other)));
        int[] starts = skewed ? [.. Enumerable.Range(0, CornerPhasor.Corners)] : [alone, withThird];

        // An impedance draws more, and a generator cancels less, when the voltage rises. Cars on other phases lift it,
        // and those elsewhere or on both phases may have stopped.
        double rise = more.DropFromOutside + more.HighestPu - more.VoltagesPu[CornerPhasor.NoCar]
            + Enumerable.Range(0, site.Patterns).Where(pattern => site.AmpsOf(pattern, limit.Other) != 0).Sum(pattern =>
                Loads[site.Setup.Probes + pattern] * Math.Max(0, site.PathEffects[moreProbe * site.Patterns + pattern].Drop));
        double byFuller = Doubt(limit.Phase, limit) + Math.Max(0, -moreByDrop) * rise - site.Setup.Grid.MaxUnbalanceA;
        double gap = starts.Max(corner => WidestGap(limit, corner)) + Doubt(limit.Other, limit)
            + Math.Min(Grown(alone) + Shrunk(alone), Grown(withThird) + Shrunk(withThird))
            + Math.Max(0, -lessByDrop) * less.DropFromOutside;

        // An export counts as negative there, yet it is at least what the cars cannot cancel.
        double fuller = starts.Max(corner => Fullest(limit, corner)) + Math.Min(Grown(alone), Grown(withThird));
        return byFuller + Math.Min(gap, fuller - UncancelledExportA(limit.Other));

        double Grown(int corner) =>
            Math.Max(Math.Abs(moreByDrop) * (more.VoltagesPu[corner] - more.LowestPu), Growth.Amps(limit.Phase)[corner]);

        double Shrunk(int corner) => Math.Abs(lessByDrop) * (less.HighestPu - less.VoltagesPu[corner]);

        static double Signed(Complex byDrop) => Math.CopySign(byDrop.Magnitude, byDrop.Real);
    }

    // Generation beyond the line exports less, and load there draws more, by as much as the voltages can move.
    private double UncancelledExportA(int phase)
    {
        Range range = _ranges[site.ProbeOf(phase)];
        double byVoltage = site.AmpsByDrop[phase].Magnitude * (range.HighestPu - range.LowestPu) + Growth.Amps(phase)[CornerPhasor.NoCar];
        return Math.Max(0, -site.BaseAlongVoltage[phase].Real * (1 - _strayPu) - byVoltage - EvAmpsOn(phase));
    }

    private double Fullest(PhaseLimit limit, int corner)
    {
        Complex more = site.Flow.AlongVoltage(limit.Phase)[corner];
        for (int attempt = 0; attempt < 2; attempt++)
        {
            Complex way = Direction(new Complex(Math.Abs(more.Real), more.Imaginary));
            more = Switched(limit, corner, site.Flow.AlongVoltage(limit.Phase)[corner], 0, way, 0).More;
        }

        return limit.IsSigned ? PhaseSite.SignedDifference(more, 0) : more.Magnitude;
    }

    // No current is smaller than its part along any direction, so each direction tried for the emptier phase gives a bound.
    private double WidestGap(PhaseLimit limit, int corner)
    {
        const int Tries = 3;
        (Complex more, Complex less) = (site.Flow.AlongVoltage(limit.Phase)[corner], site.Flow.AlongVoltage(limit.Other)[corner]);
        if (limit.IsSigned)
        {
            Complex way = Direction(new Complex(Math.Abs(more.Real), more.Imaginary));
            (more, less) = Switched(limit, corner, more, less, way, 1);
            return PhaseSite.SignedDifference(more, less);
        }

        (Complex moreWay, Complex lessWay, double bound) = (Direction(more), Direction(less), double.PositiveInfinity);
        for (int attempt = 0; attempt < Tries; attempt++)
        {
            moreWay = Direction(Switched(limit, corner, more, less, moreWay, lessWay).More);
            (Complex worstMore, Complex worstLess) = Switched(limit, corner, more, less, moreWay, lessWay);
            bound = Math.Min(bound, worstMore.Magnitude - Along(worstLess, lessWay));
            lessWay = Direction(lessWay + Direction(worstLess));
        }

        return bound;
    }

    /// <summary>
    /// A corner's two currents, with each pattern started or stopped if that widens their difference along two directions.
    /// </summary>
    private (Complex More, Complex Less) Switched(
        PhaseLimit limit, int corner, Complex more, Complex less, Complex moreWay, Complex lessWay)
    {
        for (int pattern = 0; pattern < site.Patterns; pattern++)
        {
            int channel = site.Setup.Probes + pattern;
            double change = (site.Setup.Channels[channel].Groups & corner) != 0 ? -Loads[channel] : Loads[channel];
            (Complex onMore, Complex onLess) = (change * site.AmpsOf(pattern, limit.Phase), change * site.AmpsOf(pattern, limit.Other));
            if (Along(onMore, moreWay) > Along(onLess, lessWay))
            {
                (more, less) = (more + onMore, less + onLess);
            }
        }

        return (more, less);
    }
}
