using EvAgents.Model.Demand;

namespace EvAgents.Model.Fluid.Responses;

/// <summary>What a visit comes to when the EV charges at a steady rate p, with energy B and parking time D (F1 to F3).</summary>
internal abstract class RateResponse
{
    /// <summary>Where success jumps, a rate that meets a desired power exactly must not fail by the solver's tolerance.</summary>
    protected const double JumpMargin = 1 + 1e-6;

    /// <summary>The rate beyond which every EV leaves charged; infinite if there is none.</summary>
    public virtual double SufficientKw => double.PositiveInfinity;

    /// <summary>Where <see cref="Energy"/> is a sum of a few terms hours · min(p, kW), those terms.</summary>
    public virtual IReadOnlyList<(double Kw, double Hours)>? Terms => null;

    /// <summary>The response of a demand with a parking time. An instance is for one thread.</summary>
    public static RateResponse Of(ChargingDemand demand) => demand switch
    {
        DesiredPowerDemand tied => new DesiredPowerResponse(tied.MeanParkingHours, tied.DesiredKw, tied.DesiredKw),
        ObservedDemand observed => DesiredPowerResponse.Of([.. observed.Visits.Select(visit => (visit, 1.0 / observed.Visits.Count))]),
        IndependentDemand { EnergyKwh: ExponentialDistribution, ParkingHours: ExponentialDistribution } =>
            new ExponentialResponse(demand.MeanEnergyKwh, demand.MeanParkingHours),
        IndependentDemand { ParkingHours: { } parking } independent => IndependentResponse.Of(independent.EnergyKwh, parking),
        _ => throw new ArgumentException("An EV that stays until charged takes all of its energy at any rate.", nameof(demand)),
    };

    /// <summary>E[min(D·p, B)] and its derivative E[D; D·p &lt; B], for a finite p above 0.</summary>
    public abstract (double Kwh, double Slope) Energy(double rateKw);

    /// <summary>P(D·p ≥ B), for a finite p above 0.</summary>
    public abstract double Success(double rateKw);
}

/// <summary>Independent exponential energy and parking time (F4).</summary>
internal sealed class ExponentialResponse(double meanKwh, double meanHours) : RateResponse
{
    public override (double Kwh, double Slope) Energy(double rateKw)
    {
        double failure = meanKwh / (rateKw * meanHours + meanKwh);
        return (rateKw * meanHours * failure, meanHours * failure * failure);
    }

    public override double Success(double rateKw) => rateKw * meanHours / (rateKw * meanHours + meanKwh);
}
