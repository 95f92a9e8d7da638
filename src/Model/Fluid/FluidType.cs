using EvAgents.Model.Demand;
using EvAgents.Model.Fluid.Responses;

namespace EvAgents.Model.Fluid;

/// <summary>An EV type in steady state: what one visit comes to at any rate from 0 to infinite.</summary>
internal sealed class FluidType
{
    // A solver needs a finite maximum. At this multiple of the usual rate, a charge takes no time worth counting.
    private const double UnlimitedFactor = 1e6;
    private const double HighestFactor = 1e12;

    private readonly RateResponse? _response;
    private readonly double _unlimitedKw;

    public FluidType(EvType type, double alpha)
    {
        Type = type;
        OfferFactor = Math.Pow(type.Weight, 1 / alpha);
        _response = type.Demand.StaysUntilCharged ? null : RateResponse.Of(type.Demand);
        UsualKw = type.Demand.MeanEnergyKwh / (_response is null ? 1 : type.Demand.MeanParkingHours);
        _unlimitedKw = UnlimitedFactor * UsualKw;

        // A heavy tail still leaves with energy missing at such a rate.
        while (_unlimitedKw < Math.Min(type.MaxKw, HighestFactor * UsualKw)
            && _response?.Energy(_unlimitedKw).Kwh < (1 - 1e-4) * type.Demand.MeanEnergyKwh)
        {
            _unlimitedKw *= 10;
        }

        CapKw = Math.Min(Math.Min(type.MaxKw, _unlimitedKw), _response?.SufficientKw ?? double.PositiveInfinity);
    }

    public EvType Type { get; }

    /// <summary>Its rate over that of an EV of weight 1 at the same price.</summary>
    public double OfferFactor { get; }

    /// <summary>The mean energy over the mean parking time, or over an hour without one.</summary>
    public double UsualKw { get; }

    /// <summary>The finite rate beyond which it draws no more energy.</summary>
    public double CapKw { get; }

    public bool StaysUntilCharged => _response is null;

    public IReadOnlyList<(double Kw, double Hours)>? Terms => _response?.Terms;

    /// <summary>Its rate where an EV of weight 1 without a maximum gets <paramref name="offerKw"/>.</summary>
    public double RateKw(double offerKw)
    {
        double rateKw = OfferFactor == 0 ? 0 : Math.Min(Type.MaxKw, OfferFactor * offerKw);
        return rateKw < _unlimitedKw ? rateKw : Type.MaxKw;
    }

    /// <summary>The mean energy that a visit takes, and its derivative by the rate.</summary>
    public (double Kwh, double Slope) Energy(double rateKw) =>
        _response is null ? (Type.Demand.MeanEnergyKwh, 0)
        : rateKw == 0 ? (0, Type.Demand.MeanParkingHours)
        : _response.Energy(Math.Min(rateKw, CapKw));

    public double UnchargedHours(double rateKw) => rateKw == 0 ? Type.Demand.MeanParkingHours : Energy(rateKw).Kwh / rateKw;

    public double ParkedHours(double rateKw) => StaysUntilCharged ? UnchargedHours(rateKw) : Type.Demand.MeanParkingHours;

    public double Success(double rateKw) =>
        rateKw == 0 ? 0 : _response is null || double.IsPositiveInfinity(rateKw) ? 1 : _response.Success(rateKw);
}
