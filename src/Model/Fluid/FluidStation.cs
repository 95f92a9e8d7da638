using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;

namespace EvAgents.Model.Fluid;

/// <summary>The classes at one bus in steady state. They share its spaces and its price.</summary>
internal sealed class FluidStation : IPowerCurve
{
    private readonly int? _spaces;
    private readonly Admission _admission;
    private readonly (FluidType Type, double PerHour)[] _allClasses;
    private readonly (FluidType Type, double PerHour)[] _arrivingClasses;

    public FluidStation(string bus, int? spaces, Admission admission, IEnumerable<(FluidType Type, double PerHour)> classes)
    {
        Bus = bus;
        _spaces = spaces;
        _admission = admission;
        _allClasses = [.. classes];
        _arrivingClasses = [.. _allClasses.Where(each => each.PerHour > 0)];
        FixedKw = spaces is null ? StayingUntilCharged.Sum(each => each.PerHour * each.Type.Type.Demand.MeanEnergyKwh) : 0;
    }

    public string Bus { get; }

    /// <summary>The power of the EVs that all find a space and all stay until charged, which no rate changes (F12).</summary>
    public double FixedKw { get; }

    /// <summary>The classes that have no parking time.</summary>
    public IEnumerable<(FluidType Type, double PerHour)> StayingUntilCharged => _arrivingClasses.Where(each => each.Type.StaysUntilCharged);

    /// <summary>The offers that its types are about content with, among them those at which their success jumps.</summary>
    public IEnumerable<double> UsualOffersKw => _arrivingClasses.Select(each => each.Type).Where(type => type.OfferFactor > 0)
        .SelectMany(type => (type.Terms?.Select(term => term.Kw) ?? [type.UsualKw]).Select(kw => kw / type.OfferFactor));

    /// <summary>What stands for these classes in the allocation problem (F10), apart from <see cref="FixedKw"/>.</summary>
    public IEnumerable<Vehicle> Vehicles()
    {
        if (_spaces is not null && StayingUntilCharged.Any())
        {
            // Admission then depends on the rate, and ties the classes together.
            return Admitted(offerKw: 1).Share > 0 ? [new Vehicle("", Bus, SaturatingOfferKw()) { PowerCurve = this }] : [];
        }

        double share = Admitted(offerKw: 1).Share;
        return _arrivingClasses.Where(each => share > 0 && !each.Type.StaysUntilCharged && each.Type.OfferFactor > 0)
            .SelectMany(each => Vehicles(each.Type, share * each.PerHour));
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

    private IEnumerable<Vehicle> Vehicles(FluidType type, double admittedPerHour)
    {
        var vehicle = new Vehicle("", Bus, type.CapKw) { Weight = type.Type.Weight };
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
