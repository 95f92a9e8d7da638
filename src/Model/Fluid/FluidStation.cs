using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Grid;

namespace EvAgents.Model.Fluid;

/// <summary>The classes at one bus in steady state. They share its spaces, and those on the same phases share a price.</summary>
internal sealed class FluidStation : IPowerCurve
{
    private readonly int? _spaces;
    private readonly Admission _admission;
    private readonly (FluidType Type, double PerHour)[] _allClasses;
    private readonly (FluidType Type, double PerHour)[] _arrivingClasses;
    private readonly Dictionary<FluidType, (Connection Phases, double Share)[]> _shares;

    public FluidStation(ChargingNetwork network, int bus, Admission admission, IEnumerable<(FluidType Type, double PerHour)> classes)
    {
        Bus = network.Feeder.BusIds[bus];
        _spaces = network.StationAt(bus)?.Spaces;
        _admission = admission;
        _allClasses = [.. classes];
        _arrivingClasses = [.. _allClasses.Where(each => each.PerHour > 0)];
        _shares = _allClasses.ToDictionary(each => each.Type, each => network.Wiring.SharesOf(bus, each.Type.Type));
        RequireKnownWiring(network, bus, _arrivingClasses.Select(each => each.Type.Type));
        FixedKw = _spaces is null ? StayingUntilCharged.Sum(each => each.PerHour * each.Type.Type.Demand.MeanEnergyKwh) : 0;
    }

    public string Bus { get; }

    /// <summary>The power of the EVs that all find a space and all stay until charged, which no rate changes (F12).</summary>
    public double FixedKw { get; }

    /// <summary><see cref="FixedKw"/> as the maximum of a vehicle for each type and connection.</summary>
    public IEnumerable<Vehicle> FixedLoads =>
        StayingUntilCharged.Where(_ => _spaces is null).SelectMany(each => _shares[each.Type].Select(part =>
            new Vehicle("", Bus, part.Share * each.PerHour * each.Type.Type.Demand.MeanEnergyKwh) { Phases = part.Phases }));

    /// <summary>The ways in which its EVs are connected.</summary>
    public IEnumerable<Connection> Connections => _shares.Values.SelectMany(parts => parts.Select(part => part.Phases)).Distinct();

    /// <summary>The classes that have no parking time.</summary>
    public IEnumerable<(FluidType Type, double PerHour)> StayingUntilCharged => _arrivingClasses.Where(each => each.Type.StaysUntilCharged);

    /// <summary>The offers that its types are about content with, among them those at which their success jumps.</summary>
    public IEnumerable<double> UsualOffersKw => _arrivingClasses.Select(each => each.Type).Where(type => type.OfferFactor > 0)
        .SelectMany(type => (type.Terms?.Select(term => term.Kw) ?? [type.UsualKw]).Select(kw => kw / type.OfferFactor));

    // Admission depends on the rate only where there is no other.
    private Connection FirstConnection => _shares[_arrivingClasses.Concat(_allClasses).First().Type][0].Phases;

    /// <summary>
    /// Refuses a station whose EVs do not divide among its phases as its spaces do. That is so if some stay until charged, since
    /// the spaces on a slower phase are then taken for longer.
    /// </summary>
    public static void RequireKnownWiring(ChargingNetwork network, int bus, IEnumerable<EvType> types)
    {
        if (network.IsUnbalanced && network.StationAt(bus)?.Spaces is not null
            && types.FirstOrDefault(type => type.Demand.StaysUntilCharged) is { } staying
            && types.SelectMany(type => network.Wiring.SharesOf(bus, type)).DistinctBy(part => part.Phases).Count() > 1)
        {
            throw new InvalidInputException(
                $"The fluid model cannot predict bus {network.Feeder.BusIds[bus]}: its EVs are on different phases and share a number " +
                $"of spaces, and type '{staying.Name}' stays until charged. Give the type 'parking_hours', remove 'spaces', or simulate.");
        }
    }

    /// <summary>What stands for these classes in the allocation problem (F10), apart from <see cref="FixedKw"/>.</summary>
    public IEnumerable<Vehicle> Vehicles()
    {
        if (_spaces is not null && StayingUntilCharged.Any())
        {
            // Admission then depends on the rate, and ties the classes together.
            return Admitted(offerKw: 1).Share > 0
                ? [new Vehicle("", Bus, SaturatingOfferKw()) { PowerCurve = this, Phases = FirstConnection }]
                : [];
        }

        double share = Admitted(offerKw: 1).Share;
        return _arrivingClasses.Where(each => share > 0 && !each.Type.StaysUntilCharged && each.Type.OfferFactor > 0)
            .SelectMany(each => _shares[each.Type].SelectMany(part => Vehicles(each.Type, share * each.PerHour * part.Share, part.Phases)));
    }

