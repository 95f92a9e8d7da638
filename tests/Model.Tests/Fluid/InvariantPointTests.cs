using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Fluid;
using EvAgents.Model.Grid;
using EvAgents.Model.Tests.Demand;
using EvAgents.TestSupport;
using static EvAgents.Model.Tests.Fluid.Cases;

namespace EvAgents.Model.Tests.Fluid;

public class InvariantPointTests
{
    private static readonly EvType Stayer = new("stayer", new IndependentDemand(new LognormalDistribution(10, 4))) { MaxKw = 20 };

    [Theory]
    [InlineData(PowerFlowModel.Distflow)]
    [InlineData(PowerFlowModel.AcZeroAngle)]
    [InlineData(PowerFlowModel.Ac)]
    public void On_the_two_bus_line_only_the_far_voltage_binds(PowerFlowModel model) => Assert.All([10, 20, 30, 40, 50], spaces =>
    {
        Prediction prediction = InvariantPoint.Solve(TwoBusLine.Network(model, spaces), Traffic(UnitType, 1.2 * spaces, 1.2 * spaces));

        Assert.Equal([new BindingLimit(BusLimits.Voltage, "2")], prediction.BindingLimits);
        Assert.Equal(0.9, prediction.MinVoltagePu, 1e-6);
    });

    [Theory]
    [InlineData(AllocationMethod.Newton, 1e-5)]
    [InlineData(AllocationMethod.Admm, 0.01)]
    [InlineData(AllocationMethod.Dual, 0.01)]
    public void Fluid_admission_fills_the_stations(AllocationMethod method, double tolerance)
    {
        Prediction prediction =
            InvariantPoint.Solve(TwoBusLine.Network(PowerFlowModel.Distflow, 10), Traffic(UnitType, 12, 12), Admission.Fluid, method);

        Assert.All(prediction.Classes.NotEmpty(), each =>
        {
            AssertClose(6.2, each.Uncharged, tolerance);
            AssertClose(10, each.Parked, 1e-12);
            AssertClose(0.38, each.SuccessProbability, tolerance);
        });
    }

    [Fact]
    public void Success_without_jumps_is_exact_to_rounding() => Assert.Equal(
        2 / 3.0,
        InvariantPoint.Solve(TwoBusLine.Network(PowerFlowModel.Ac), Traffic(UnitType with { MaxKw = 2000 }, 1)).SuccessProbability,
        1e-12);

    [Fact]
    public void Limits_of_one_kind_are_named_together()
    {
        static IEnumerable<BindingLimit> At(BusLimits kind, int buses) =>
            Enumerable.Range(1, buses).Select(bus => new BindingLimit(kind, $"{bus}"));

        Assert.Equal(
            "the voltage at buses 1, 2 and 3; the line to bus 1; the station limit at buses 1, 2, 3, 4, 5, 6 and 3 more",
            BindingLimit.Name([.. At(BusLimits.Voltage, 3), .. At(BusLimits.Line, 1), .. At(BusLimits.Station, 9)], FeederNames.None));
    }

    [Fact]
    public void Without_a_binding_limit_EVs_get_their_maximum_or_an_infinite_rate()
    {
        var demand = new IndependentDemand(new ExponentialDistribution(20), new ExponentialDistribution(4));
        var slow = new EvType("slow", demand) { MaxKw = 10 };
        Prediction prediction = InvariantPoint.Solve(Line(1000, 1, 2), new Traffic([new("1", slow, 2), new("2", UnitType, 0.1)]));

        Assert.Equal((10, double.PositiveInfinity), (prediction.Classes[0].RateKw, prediction.Classes[1].RateKw));
        Assert.Equal(0.5 / (0.5 + 0.25), prediction.Classes[0].SuccessProbability, 1e-6);
        Assert.Equal(LineFormulas.SuccessBound(20, 4, 10), prediction.Classes[0].SuccessProbability, 1e-6);
        Assert.Equal((0, 1), (prediction.Classes[1].Uncharged, prediction.Classes[1].SuccessProbability));
        Assert.Equal(100, prediction.Classes[1].PowerKw, 1e-3);
        Assert.Empty(prediction.BindingLimits);
        Assert.All(prediction.Buses.NotEmpty(), bus => Assert.Equal(0, bus.Price));
    }

