using EvAgents.Control.Connectors;
using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;

namespace EvAgents.Control.Limits;

/// <summary>The limits of an unbalanced feeder, each by an exact power flow at its own worst corner. Loads are in amps.</summary>
/// <param name="effects">The groups, the limits and the corners.</param>
/// <param name="feeder">With its present base load.</param>
/// <param name="connectors">Whose levels are measured.</param>
/// <param name="footprints">One for each connector.</param>
internal sealed class PhaseGauge(PhaseEffects effects, Feeder feeder, ConnectorTable connectors, Footprint[] footprints) : LimitGauge
{
    // Each corner starts from its own last solution.
    private readonly UnbalancedFlow[] _flows = [.. effects.Corners.Select(_ => new UnbalancedFlow(feeder))];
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

    public override double[]? Usage(double[] loads)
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
        double Needed(int limit)
        {
            double perAmp = 0;
            foreach (int group in groups)
            {
                perAmp += Math.Max(0, effects.PerAmp[group][limit]);
            }

            return amps * perAmp;
        }

        bool fits = true;
        for (int limit = 0; limit < room.Length && fits; limit++)
        {
            fits = Needed(limit) <= Math.Max(0, room[limit]) + Rounding;
        }

        for (int limit = 0; limit < room.Length && (fits || force); limit++)
        {
            room[limit] -= Needed(limit);
        }

        return fits;
    }

    private sealed class Room(PhaseGauge gauge, double[] room) : IHeadroom
    {
        public bool Reserve(int connector, double kw, bool force) => gauge.Reserve(room, connector, kw, force);
    }
}
