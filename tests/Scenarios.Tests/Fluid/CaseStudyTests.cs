using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Fluid;
using EvAgents.Model.Grid;
using EvAgents.TestSupport;

namespace EvAgents.Scenarios.Tests.Fluid;

/// <summary>The paper's study of SCE 47, which takes its ohms as per unit and has no base load. One unit of power is 1,000 kW.</summary>
public class CaseStudyTests
{
    private static readonly Feeder Sce47 = FeederFile.Load("sce47").Network.Feeder.WithLoads([]);
    private static readonly string[] Buses = [.. Sce47.BusIds.Except(["1", "13", "17", "19", "23", "24"])];

    private static readonly Arrivals[] TwoTypes =
        [.. AtEachBus("fast", new FixedDistribution(20), 0.48), .. AtEachBus("slow", new FixedDistribution(10), 0.72)];

    [Theory]
    [InlineData(Admission.Fluid, 8.85, 7.85, 4.06, 4.66)]
    [InlineData(Admission.Erlang, 17.03, 15.10, 7.78, 8.93)]
    public void Two_types_get_the_reference_rates(Admission admission, double bus2, double bus3, double bus12, double bus30)
    {
        Prediction prediction = Predict(baseKv: 1, TwoTypes, admission);

        Assert.Equal(82, prediction.Classes.Count);
        Assert.All(new[] { "2", "3", "12", "30" }.Zip([bus2, bus3, bus12, bus30]), expected =>
            Assert.All(prediction.Classes.Where(each => each.Bus == expected.First).NotEmpty(), each =>
                Assert.Equal(expected.Second, each.RateKw, 0.0051)));
    }

    [Theory]
    [InlineData(Admission.Fluid)]
    [InlineData(Admission.Erlang)]
    public void With_two_desired_powers_only_the_modest_tenth_is_charged(Admission admission)
    {
        Arrivals[] arrivals = [.. AtEachBus("car", new DiscreteDistribution([1, 20], [0.1, 0.9]), 1.2)];

        Assert.Equal(0.1, Predict(baseKv: 1, arrivals, admission).SuccessProbability, 1e-9);
    }

    [Fact]
    public void At_the_feeders_real_voltage_no_limit_binds() =>
        Assert.Empty(Predict(baseKv: 12.35, TwoTypes, Admission.Fluid).BindingLimits);

    private static IEnumerable<Arrivals> AtEachBus(string name, Distribution desiredKw, double perHour)
    {
        var type = new EvType(name, new DesiredPowerDemand(desiredKw, new ExponentialDistribution(1))) { MaxKw = 1000 };
        return Buses.Select(bus => new Arrivals(bus, type, perHour));
    }

    private static Prediction Predict(double baseKv, Arrivals[] arrivals, Admission admission)
    {
        var network = new ChargingNetwork(
            new Feeder(Sce47.Data with { BaseKv = baseKv }),
            [.. Buses.Select(bus => new Station(bus) { Spaces = 1, LimitKw = 8000 })],
            new AllocationSettings { PowerFlow = PowerFlowModel.AcZeroAngle });
        Prediction prediction = InvariantPoint.Solve(network, new Traffic(arrivals), admission);
        Assert.True(prediction.Report.Converged);
        return prediction;
    }
}
