namespace EvAgents.Model.Demand;

/// <summary>EVs of one type that arrive at one bus as a Poisson process.</summary>
/// <param name="Bus">The id of the bus.</param>
/// <param name="Type">What they want.</param>
/// <param name="PerHour">The arrival rate, before the profile's factor and before any is turned away.</param>
public sealed record Arrivals(string Bus, EvType Type, double PerHour)
{
    /// <summary>Factors on the rate by hour of the day; null for a constant rate.</summary>
    public DailyProfile? Profile { get; init; }

    /// <summary>The arrival rate averaged over a day.</summary>
    public double MeanPerHour => PerHour * (Profile?.Mean ?? 1);

    /// <summary>The arrival rate at a time, in hours since midnight of the first day.</summary>
    public double PerHourAt(double hour) => PerHour * (Profile?.FactorAt(hour) ?? 1);
}

/// <summary>Uncharged EVs that are parked at time 0, with the energy and parking time of EVs that have just arrived.</summary>
/// <param name="Bus">The id of the bus.</param>
/// <param name="Type">What they want.</param>
/// <param name="Count">How many there are. The fluid model takes any real number.</param>
public sealed record InitialEvs(string Bus, EvType Type, double Count);

/// <summary>What comes to a feeder over time. A bus and a type together are a <i>class</i>.</summary>
public sealed class Traffic
{
    /// <summary>Checks the numbers, and that no class is listed twice.</summary>
    /// <exception cref="InvalidInputException">A number is out of range, a class is repeated, or two types share a name.</exception>
    public Traffic(IReadOnlyList<Arrivals> arrivals, IReadOnlyList<InitialEvs>? initial = null, DailyProfile? baseLoadProfile = null)
    {
        Arrivals = [.. arrivals];
        Initial = [.. initial ?? []];
        BaseLoadProfile = baseLoadProfile;
        Check(Arrivals.Select(stream => (stream.Bus, stream.Type, stream.PerHour)), "arrival rate");
        Check(Initial.Select(evs => (evs.Bus, evs.Type, evs.Count)), "initial number");
        Types = [.. Arrivals.Select(stream => stream.Type).Concat(Initial.Select(evs => evs.Type)).Distinct()];
        if (Types.CountBy(type => type.Name).FirstOrDefault(name => name.Value > 1).Key is { } shared)
        {
            throw new InvalidInputException($"Two different EV types are named '{shared}'.");
        }
    }

    /// <summary>The arrivals, one entry for each class.</summary>
    public IReadOnlyList<Arrivals> Arrivals { get; }

    /// <summary>The EVs that are there at time 0. A steady state does not depend on them.</summary>
    public IReadOnlyList<InitialEvs> Initial { get; }

    /// <summary>Factors on the feeder's whole base load by hour of the day; null for a constant load.</summary>
    public DailyProfile? BaseLoadProfile { get; }

    /// <summary>The types that occur, in order of first mention.</summary>
    public IReadOnlyList<EvType> Types { get; }

    /// <summary>Whether an arrival rate or the base load follows a daily profile.</summary>
    public bool VariesByHour => BaseLoadProfile is not null || Arrivals.Any(stream => stream.Profile is not null);

    /// <summary>Whether some hours differ from others. The steady state is then a repeating day.</summary>
    internal bool HasPeaks => Arrivals.Where(stream => stream.PerHour > 0).Select(stream => stream.Profile).Append(BaseLoadProfile)
        .Any(profile => profile?.Peak > profile?.Trough);

    /// <summary>The same traffic with the arrival rates multiplied by a factor, at one bus or at all.</summary>
    public Traffic WithArrivalScale(double factor, string? bus = null) => new(
        [.. Arrivals.Select(stream => bus is null || stream.Bus == bus ? stream with { PerHour = stream.PerHour * factor } : stream)],
        Initial,
        BaseLoadProfile);

    private static void Check(IEnumerable<(string Bus, EvType Type, double Number)> classes, string what)
    {
        HashSet<(string, string)> seen = [];
        foreach ((string bus, EvType type, double number) in classes)
        {
            Require.NonNegative(number, $"The {what} of type '{type.Name}' at bus {bus}");
            if (!seen.Add((bus, type.Name)))
            {
                throw new InvalidInputException($"The {what} of type '{type.Name}' at bus {bus} is given twice.");
            }
        }
    }
}
