using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Fluid;

namespace EvAgents.Reports.Paper;

/// <summary>The paper works per unit. On a 1 kV feeder its unit of impedance is 1 Ω, and we take its unit of time as an hour.</summary>
internal static class PaperUnits
{
    public const double BaseKv = 1;

    /// <summary>One unit of power in kW, and of energy in kWh.</summary>
    public const double Unit = 1000;

    /// <summary>EVs whose energy and parking time are independent and exponential.</summary>
    public static EvType Markovian(double meanEnergy, double meanParking, double maxRate) => new(
        "ev", new IndependentDemand(new ExponentialDistribution(meanEnergy * Unit), new ExponentialDistribution(meanParking)))
    {
        MaxKw = maxRate * Unit,
    };

    /// <summary>The same arrivals at every station.</summary>
    public static Traffic AtEveryStation(ChargingNetwork network, params (EvType Type, double PerHour)[] streams) =>
        new([.. network.Stations.SelectMany(station => streams.Select(stream => new Arrivals(station.Bus, stream.Type, stream.PerHour)))]);

    /// <summary>The invariant point. A figure must never be drawn from a solve that fell short.</summary>
    public static Prediction Predict(ChargingNetwork network, Traffic traffic, Admission admission) =>
        InvariantPoint.Solve(network, traffic, admission) is { Report.Converged: true } prediction
            ? prediction
            : throw new InvalidOperationException("A steady state of the paper did not converge.");
}