    [Fact]
    public void A_station_limit_bounds_the_sum_over_types_and_the_rate_comes_from_the_price()
    {
        EvType Wanting(double kw) => new($"{kw} kW", new DesiredPowerDemand(new FixedDistribution(kw), new GammaDistribution(2, 1)));
        ChargingNetwork network = Line(1e4, 1).WithStations(new Station("1") { LimitKw = 70 });

        // Ten EVs of each type are parked. Those that want 2 kW take 20 kW, which leaves 5 kW for each of the others.
        Prediction prediction = InvariantPoint.Solve(network, new Traffic([new("1", Wanting(2), 5), new("1", Wanting(9), 5)]));

        Assert.All(prediction.Classes.NotEmpty(), each => AssertClose(5, each.RateKw, 1e-5));
        AssertClose(4, prediction.Classes[0].Uncharged, 1e-5);
        Assert.Equal([1, 0], prediction.Classes.Select(each => each.SuccessProbability));
        Assert.Equal([new BindingLimit(BusLimits.Station, "1")], prediction.BindingLimits);
    }

    [Fact]
    public void EVs_that_get_nothing_stay_uncharged_or_take_every_space()
    {
        var feeder = new Feeder(new FeederData
        {
            BaseKv = 0.4,
            Lines = [new("0", "1", 0.1, 0) { LimitKva = 10 }, new("0", "2", 0.1, 0), new("0", "3", 0.1, 0), new("1", "4", 0.1, 0)],
            Loads = [new Load("1", 11, 0)],
        });
        var car = new EvType("car", Samples.Demand("gamma+fixed")) { MaxKw = 3 };
        var network = new ChargingNetwork(feeder, [new("2") { Weight = 0 }, new("4") { Spaces = 7 }]);

        Prediction prediction = InvariantPoint.Solve(network, new Traffic([.. Traffic(car, 10, 10, 10).Arrivals, new("4", Stayer, 1)]));

        Assert.Equal([0, 0, 3, 0], prediction.Classes.Select(each => each.RateKw));
        Assert.Equal((9, 9, 7), (prediction.Classes[0].Uncharged, prediction.Classes[1].Uncharged, prediction.Classes[3].Uncharged));
        Assert.Equal(0, prediction.Classes[3].AdmittedPerHour);
        Assert.Contains(new BindingLimit(BusLimits.Line, "1"), prediction.BindingLimits);
        Assert.True(prediction.Report.BaseLoadBreaksLimit);
    }

    [Fact]
    public void EVs_that_stay_until_charged_take_their_energy_first_and_share_the_price()
    {
        var parker = new EvType("parker", new DesiredPowerDemand(new FixedDistribution(11), new FixedDistribution(2)));

        // 4 an hour take 40 kW at 2 Ω, which leaves 20 kW at 1 Ω for ten parked EVs.
        Prediction prediction = InvariantPoint.Solve(Line(100, 1, 2), new Traffic([new("1", parker, 5), new("2", Stayer, 4)]));

        AssertClose(2, prediction.Classes[0].RateKw, 1e-5);
        AssertClose(1, prediction.Classes[1].RateKw, 1e-5);
        AssertClose(40, prediction.Classes[1].Uncharged, 1e-5);
        AssertClose(40, prediction.Buses[2].EvKw, 1e-9);
    }

    [Theory]
    [InlineData(Admission.Fluid, 50)]
    [InlineData(Admission.Erlang, 100)]
    public void With_finite_spaces_their_admission_follows_their_rate(Admission admission, double rateKw)
    {
        // One space and 100 kW of demand within 50 kW. By Erlang it is taken half of the time, at twice the rate.
        ChargingNetwork network = Line(50, 1).WithStations(new Station("1") { Spaces = 1 });

        ClassPrediction only = InvariantPoint.Solve(network, Traffic(Stayer with { MaxKw = 1000 }, 10), admission).Classes[0];

        AssertClose(rateKw, only.RateKw, 1e-5);
        AssertClose(5, only.AdmittedPerHour, 1e-5);
    }

    [Theory]
    [InlineData(11, null, 1, "more than the voltage at bus 1 can allow")]
    [InlineData(5, 30.0, 1, "need 50 kW on average, which with all other load is more than the station limit at bus 1")]
    [InlineData(1, null, 0, "their weight is 0")]
    public void An_unstable_feeder_is_refused_with_the_cause(double perHour, double? limitKw, double weight, string cause)
    {
        ChargingNetwork network = Line(100, 1).WithStations(new Station("1") { LimitKw = limitKw, Weight = weight });

        string message = Assert.ThrowsAny<InvalidInputException>(() => InvariantPoint.Solve(network, Traffic(Stayer, perHour))).Message;

        Assert.Contains("unstable", message);
        Assert.Contains(cause, message);
    }

