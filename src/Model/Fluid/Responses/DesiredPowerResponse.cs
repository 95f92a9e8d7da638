using EvAgents.Model.Demand;

namespace EvAgents.Model.Fluid.Responses;

/// <summary>A demand given by the distribution of its desired power B / D (F5).</summary>
/// <param name="meanHours">E[D].</param>
/// <param name="byHour">The desired power of the EV that is parked in a random hour.</param>
/// <param name="byVisit">The desired power of a random visit. It differs if long stays want another power than short ones.</param>
internal sealed class DesiredPowerResponse(double meanHours, Distribution byHour, Distribution byVisit) : RateResponse
{
    /// <summary>With more atoms than this, the corners of the curve are slight enough to be solved as one curve.</summary>
    public const int MostTerms = 16;

    public override double SufficientKw => byVisit.Quantile(1);

    public override IReadOnlyList<(double Kw, double Hours)>? Terms =>
        byHour.Atoms is { Count: <= MostTerms } atoms ? [.. atoms.Select(atom => (atom.Value, meanHours * atom.Probability))] : null;

    public static DesiredPowerResponse Of(IReadOnlyList<(Visit Visit, double Probability)> visits)
    {
        double meanHours = visits.Sum(each => each.Probability * each.Visit.ParkingHours);
        double[] desiredKw = [.. visits.Select(each => each.Visit.EnergyKwh / each.Visit.ParkingHours)];
        double[] shareOfHours = [.. visits.Select(each => each.Probability * each.Visit.ParkingHours / meanHours)];
        return new DesiredPowerResponse(
            meanHours,
            new DiscreteDistribution(desiredKw, shareOfHours),
            new DiscreteDistribution(desiredKw, [.. visits.Select(each => each.Probability)]));
    }

    public override (double Kwh, double Slope) Energy(double rateKw) =>
        (meanHours * byHour.LimitedMean(rateKw), meanHours * byHour.Survival(rateKw));

    public override double Success(double rateKw) => 1 - byVisit.Survival(byVisit.Atoms is null ? rateKw : rateKw * JumpMargin);
}
