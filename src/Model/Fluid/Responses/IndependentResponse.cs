using EvAgents.Model.Demand;

namespace EvAgents.Model.Fluid.Responses;

/// <summary>
/// Independent energy and parking time of any distribution (F6). It sums over the narrower of the two, and takes the expectation
/// over the wider in closed form, so that the sum has a smooth integrand.
/// </summary>
internal sealed class IndependentResponse : RateResponse
{
    private const double SmoothStep = 0.25;

    // The ends of a uniform distribution put corners in the integrand.
    private const double CorneredStep = 1.0 / 64;

    private readonly Distribution _wider;
    private readonly (double Value, double Probability)[] _nodes;
    private readonly bool _nodesAreHours;

    private IndependentResponse(Distribution energyKwh, Distribution parkingHours)
    {
        _nodesAreHours = (energyKwh.Atoms, parkingHours.Atoms) switch
        {
            ({ } energies, { } stays) => stays.Count <= energies.Count,
            (null, null) => Spread(parkingHours) <= Spread(energyKwh),
            (_, var stays) => stays is not null,
        };
        _wider = _nodesAreHours ? energyKwh : parkingHours;
        _nodes = (_nodesAreHours ? parkingHours : energyKwh).Nodes(_wider is UniformDistribution ? CorneredStep : SmoothStep);
        SufficientKw = parkingHours.Quantile(0) > 0 ? energyKwh.Quantile(1) / parkingHours.Quantile(0) : double.PositiveInfinity;
    }

    public override double SufficientKw { get; }

    public static RateResponse Of(Distribution energyKwh, Distribution parkingHours)
    {
        if (energyKwh.Atoms is { } energies && parkingHours.Atoms is { } stays)
        {
            return (long)energies.Count * stays.Count > DesiredPowerResponse.MostTerms
                ? new IndependentResponse(energyKwh, parkingHours)
                : DesiredPowerResponse.Of([.. energies.SelectMany(_ => stays, (energy, stay) =>
                    (new Visit(energy.Value, stay.Value), energy.Probability * stay.Probability))]);
        }

        var response = new IndependentResponse(energyKwh, parkingHours);
        double cellsPerSpread = response._wider is UniformDistribution ? 256 : 12;
        return response._nodes.Length <= DesiredPowerResponse.MostTerms
            ? response
            : new TabulatedResponse(response, Math.Min(1, Spread(response._wider)) / cellsPerSpread);
    }

    public override (double Kwh, double Slope) Energy(double rateKw)
    {
        (double kwh, double slope) = (0, 0);
        foreach ((double value, double probability) in _nodes)
        {
            if (_nodesAreHours)
            {
                kwh += probability * _wider.LimitedMean(value * rateKw);
                slope += probability * value * _wider.Survival(value * rateKw);
            }
            else
            {
                double hoursNeeded = value / rateKw;
                double hoursCharging = _wider.LimitedMean(hoursNeeded);
                kwh += probability * rateKw * hoursCharging;
                slope += probability * Math.Max(0, hoursCharging - hoursNeeded * _wider.Survival(hoursNeeded));
            }
        }

        return (kwh, slope);
    }

    public override double Success(double rateKw)
    {
        rateKw *= _wider.Atoms is null ? 1 : JumpMargin;
        double success = 0;
        foreach ((double value, double probability) in _nodes)
        {
            success += probability * (_nodesAreHours ? 1 - _wider.Survival(value * rateKw) : _wider.Survival(value / rateKw));
        }

        return Math.Min(1, success);
    }

    // The width on a logarithmic scale, of the upper half: a long tail towards 0 makes nothing smoother.
    private static double Spread(Distribution distribution) => 2 * Math.Log(distribution.Quantile(0.85) / distribution.Quantile(0.6));
}
