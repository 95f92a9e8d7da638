using EvAgents.Model;
using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Grid;
using EvAgents.Simulation.Exact;
using EvAgents.TestSupport;
using static EvAgents.Simulation.Tests.Cases;

namespace EvAgents.Simulation.Tests;

public class ExactModelTests
{
    private static readonly EvType Patient = UntilCharged(new ExponentialDistribution(1000));

    // The distflow rows are the paper's. The others were computed independently of this code.
    [Theory]
    [InlineData(10, PowerFlowModel.Distflow, 4.5336, 4.6179)]
    [InlineData(10, PowerFlowModel.AcZeroAngle, 4.6978, 4.7887)]
    [InlineData(10, PowerFlowModel.Ac, 4.8374, 4.9328)]
    [InlineData(20, PowerFlowModel.Distflow, 14.0174, 14.0385)]
    [InlineData(20, PowerFlowModel.AcZeroAngle, 14.1740, 14.2149)]
    [InlineData(20, PowerFlowModel.Ac, 14.3083, 14.3631)]
    public void The_chain_gives_the_reference_values(int spaces, PowerFlowModel model, double atBus1, double atBus2)
    {
        ExactSteadyState exact = Solve(TwoBusLine.Network(model, spaces), AtBothBuses(Markovian, 1.2 * spaces));

        Assert.Equal((ExactMethod.MarkovChain, true), (exact.Method, exact.Converged));
        Assert.Equal(Math.Pow((spaces + 1) * (spaces + 2) / 2, 2), exact.States!.Value);
        Assert.Equal(atBus1, exact.Classes[0].Uncharged, 1e-4);
        Assert.Equal(atBus2, exact.Classes[1].Uncharged, 1e-4);

        // Erlang's recursion gives the admitted rate, and with exponential stays the charged share of those parked is the success.
        double blocked = Enumerable.Range(1, spaces).Aggregate(1.0, (last, k) => 1.2 * spaces * last / (k + 1.2 * spaces * last));
        double admitted = 1.2 * spaces * (1 - blocked);
        Assert.Equal(admitted, exact.Classes[1].AdmittedPerHour, 1e-6);
        Assert.Equal(1 - (atBus1 + atBus2) / (2 * admitted), exact.SuccessProbability!.Value, 1e-4);
    }

    [Fact]
    public void A_long_queue_at_critical_load_is_equally_likely_to_have_any_length()
    {
        ExactSteadyState exact = Solve(Line(new Station("1") { Spaces = 5000 }), new Traffic([new Arrivals("1", Patient, 9.5)]));

        Assert.True(exact.Converged);
        Assert.Equal(2500, exact.Classes[0].Uncharged, 2.5);
    }

    [Fact]
    public void A_limited_station_of_patient_evs_is_a_finite_single_server_queue()
    {
        ExactSteadyState exact = Solve(Line(new Station("1") { Spaces = 6, LimitKw = 2000 }), new Traffic([new Arrivals("1", Patient, 3)]));
        double[] weights = [.. Enumerable.Range(0, 7).Select(count => Math.Pow(1.5, count))];

        Assert.All(Enumerable.Range(0, 7), count => Assert.Equal(weights[count] / weights.Sum(), exact.Probability([count]), 1e-6));
        Assert.Equal((0, 1), (exact.Probability([7]), exact.SuccessProbability));
    }

    [Fact]
    public void Evs_at_their_maximum_with_unlimited_spaces_are_poisson()
    {
        ExactSteadyState exact = Solve(Line(),
            new Traffic([new Arrivals("1", Markovian with { MaxKw = 250 }, 5), new Arrivals("2", Markovian with { MaxKw = 250 }, 0)]));

        Assert.Equal(5 / 1.25, exact.Classes[0].Uncharged, 1e-5);
        Assert.Equal(250, exact.Classes[0].RateKw, 1e-2);
        Assert.Equal(0.25 / 1.25, exact.SuccessProbability!.Value, 1e-5);
        Assert.Equal(Math.Exp(-4) * 8, exact.Probability([2, 0]), 1e-6);
        Assert.Equal(new ExactClass("2", "ev", 0, 0, 0, null), exact.Classes[1]);
    }

