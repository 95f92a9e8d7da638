using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;

namespace EvAgents.Model.Fluid;

/// <summary>The steady state of the EVs of one type at one bus; under daily profiles, its means over the day.</summary>
/// <param name="Bus">The id of the bus.</param>
/// <param name="Type">The name of the EV type.</param>
public sealed record ClassPrediction(string Bus, string Type)
{
    /// <summary>The EVs that come, averaged over a day.</summary>
    public required double ArrivalsPerHour { get; init; }

    /// <summary>The EVs that find a space.</summary>
    public required double AdmittedPerHour { get; init; }

    /// <summary>The mean number in a space, charged or not.</summary>
    public required double Parked { get; init; }

    /// <summary>The mean number that still want power.</summary>
    public required double Uncharged { get; init; }

    /// <summary>What each uncharged EV gets. It is infinite if the type has no maximum and no limit binds here.</summary>
    public required double RateKw { get; init; }

    /// <summary>What they draw together.</summary>
    public required double PowerKw { get; init; }

    /// <summary>The share of the admitted EVs that leave fully charged.</summary>
    public required double SuccessProbability { get; init; }

    /// <summary>A class from its parts on different phases.</summary>
    internal static ClassPrediction Sum(IReadOnlyList<ClassPrediction> parts) => parts is [ClassPrediction only] ? only : parts[0] with
    {
        ArrivalsPerHour = parts.Sum(part => part.ArrivalsPerHour),
        AdmittedPerHour = parts.Sum(part => part.AdmittedPerHour),
        Parked = parts.Sum(part => part.Parked),
        Uncharged = parts.Sum(part => part.Uncharged),
        RateKw = Mean([.. parts.Select(part => (part.Uncharged, part.RateKw))]),
        PowerKw = parts.Sum(part => part.PowerKw),
        SuccessProbability = Mean([.. parts.Select(part => (part.ArrivalsPerHour, part.SuccessProbability))]),
    };

    /// <summary>The mean over the EVs of several parts; without any, over the parts.</summary>
    internal static double Mean(IReadOnlyList<(double Evs, double Value)> parts) =>
        parts.Count > 1 && parts.Where(part => part.Evs > 0).ToArray() is [_, ..] counted
            ? counted.Sum(part => part.Evs * part.Value) / counted.Sum(part => part.Evs)
            : parts.Average(part => part.Value);
}

/// <summary>A limit that the EVs have used up, or that base load alone breaks.</summary>
/// <param name="Kind">Exactly one kind of limit.</param>
/// <param name="Bus">The id of its bus; for a line, of the end farther from the substation.</param>
public sealed record BindingLimit(BusLimits Kind, string Bus)
{
    private const int MostNamed = 6;

    /// <summary>The limit in words.</summary>
    public override string ToString() => Name([this], FeederNames.None);

    internal static IEnumerable<BindingLimit> At(string bus, BusLimits limits) =>
        limits.Each().Select(kind => new BindingLimit(kind, bus));

    /// <summary>The limits that bind, and those that base load breaks.</summary>
    internal static BindingLimit[] All(Feeder feeder, BusReading[] buses) => All(feeder, buses, bus => bus.Binding | bus.BrokenByBaseLoad);

    internal static BindingLimit[] All(Feeder feeder, BusReading[] buses, Func<BusReading, BusLimits> pick) =>
        [.. buses.Index().Where(bus => pick(bus.Item) != 0).SelectMany(bus => At(feeder.BusIds[bus.Index], pick(bus.Item)))];

    internal static string Name(IEnumerable<BindingLimit> limits, FeederNames names) =>
        string.Join("; ", limits.GroupBy(limit => limit.Kind, limit => limit.Bus, (kind, buses) => kind switch
        {
            BusLimits.Voltage => $"the voltage at {NameBuses([.. buses], names)}",
            BusLimits.Line => NameLines([.. buses], names),
            BusLimits.Unbalance => $"the unbalance of {NameLines([.. buses], names)}",
            _ => $"the station limit at {NameBuses([.. buses], names)}",
        }));

    private static string NameBuses(string[] buses, FeederNames names) => $"{(buses is [_] ? "bus" : "buses")} {Join(buses, names.Label)}";

    private static string NameLines(string[] buses, FeederNames names) =>
        buses.Any(names.DescribesLineTo) ? Join(buses, names.LineTo) : $"the line to {NameBuses(buses, names)}";

    private static string Join(string[] buses, Func<string, string> name) => buses.Length switch
    {
        1 => name(buses[0]),
        <= MostNamed => $"{string.Join(", ", buses[..^1].Select(name))} and {name(buses[^1])}",
        _ => $"{string.Join(", ", buses[..MostNamed].Select(name))} and {buses.Length - MostNamed} more",
    };
}

/// <summary>The steady state of a feeder by the fluid model.</summary>
public sealed record Prediction
{
    internal Prediction()
    {
    }

    /// <summary>One entry for each of the traffic's arrivals, in their order.</summary>
    public required IReadOnlyList<ClassPrediction> Classes { get; init; }

    /// <summary>The classes again, with an entry for each way in which their EVs are connected.</summary>
    public IReadOnlyList<(Connection Phases, ClassPrediction Part)> ByPhase { get; internal init; } = [];

    /// <summary>The repeating day, as the mean of each half hour. It is empty if no daily profile makes the hours differ.</summary>
    public IReadOnlyList<TrajectoryPoint> Day { get; internal init; } = [];

    /// <summary>
    /// Each bus, by its index in the feeder. The price is 0 where no limit holds the EVs back. Of a repeating day, this is the half hour
    /// with the lowest voltage, but with the limits that bind at any time.
    /// </summary>
    public required IReadOnlyList<BusReading> Buses { get; init; }

    /// <summary>The limits that hold the EVs back, in the order of their buses.</summary>
    public required IReadOnlyList<BindingLimit> BindingLimits { get; init; }

    /// <summary>How the solve ended. Rely on the other figures only if it converged.</summary>
    public required SolveReport Report { get; init; }

    /// <summary>Whether the reason for not converging is that each day still differed from the one before.</summary>
    internal bool DayDrifts { get; init; }

    /// <summary>The EVs that come to the feeder.</summary>
    public double ArrivalsPerHour => Classes.Sum(each => each.ArrivalsPerHour);

    /// <summary>The EVs that find a space.</summary>
    public double AdmittedPerHour => Classes.Sum(each => each.AdmittedPerHour);

    /// <summary>The EVs that leave fully charged.</summary>
    public double ChargedPerHour => Classes.Sum(each => each.AdmittedPerHour * each.SuccessProbability);

    /// <summary>The share of all admitted EVs that leave fully charged: 0 if all are turned away, and 1 if none comes.</summary>
    public double SuccessProbability => AdmittedPerHour > 0 ? ChargedPerHour / AdmittedPerHour : ArrivalsPerHour > 0 ? 0 : 1;

    /// <summary>The mean number of EVs that still want power.</summary>
    public double Uncharged => Classes.Sum(each => each.Uncharged);

    /// <summary>What all EVs draw together.</summary>
    public double PowerKw => Classes.Sum(each => each.PowerKw);

    /// <summary>The lowest voltage, under the network's power-flow model.</summary>
    public double MinVoltagePu => Buses.Min(bus => bus.VoltagePu);
}