    /// <summary>The share of arrivals that find a space, and its derivative by the offered rate.</summary>
    private (double Share, double Slope) Admitted(double offerKw)
    {
        (double load, double loadSlope) = (0, 0);
        foreach ((FluidType type, double perHour) in _arrivingClasses)
        {
            double rateKw = type.RateKw(offerKw);
            double parked = perHour * type.ParkedHours(rateKw);
            load += parked;
            loadSlope -= type.StaysUntilCharged && rateKw > 0 && rateKw < type.CapKw ? parked / offerKw : 0;
        }

        (double share, double byLoad) = AdmittedShare.Of(_admission, _spaces, load);
        return (share, byLoad * loadSlope);
    }

    /// <summary>The power of the whole station when an EV of weight 1 would get this rate (F13).</summary>
    public (double PowerKw, double Slope) At(double rateKw)
    {
        (double offeredKw, double slope) = (0, 0);
        foreach ((FluidType type, double perHour) in _arrivingClasses)
        {
            double ownKw = type.RateKw(rateKw);
            (double kwh, double byRate) = type.Energy(ownKw);
            offeredKw += perHour * kwh;
            slope += ownKw < type.CapKw ? perHour * byRate * type.OfferFactor : 0;
        }

        (double share, double shareSlope) = Admitted(rateKw);
        return (share * offeredKw, share * slope + shareSlope * offeredKw);
    }

    /// <summary>Its classes in their order, when an EV of weight 1 without a maximum would get this rate (F9).</summary>
    public ClassPrediction[] Predict(double offerKw)
    {
        double share = Admitted(offerKw).Share;
        return [.. _allClasses.Select(each => Predict(each.Type, each.PerHour, offerKw, share))];
    }

    /// <summary>The same for each class and connection, when the rate depends on the connection (F22).</summary>
    public IEnumerable<(Connection Phases, ClassPrediction Part)> Predict(Func<Connection, double> offerKw)
    {
        double share = Admitted(offerKw(FirstConnection)).Share;
        return _allClasses.SelectMany(each => _shares[each.Type].Select(part =>
            (part.Phases, Predict(each.Type, each.PerHour * part.Share, offerKw(part.Phases), share))));
    }

    /// <summary>The arrivals that wait for a charge that never comes. In the end they take every space.</summary>
    public double StuckPerHour(double offerKw) =>
        StayingUntilCharged.Where(each => each.Type.RateKw(offerKw) == 0).Sum(each => each.PerHour);

    private ClassPrediction Predict(FluidType type, double perHour, double offerKw, double share)
    {
        double rateKw = type.RateKw(offerKw);
        double admitted = share * perHour;
        bool stuck = type.StaysUntilCharged && rateKw == 0;
        double stuckCount = stuck && perHour > 0 ? (_spaces ?? 0) * perHour / StuckPerHour(offerKw) : 0;
        return new ClassPrediction(Bus, type.Type.Name)
        {
            ArrivalsPerHour = perHour,
            AdmittedPerHour = admitted,
            Parked = stuck ? stuckCount : admitted * type.ParkedHours(rateKw),
            Uncharged = stuck ? stuckCount : admitted * type.UnchargedHours(rateKw),
            RateKw = rateKw,
            PowerKw = admitted * type.Energy(rateKw).Kwh,
            SuccessProbability = type.Success(rateKw),
        };
    }

    private IEnumerable<Vehicle> Vehicles(FluidType type, double admittedPerHour, Connection phases)
    {
        var vehicle = new Vehicle("", Bus, type.CapKw) { Weight = type.Type.Weight, Phases = phases };
        return type.Terms?.Select(term => vehicle with { MaxKw = Math.Min(term.Kw, type.CapKw), Count = admittedPerHour * term.Hours })
            ?? [vehicle with { PowerCurve = new ClassCurve(type, admittedPerHour) }];
    }

    private double SaturatingOfferKw() =>
        _arrivingClasses.Where(each => each.Type.OfferFactor > 0).Max(each => each.Type.CapKw / each.Type.OfferFactor);

    /// <summary>g(p) = γ·E[min(D·p, B)] (F1).</summary>
    private sealed class ClassCurve(FluidType type, double admittedPerHour) : IPowerCurve
    {
        public (double PowerKw, double Slope) At(double rateKw)
        {
            (double kwh, double slope) = type.Energy(rateKw);
            return (admittedPerHour * kwh, admittedPerHour * slope);
        }
    }
}
