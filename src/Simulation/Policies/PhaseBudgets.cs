using EvAgents.Model;
using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Grid;

namespace EvAgents.Simulation.Policies;

/// <summary>
/// Static load management on an unbalanced feeder. A station's budget is divided equally among the <i>legs</i> that its EVs can load:
/// from a phase to the neutral, or from one phase to another. The budgets fit whichever legs are loaded.
/// </summary>
internal sealed class PhaseBudgets
{
    private const double ProbeKw = 1e-3;
    private const double LargestShareKw = 1e7;

    private readonly Feeder _feeder;
    private readonly Dictionary<(int Bus, Connection Leg), double> _budgetKw;

    /// <param name="network">The feeder and its stations.</param>
    /// <param name="loadFactors">The base loads at which the budgets must fit.</param>
    /// <param name="classes">The types that come to each bus.</param>
    public PhaseBudgets(ChargingNetwork network, double[] loadFactors, IEnumerable<(int Bus, EvType Type)> classes)
    {
        _feeder = network.Feeder;
        ChargingNetwork[] hours = [.. loadFactors.Select(factor => network.With(
            _feeder.WithLoadScale(factor), [.. network.Stations.Select(station => station with { Weight = 1 })]))];
        ILookup<int, Connection> used = classes
            .SelectMany(each => network.Wiring.SharesOf(each.Bus, each.Type), (each, part) => (each.Bus, part.Phases))
            .Distinct().ToLookup(each => each.Bus, each => each.Phases);
        bool bySpace = used.All(bus => network.StationAt(bus.Key)?.Spaces is not null);
        bool Fits(IEnumerable<Vehicle> loads) => hours.All(hour => LoadTrial.FirstUnserved(hour, loads) is null);

        // Where every EV is connected alike, its legs are always loaded together.
        (int Bus, Connection Phases, double Share)[] parts =
        [
            .. from bus in used
               let all = bus.Count() == 1 ? [.. bus] : bus.SelectMany(phases => Legs(bus.Key, phases)).Distinct().ToArray()
               from phases in all
               where Fits([Load(bus.Key, phases, ProbeKw)])
               select (bus.Key, phases, 1.0 / all.Length),
        ];
        double PartKw((int Bus, Connection, double Share) part, double shareKw) => part.Share * Math.Min(
            shareKw * (bySpace ? network.StationAt(part.Bus)!.Spaces!.Value : 1),
                PerUnit.ToKilo(network.StationLimit(part.Bus)) * (1 - 1e-6));

        double largestKw = Bisect.LargestPassing(
            LargestShareKw, shareKw => Fits(parts.Select(part => Load(part.Bus, part.Phases, PartKw(part, shareKw)))));
        _budgetKw = parts
            .SelectMany(part => Legs(part.Bus, part.Phases), (part, leg) => (part, leg))
            .ToDictionary(
                each => (each.part.Bus, each.leg),
                each => PartKw(each.part, largestKw * (1 - 1e-4)) / Legs(each.part.Bus, each.part.Phases).Length);
    }

    /// <summary>
    /// Raises the rates of a station's EVs together, and holds each once it is at its maximum or one of its legs is full.
    /// </summary>
    public void Share(int bus, IEnumerable<ChargingEv> evs)
    {
        List<(ChargingEv Ev, Connection[] Legs)> rising = [.. evs.Select(ev => (ev, Legs(bus, ev.Phases)))];
        var leftKw =
            rising.SelectMany(each => each.Legs).Distinct().ToDictionary(leg => leg, leg => _budgetKw.GetValueOrDefault((bus, leg)));
        while (rising.Count > 0)
        {
            double RateThatFills(Connection leg) =>
                leftKw[leg] / rising.Where(each => each.Legs.Contains(leg)).Sum(each => (double)each.Ev.Count / each.Legs.Length);
            double Most((ChargingEv Ev, Connection[] Legs) each) => Math.Min(each.Ev.Type.MaxKw, each.Legs.Min(RateThatFills));

            (ChargingEv ev, Connection[] legs) = rising.MinBy(Most);
            ev.RateKw = Math.Max(0, Most((ev, legs)));
            Array.ForEach(legs, leg => leftKw[leg] -= ev.RateKw * ev.Count / legs.Length);
            rising.RemoveAll(each => each.Ev == ev);
        }
    }

    private Vehicle Load(int bus, Connection phases, double kw) => new("", _feeder.BusIds[bus], kw) { Phases = phases };

    private Connection[] Legs(int bus, Connection phases)
    {
        (var wye, var delta) = _feeder.PhaseBuses[bus].AmpsPerKw(phases);
        Phase[] all = Enum.GetValues<Phase>();
        return
        [
            .. all.Where(phase => wye[(int)phase] > 0).Select(phase => Connection.On(phase)),
            .. all.Where(phase => delta[(int)phase] > 0).Select(phase => Connection.Between(phase, all[((int)phase + 1) % 3])),
        ];
    }
}