    [Fact]
    public void Even_profiles_only_scale_the_rates()
    {
        ChargingNetwork network = TwoBusLine.Network(PowerFlowModel.Ac);
        var half = new DailyProfile(Enumerable.Repeat(0.5, 24));
        ChargingNetwork Loaded(double kw) => network.With(network.Feeder.WithLoads([new Load("2", kw, 0)]));

        Prediction varying = InvariantPoint.Solve(Loaded(2000), new Traffic([new("1", UnitType, 40) { Profile = half }], null, half));

        Assert.Equal(InvariantPoint.Solve(Loaded(1000), Traffic(UnitType, 20)).Classes, varying.Classes);
    }

    [Fact]
    public void On_random_feeders_the_predicted_EVs_are_allocated_the_predicted_rates()
    {
        int stableWithStayers = 0;
        Assert.All(Enumerable.Range(0, 300), seed =>
        {
            (ChargingNetwork network, Traffic traffic) = Random(seed);
            bool someStay = traffic.Arrivals.Any(each => each.Type.Demand.StaysUntilCharged && each.PerHour > 0);
            Prediction prediction;
            try
            {
                prediction = InvariantPoint.Solve(network, traffic, (Admission)(seed % 2));
            }
            catch (UnstableFeederException) when (someStay)
            {
                return;
            }

            Assert.True(prediction.Report.Converged, $"{prediction.Report.Status} after {prediction.Report.Rounds} rounds");
            AssertIsFixedPoint(network, traffic, prediction);
            stableWithStayers += someStay ? 1 : 0;
        });
        Assert.True(stableWithStayers >= 30, $"Only {stableWithStayers} cases with EVs that stay until charged were checked.");
    }

    [Theory]
    [InlineData(2748, 12)]
    [InlineData(5016, 12)]
    [InlineData(5663, 12)]
    [InlineData(6691, 80)]
    [InlineData(9515, 80)]
    public void Curves_that_level_off_near_a_limit_still_converge(int seed, int mostBuses)
    {
        (ChargingNetwork network, Traffic traffic) = Random(seed, mostBuses: mostBuses);

        Prediction prediction = InvariantPoint.Solve(network, traffic, (Admission)(seed % 2));

        Assert.True(prediction.Report.Converged);
        AssertIsFixedPoint(network, traffic, prediction);
    }

    // The definition of the invariant point, without power curves: Little's law, and a plain allocation among the uncharged EVs.
    private static void AssertIsFixedPoint(ChargingNetwork network, Traffic traffic, Prediction prediction)
    {
        using var allocator = new DirectAllocator(network);
        var evKw = new double[network.Feeder.BusCount];
        List<Load> instant = [];
        List<(string Id, ClassPrediction Class)> plugged = [];
        foreach ((ClassPrediction each, Arrivals arrivals) in prediction.Classes.PairedWith(traffic.Arrivals))
        {
            evKw[network.Feeder.IndexOf(each.Bus)] += each.PowerKw;
            if (double.IsInfinity(each.RateKw))
            {
                instant.Add(new Load(each.Bus, each.PowerKw, 0));
            }
            else if (each.PowerKw > 0)
            {
                AssertClose(each.PowerKw, each.Uncharged * each.RateKw, 1e-9);
                plugged.Add(($"{plugged.Count}", each));
                allocator.Plug(new Vehicle(plugged[^1].Id, each.Bus, Math.Min(arrivals.Type.MaxKw, 2 * each.RateKw))
                {
                    Count = each.Uncharged,
                    Weight = arrivals.Type.Weight,
                });
            }
        }

        allocator.SetFeeder(network.Feeder.WithLoads([.. network.Feeder.Data.Loads, .. instant]));
        allocator.Solve();
        double totalKw = prediction.PowerKw;
        Assert.All(plugged, each =>
            AssertClose(each.Class.PowerKw, allocator.RateKw(each.Id) * each.Class.Uncharged, 1e-3, 1e-5 * totalKw));
        Assert.All(evKw.Index(), bus => AssertClose(bus.Item, prediction.Buses[bus.Index].EvKw, 1e-3, 1e-5 * totalKw));
    }
}
