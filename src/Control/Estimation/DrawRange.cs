using EvAgents.Control.Connectors;
using EvAgents.Model.Grid;
using EvAgents.Model.Grid.Phases;

namespace EvAgents.Control.Estimation;

/// <summary>What chargers add to a grid meter's reading just now, as well as their own late readings tell.</summary>
/// <param name="LeastKw">They draw at least this, unless a car has slowed down by itself since its last reading.</param>
/// <param name="LikelyKw">They draw at most this, unless a car has sped up by itself.</param>
/// <param name="MostKw">Their ceilings.</param>
internal readonly record struct DrawRange(double LeastKw, double LikelyKw, double MostKw)
{
    // A limit in amps gives this much more power at the highest supply voltage.
    private const double VoltageRise = 1.1;

    public static DrawRange operator +(DrawRange a, DrawRange b) =>
        new(a.LeastKw + b.LeastKw, a.LikelyKw + b.LikelyKw, a.MostKw + b.MostKw);

    /// <param name="connector">Whose draw.</param>
    /// <param name="bus">Where it is; null for its real power on all phases together.</param>
    /// <param name="phase">The grid's phase. Its current counts at the nominal voltage.</param>
    /// <param name="now">The coordinator's time.</param>
    public static DrawRange Of(LiveConnector connector, PhaseBus? bus, int phase, DateTimeOffset now)
    {
        Charger charger = connector.Charger;
        double ceilingKw = connector.MostDrawKw(now);
        double mostKw = bus is null ? VoltageRise * ceilingKw : KwPerA(connector.Footprint, bus, phase) * charger.ToAmps(ceilingKw);
        if (connector.Link.Reading(now) is not { } reading || !connector.Online)
        {
            bool empty = connector is { Online: true, Link.Plugged: false } || connector.Link.Last?.Report.AwaitingStart == true;
            return new DrawRange(0, empty ? 0 : mostKw, mostKw);
        }

        (double leastKw, double likelyKw) =
            Metered(charger, reading, bus, phase, connector.WiredOtherwise is null, charger.ToAmps(ceilingKw));
        double stillAllowed = reading.LoadKw > 0 ? Math.Min(1, connector.LimitKw(now) / reading.LoadKw) : 1;
        return connector.IsChanging(now)
            ? new DrawRange(stillAllowed * leastKw, Math.Max(likelyKw, mostKw), Math.Max(likelyKw, mostKw))
            : new DrawRange(leastKw, likelyKw, Math.Max(likelyKw, mostKw));
    }

    /// <summary>The least and the most that a reading means, as <see cref="Of"/> counts it.</summary>
    public static (double LeastKw, double MostKw) Metered(
        Charger charger, ConnectorReading reading, PhaseBus? bus, int phase, bool wiredAsListed, double ceilingA)
    {
        if (bus is null)
        {
            return (reading.PowerKw, reading.PowerKw);
        }

        Footprint widest = wiredAsListed ? charger.WidestFootprint : Footprint.Anywhere;
        double kwPerA = KwPerA(widest, bus, phase);
        if (reading.TerminalAmps is { } amps && widest is { MayUseFewer: true, Phases.NamesPhases: true })
        {
            double kw = kwPerA * amps.Take(charger.Phases).Where((_, terminal) => (int)widest.Phases[terminal] == phase).Sum();
            return (kw, kw);
        }

        double highestA = charger.ToAmps(reading.LoadKw);
        if (widest is { MayUseFewer: false } && widest.Phases != Connection.UnknownPhase)
        {
            return (kwPerA * highestA, kwPerA * highestA);
        }

        // Which phases it loads is not known. Each carries at least what the others cannot.
        double sumA = reading.TerminalAmps?.Sum() ?? 1000 * reading.PowerKw / charger.NominalV;
        double mostA = reading.HasCurrent ? highestA : Math.Min(sumA, Math.Max(highestA, ceilingA));
        int others = int.PopCount(widest.Phases.Conductors & bus.Conductors) - 1;
        return (kwPerA * Math.Clamp(sumA - others * mostA, 0, mostA), kwPerA * mostA);
    }

    // Between two lines, each carries half of the power.
    private static double KwPerA(Footprint footprint, PhaseBus bus, int phase) =>
        !footprint.Loads(phase) ? 0 : footprint.Phases.IsLineToLine ? footprint.KwPerA(bus) / 2 : bus.NominalV / 1000;
}
