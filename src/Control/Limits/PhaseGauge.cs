using EvAgents.Control.Connectors;
using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;

namespace EvAgents.Control.Limits;

/// <summary>The limits of an unbalanced feeder, each by an exact power flow at its own worst corner. Loads are in amps.</summary>
/// <param name="effects">The groups, the limits and the corners.</param>
/// <param name="feeder">With its present base load.</param>
/// <param name="margins">The parts of that load which may not be there.</param>
/// <param name="connectors">Whose levels are measured.</param>
/// <param name="footprints">One for each connector.</param>
internal sealed class PhaseGauge(
    PhaseEffects effects, Feeder feeder, IReadOnlyList<Load> margins, ConnectorTable connectors, Footprint[] footprints) : LimitGauge
{
    // Each corner starts from its own last solution.
    private readonly UnbalancedFlow[] _flows = [.. effects.CornerFeeders(feeder, margins).Select(corner => new UnbalancedFlow(corner))];
    private readonly Dictionary<(int Bus, Footprint Footprint), int[]> _groups = [];

    public override Limit[] Limits => effects.Limits;

    public override double Rounding => 2e-6;

    public override double[] Loads(double[] levelsKw, Footprint[]? others = null)
    {
        var amps = new double[effects.Groups.Count];
        for (int connector = 0; connector < levelsKw.Length; connector++)
        {
            // The next car may take the start level on any of the charger's phases.
            Charger charger = connectors.ChargerOf(connector);
            double startA = Math.Min(charger.StartA, charger.ToAmps(levelsKw[connector]));
            Footprint footprint = (others ?? footprints)[connector];
            Add(amps, connector, footprint == Footprint.Anywhere ? footprint : charger.WidestFootprint, startA);
            Add(amps, connector, footprint, charger.ToAmps(levelsKw[connector]) - startA);
        }

        return amps;
    }

    protected override double[]? Measure(double[] loads)
    {
        double[] usage = [.. Enumerable.Repeat(double.NegativeInfinity, Limits.Length)];
        foreach ((UnbalancedFlow flow, (bool[] on, List<int> limits)) in _flows.Zip(effects.Corners))
        {
            if (!effects.Solve(flow, loads, on))
            {
                return null;
            }

            foreach (int limit in limits)
            {
                usage[limit] = Math.Max(usage[limit], effects.Figure(limit, flow, loads));
            }
        }

        return usage;
    }

    // Its figures carry a sign, so export never breaks one.
    public override bool IsOverloadedByImport(int limit, double[] loads) => true;

    public override bool Feeds(int limit, int connector) =>
        Array.Exists(GroupsOf(connector, footprints[connector]), group => effects.Feeds(group, limit));

    public override bool AreAlike(int connector, int other) =>
        connectors.BusOf(connector) == connectors.BusOf(other) && footprints[connector] == footprints[other]
        && connectors.ChargerOf(connector).ToKw(1) == connectors.ChargerOf(other).ToKw(1);

    public override IHeadroom Headroom(double[] loads, double[] bounds, double share) => new Room(
        this, [.. Usage(loads)!.Select((used, limit) => (bounds[limit] - used) * (Limits[limit].Kind == BusLimits.Station ? 1 : share))]);

    private void Add(double[] amps, int connector, Footprint footprint, double addedA)
    {
        foreach (int group in addedA > 0 ? GroupsOf(connector, footprint) : [])
        {
            amps[group] += addedA;
        }
    }

    private int[] GroupsOf(int connector, Footprint footprint)
    {
        int bus = connectors.BusOf(connector);
        return _groups.TryGetValue((bus, footprint), out int[]? known)
            ? known
            : _groups[(bus, footprint)] = [.. footprint.Parts(feeder.PhaseBuses[bus]).Select(part => effects.GroupOf(bus, part))];
    }

    private bool Reserve(double[] room, int connector, double kw, bool force)
    {
        double amps = connectors.ChargerOf(connector).ToAmps(kw);
        int[] groups = GroupsOf(connector, footprints[connector]);
        double[] perAmp = groups is [int only] ? effects.PerAmp[only] : HarmPerAmp(groups);
        bool fits = true;
        for (int limit = 0; limit < room.Length && fits; limit++)
        {
            fits = amps * perAmp[limit] <= Math.Max(0, room[limit]) + Rounding;
        }

        for (int limit = 0; limit < room.Length && (fits || force); limit++)
        {
            room[limit] -= amps * Math.Max(0, perAmp[limit]);
        }

        return fits;
    }

    private double[] HarmPerAmp(int[] groups)
    {
        var perAmp = new double[Limits.Length];
        foreach (int group in groups)
        {
            for (int limit = 0; limit < perAmp.Length; limit++)
            {
                perAmp[limit] += Math.Max(0, effects.PerAmp[group][limit]);
            }
        }

        return perAmp;
    }

    private sealed class Room(PhaseGauge gauge, double[] room) : IHeadroom
    {
        public bool Reserve(int connector, double kw, bool force) => gauge.Reserve(room, connector, kw, force);
    }
}
