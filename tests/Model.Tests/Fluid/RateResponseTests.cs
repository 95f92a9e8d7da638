using EvAgents.Model.Demand;
using EvAgents.Model.Fluid;
using EvAgents.Model.Fluid.Responses;
using EvAgents.Model.Tests.Demand;
using static EvAgents.Model.Tests.Fluid.Cases;

namespace EvAgents.Model.Tests.Fluid;

public class RateResponseTests
{
    private static readonly double[] Rates = [0.05, 0.4, 0.97, 2.3, 15];

    public static TheoryData<string> Names => [.. Samples.Distributions.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void Independent_demand_matches_direct_integration_with_any_parking_time(string energy)
    {
        foreach ((Distribution parking, Func<double, double> parkingCdf) in Samples.Distributions.Values)
        {
            var response = RateResponse.Of(new IndependentDemand(Samples.Named(energy), parking));
            Func<double, double> energyCdf = Samples.Distributions[energy].Cdf;
            foreach (double rate in Rates)
            {
                // ∫ P(B > x)·P(D·p > x) dx and ∫ P(D·p > x) dP(B ≤ x), on a logarithmic grid.
                (double kwh, double success, double below) = (0, 0, 0);
                for (double x = 1e-7; x < 500; x *= 1.004)
                {
                    (double staying, double next) = (1 - parkingCdf(x * 1.002 / rate), energyCdf(x * 1.004));
                    kwh += (1 - (below + next) / 2) * staying * x * 0.004;
                    (success, below) = (success + staying * (next - below), next);
                }

                bool jumps = parking.Atoms is not null || Samples.Named(energy).Atoms is not null;
                AssertClose(kwh, response.Energy(rate).Kwh, jumps ? 2e-3 : 2e-5);
                Assert.Equal(success, response.Success(rate), jumps ? 3e-3 : 5e-5);
            }
        }
    }

    [Theory]
    [InlineData("lognormal*gamma")]
    [InlineData("discrete*exponential")]
    [InlineData("pareto*uniform")]
    [InlineData("discrete+discrete")]
    [InlineData("observed")]
    public void Dependent_demand_matches_sampled_visits(string text)
    {
        ChargingDemand demand = Samples.Demand(text);
        var random = new Random(3);
        Visit[] visits = [.. Enumerable.Range(0, 200_000).Select(_ => demand.Sample(random))];
        var response = RateResponse.Of(demand);

        Assert.All(Rates, rate =>
        {
            AssertClose(visits.Average(visit => Math.Min(visit.ParkingHours * rate, visit.EnergyKwh)), response.Energy(rate).Kwh, 0.01);
            Assert.Equal(visits.Average(visit => visit.ParkingHours * rate >= visit.EnergyKwh ? 1 : 0), response.Success(rate), 0.004);
        });
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void The_slope_is_the_derivative_of_the_energy(string name)
    {
        foreach (string other in Samples.Distributions.Keys)
        {
            foreach (RateResponse response in new[] { $"{name}+{other}", $"{name}*{other}" }.Select(Samples.Demand).Select(RateResponse.Of))
            {
                Assert.All(Rates, rate => Assert.Equal(
                    (response.Energy(rate + 1e-6).Kwh - response.Energy(rate - 1e-6).Kwh) / 2e-6, response.Energy(rate).Slope, 1e-6));
            }
        }
    }

    [Theory]
    [InlineData(1, 1.2)]
    [InlineData(10, 12)]
    [InlineData(500, 20)]
    [InlineData(100_000, 100_100)]
    [InlineData(3, 1e9)]
    public void The_admitted_share_matches_Erlangs_recursion(int spaces, double load)
    {
        (double share, double slope) = AdmittedShare.Of(Admission.Erlang, spaces, load);

        double lost = Enumerable.Range(1, spaces).Aggregate(1.0, (before, k) => load * before / (k + load * before));
        Assert.Equal(1 - lost, share, 1e-12);
        Assert.Equal(-lost * (spaces / load - 1 + lost), slope, 1e-12);
    }
}
