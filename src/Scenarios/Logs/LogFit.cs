using EvAgents.Model;
using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using static System.FormattableString;

namespace EvAgents.Scenarios.Logs;

/// <summary>An EV type drawn from a log, and how often it comes to all the log's stations together.</summary>
/// <param name="Type">Its demand is pairs of energy and stay.</param>
/// <param name="Sessions">The sessions that it stands for.</param>
/// <param name="PerHour">Its arrivals per hour, averaged over the log's days.</param>
/// <param name="Profile">Factors on that rate by hour of the day. They average 1.</param>
public sealed record FittedType(EvType Type, int Sessions, double PerHour, DailyProfile Profile);

/// <summary>
/// EV types and arrival rates that describe a log. A log does not give an EV's maximum power, only that it was enough for the session.
/// So each session gets the usual rating of the log's AC chargers or, if it needed more, the next rating that was enough.
/// </summary>
public sealed class LogFit
{
    private const double HighestAcKw = 22;
    private const double ShareWithinUsualRating = 0.9;
    private const double LeastShareOfAType = 0.01;

    private static readonly double[] RatingsKw = [3.7, 7.4, 11, HighestAcKw, 50, 150, 350, 1500];

    private readonly double[] _maxKw;

    /// <summary>Fits the types.</summary>
    /// <param name="log">The sessions.</param>
    /// <param name="maxKw">The maximum power of every EV, which gives one type; null to estimate it.</param>
    /// <exception cref="InvalidInputException">The maximum power is not positive.</exception>
    public LogFit(ChargingLog log, double? maxKw = null)
    {
        ArgumentNullException.ThrowIfNull(log);
        Log = log;
        _maxKw = maxKw is { } given ? [Require.Positive(given, "The maximum power")] : Ratings(log.Sessions);
        Types = [.. _maxKw.Select((kw, index) => Fit(kw, log.Sessions.Where(session => TypeIndexOf(session) == index)))];
        MeanEnergyKwh = log.Sessions.Average(session => session.EnergyKwh);
        MeanParkingHours = log.Sessions.Average(session => session.ParkingHours);
    }

    /// <summary>The log that was fitted.</summary>
    public ChargingLog Log { get; }

    /// <summary>The types, slowest first.</summary>
    public IReadOnlyList<FittedType> Types { get; }

    /// <summary>Over the sessions that were used.</summary>
    public double MeanEnergyKwh { get; }

    /// <summary>Over the sessions that were used.</summary>
    public double MeanParkingHours { get; }

    /// <summary>Puts the log's stations on a feeder.</summary>
    /// <param name="network">Its stations take the traffic or, if it has none, its buses with a load.</param>
    /// <param name="buses">
    /// The bus for some or all of the log's stations. The others keep their names if all those are buses, and are otherwise spread evenly.
    /// </param>
    /// <exception cref="InvalidInputException">The log has no such station, or the feeder no such bus.</exception>
    public PlacedLog PlaceOn(ChargingNetwork network, IReadOnlyDictionary<string, string>? buses = null)
    {
        ArgumentNullException.ThrowIfNull(network);
        return new PlacedLog(this, network, buses ?? new Dictionary<string, string>(), []);
    }

    /// <summary>Like <see cref="PlaceOn"/>, but a station that has the id of one of the scenario's chargers goes to its bus.</summary>
    /// <exception cref="InvalidInputException">The log has no such station, or the feeder no such bus.</exception>
    public PlacedLog PlaceIn(Scenario scenario, IReadOnlyDictionary<string, string>? buses = null)
    {
        ArgumentNullException.ThrowIfNull(scenario);
        return new PlacedLog(this, scenario.Network, buses ?? new Dictionary<string, string>(), scenario.Live.Chargers);
    }

    internal int TypeIndexOf(ChargingSession session) => IndexOfEnough(_maxKw, session);

    private static int IndexOfEnough(double[] ratingsKw, ChargingSession session)
    {
        int index = 0;
        while (index < ratingsKw.Length - 1 && ratingsKw[index] * session.ParkingHours < session.EnergyKwh)
        {
            index++;
        }

        return index;
    }

    private static double[] Ratings(IReadOnlyList<ChargingSession> sessions)
    {
        var counts = new int[RatingsKw.Length];
        foreach (ChargingSession session in sessions)
        {
            counts[IndexOfEnough(RatingsKw, session)]++;
        }

        int acSessions = counts.Where((_, index) => RatingsKw[index] <= HighestAcKw).Sum();
        int usual = Enumerable.Range(0, counts.Length).First(index => counts.Take(index + 1).Sum() >= ShareWithinUsualRating * acSessions);
        counts[usual] = counts.Take(usual + 1).Sum();

        // A few odd sessions, as from times rounded to the minute, make no type of their own.
        return [.. RatingsKw.Where((_, index) => index >= usual && counts[index] >= LeastShareOfAType * sessions.Count)];
    }

    private FittedType Fit(double maxKw, IEnumerable<ChargingSession> sessions)
    {
        var byHour = new double[DailyProfile.HoursPerDay];
        var visits = new Visit[sessions.Count()];
        foreach ((int index, ChargingSession session) in sessions.Index())
        {
            byHour[session.Start.Hour]++;
            visits[index] = new Visit(session.EnergyKwh, session.ParkingHours);
        }

        return new FittedType(
            new EvType(Invariant($"up-to-{maxKw}kw"), new ObservedDemand(VisitSummary.Of(visits))) { MaxKw = maxKw },
            visits.Length,
            (double)visits.Length / Log.Days / byHour.Length,
            new DailyProfile(byHour.Select(count => VisitSummary.Round(count * byHour.Length / visits.Length))));
    }
}