    [Fact]
    public void The_chain_agrees_with_the_simulator_on_mixed_types_and_limits()
    {
        ChargingNetwork network =
            new(TwoBusLine.Feeder, [new Station("1") { Spaces = 4, LimitKw = 3000 }, new Station("2") { Spaces = 5 }]);
        var traffic = new Traffic(
            [new Arrivals("1", Markovian, 4), new Arrivals("1", Patient with { Name = "van", MaxKw = 1500, Weight = 2 }, 3),
                new Arrivals("2", Markovian, 6)]);
        SimulationResult simulated = RunFair(network, traffic, new() { Hours = 3000 });

        Assert.All(Solve(network, traffic).Classes.PairedWith(simulated.Classes), pair =>
        {
            AssertCovers(pair.First.Uncharged, pair.Second.Uncharged, pair.Second.UnchargedCi95, widestShare: 0.1);
            AssertCovers(pair.First.SuccessProbability!.Value, pair.Second.SuccessProbability, pair.Second.SuccessCi95, widestShare: 0.05);
        });
    }

    [Fact]
    public void The_product_form_is_the_limit_of_the_chain_as_spaces_grow()
    {
        Traffic traffic = AtBothBuses(Patient, 1.9);
        ExactSteadyState form = Solve(Line(), traffic);
        ExactSteadyState chain = Solve(Line(new Station("1") { Spaces = 30 }, new Station("2") { Spaces = 30 }), traffic);

        // The loads are 1.9 · 0.01 / 0.095 = 0.2 and 0.3.
        Assert.Equal((ExactMethod.ProductForm, ExactMethod.MarkovChain), (form.Method, chain.Method));
        Assert.Equal(0.2 / 0.5, form.Classes[0].Uncharged, 1e-9);
        Assert.Equal(0.5 * 3 * 0.2 * 0.3 * 0.3, form.Probability([1, 2]), 1e-9);
        Assert.Equal(form.Probability([1, 2]), chain.Probability([1, 2]), 1e-6);
        Assert.Equal(form.Classes[1].RateKw, chain.Classes[1].RateKw, 0.01);
    }

    [Theory]
    [InlineData("exponential")]
    [InlineData("fixed")]
    [InlineData("heavy-tailed")]
    public void The_simulation_matches_the_product_form_for_any_energy(string kind)
    {
        Distribution energy = kind switch
        {
            "exponential" => new ExponentialDistribution(1000),
            "fixed" => new FixedDistribution(1000),
            _ => new ParetoDistribution(2.5, 1500),
        };
        Traffic traffic = AtBothBuses(UntilCharged(energy), 1900 / energy.Mean);
        SimulationResult simulated = RunFair(Line(), traffic, new() { Hours = 10_000 });

        Assert.All(Solve(Line(), traffic).Classes.PairedWith(simulated.Classes), pair =>
            AssertCovers(pair.First.Uncharged, pair.Second.Uncharged, pair.Second.UnchargedCi95, widestShare: 0.12));
    }

    [Fact]
    public void What_has_no_exact_result_is_refused_with_the_reason()
    {
        Traffic steady = AtBothBuses(UntilCharged(new FixedDistribution(1000)), 1);
        var fork = new Feeder(new FeederData { BaseKv = 1, Lines = [new("0", "1", 0.01, 0), new("0", "2", 0.01, 0)] });
        var flat = new DailyProfile(Enumerable.Repeat(1.0, 24));

        AssertRefused("26,532,801 states", TwoBusLine.Network(PowerFlowModel.Ac, 100), AtBothBuses(Markovian, 1));
        AssertRefused("about 5.3e36 states", TwoBusLine.Network(PowerFlowModel.Ac, int.MaxValue), AtBothBuses(Markovian, 1));
        AssertRefused("needs exponential energy", Line(new Station("1") { Spaces = 3 }), steady);
        AssertRefused("needs unlimited spaces", Line(new Station("1") { Spaces = 3 }), steady);
        AssertRefused("infinitely many states", TwoBusLine.Network(PowerFlowModel.Ac), AtBothBuses(Patient, 1));
        AssertRefused("distflow", TwoBusLine.Network(PowerFlowModel.Ac), steady);
        AssertRefused("equal, positive weights", TwoBusLine.Network(PowerFlowModel.Distflow), steady);
        AssertRefused("has a limit", Line(new Station("1") { LimitKw = 5000 }), steady);
        AssertRefused("needs a line", Line().With(feeder: fork), steady);
        AssertRefused("1.053 times", Line(), AtBothBuses(Patient, 4));
        AssertRefused("gets no power", Line(new Station("1") { Spaces = 2, Weight = 0 }), new Traffic([new Arrivals("1", Patient, 1)]));
        AssertRefused("daily profile", Line(), new Traffic(steady.Arrivals, baseLoadProfile: flat));
    }

    private static ExactSteadyState Solve(ChargingNetwork network, Traffic traffic) =>
        ExactModel.Solve(network, traffic, TestContext.Current.CancellationToken);

    private static void AssertRefused(string reason, ChargingNetwork network, Traffic traffic) =>
        Assert.Contains(reason, Assert.Throws<InvalidInputException>(() => Solve(network, traffic)).Message);
}
