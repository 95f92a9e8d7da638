using EvAgents.Model;
using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;
using EvAgents.Simulation.Distributed;
using EvAgents.TestSupport;
using static EvAgents.Simulation.Tests.Distributed.Studies;

namespace EvAgents.Simulation.Tests.Distributed;

public sealed class OwnMethodTests
{
    private static readonly ConvergenceSettings Brief = new() { MaxMessages = 10_000 };

    [Theory]
    [InlineData(0, 1, PowerFlowModel.Ac)]
    [InlineData(3, 2, PowerFlowModel.AcZeroAngle)]
    [InlineData(4, 0.5, PowerFlowModel.Distflow)]
    public void The_asynchronous_price_method_converges_over_bad_links(int seed, double alpha, PowerFlowModel model)
    {
        (ChargingNetwork network, Vehicle[] vehicles) = Random(unbalanced: false, seed, 10, 15);
        network = network.With(settings: new AllocationSettings { Alpha = alpha, PowerFlow = model });

        ConvergenceResult result =
            (network, vehicles).Over(new() { JitterMs = 20, Loss = 0.2, Duplicates = 0.2 }).Run(new AsyncPriceMethod(), Cancellation);

        Assert.True(result.Converged);
        Assert.Null(result.Cold.Rounds);
        Allocators.AssertClose(Allocators.DirectRatesKw(network, vehicles), result.Cold.RatesKw, 0.01);
    }

    [Theory]
    [InlineData(30, ConvergenceStatus.Converged, null)]
    [InlineData(double.PositiveInfinity, ConvergenceStatus.LinkDown, "bus 3 to bus 4")]
    public void A_method_without_acknowledgements_is_told_of_a_dead_link_too(double upAt, ConvergenceStatus status, string? named)
    {
        (ChargingNetwork network, Vehicle[] vehicles) = Random(unbalanced: false, seed: 2, 5, 8);

        ConvergenceRun run =
            (network, vehicles).Under(WithLinkTo("4", new() { Down = [new(0, upAt)] })).Run(new AsyncPriceMethod(), Cancellation).Cold;

        Assert.Equal((status, named), (run.Status, run.DownLink));
        Assert.InRange(run.Seconds, 30, 61);
    }

    [Fact]
    public void The_asynchronous_price_method_refuses_the_unbalanced_model() =>
        Assert.Throws<InvalidInputException>(
            () => Random(unbalanced: true, 1, 4, 4).Under(Brief).Run(new AsyncPriceMethod(), Cancellation));

    [Fact]
    public void Links_delay_lose_repeat_and_reorder_as_they_are_set()
    {
        const int Sent = 20_000;
        List<(double Number, double Latest, double Seconds)> heard = [];
        void Listen(BusNode bus) => bus.OnMessage((from, message) => heard.Add((message[0], from.Latest![0], bus.Seconds)));
        var method = new Scripted(Listen, ev =>
        {
            for (int number = 0; number < Sent && ev.Vehicle.Id == "a"; number++)
            {
                ev.Bus.Send(number);
            }
        });

        ShortLine.Over(new() { LatencyMs = 100, JitterMs = 50, Loss = 0.25, Duplicates = 0.2 }).Run(method, Cancellation);

        double[] firstAt = [.. heard.DistinctBy(each => each.Number).Select(each => each.Seconds)];
        Assert.Equal(0.75, (double)firstAt.Length / Sent, 0.01);
        Assert.Equal(1.2, (double)heard.Count / firstAt.Length, 0.01);
        Assert.Equal([0.100, 0.125, 0.150], [Math.Round(firstAt.Min(), 3), Math.Round(firstAt.Average(), 3), Math.Round(firstAt.Max(), 3)]);
        Assert.Contains(heard, each => each.Number < each.Latest);
        Assert.Equal(heard.Select(each => each.Latest).Order(), heard.Select(each => each.Latest));
    }

    [Fact]
    public void Random_outages_take_their_share_of_the_time()
    {
        int heard = 0;
        var method = new Scripted(bus: node => node.OnMessage((_, _) => heard++), ev =>
        {
            for (int second = 0; second < 1000; second++)
            {
                ev.After(second, () => ev.Bus.Send(1));
            }
        });

        ShortLine.Over(new() { OutageSeconds = 30, OutageEverySeconds = 100 }).Run(method, Cancellation);

        Assert.Equal(2 * 700, heard);
    }

    [Fact]
    public void A_method_is_charged_until_its_rates_are_right_for_good()
    {
        var method = new Scripted(bus: _ => { }, ev =>
        {
            (double Seconds, double Share)[] steps = [(1, 1), (1.5, 1.05), (4, 1.005)];
            Array.ForEach(steps, step => ev.After(step.Seconds, () => ev.RateKw = 2.5 * ev.Weight * step.Share));
        });

        ConvergenceResult result = ShortLine.Under(Brief).Run(method, Cancellation);

        Assert.Equal((ConvergenceStatus.Converged, 4, false), (result.Cold.Status, result.Cold.Seconds, result.Cold.KeepsLimits));
        Assert.Equal(0.005, result.Cold.Error, 1e-5);

        // With a twin of the first EV, it should have 2 kW.
        Assert.Equal((ConvergenceStatus.Inaccurate, false), (result.AfterArrival!.Status, result.Converged));
        Assert.Equal(2.5 * 1.005 / 2 - 1, result.AfterArrival.Error, 1e-5);
    }

    [Fact]
    public void A_method_that_only_spins_comes_to_an_end_and_one_that_is_cut_off_says_so()
    {
        static void Spin(AgentNode node) => node.After(0, () => Spin(node));
        var calling = new Scripted(bus => bus.Parent?.SendUntilAcknowledged(1), _ => { });

        Assert.Equal(ConvergenceStatus.OutOfMessages, ShortLine.Under(Brief).Run(new Scripted(Spin, Spin), Cancellation).Cold.Status);
        ConvergenceRun cutOff = ShortLine.Under(WithLinkTo("2", new() { Loss = 1 })).Run(calling, Cancellation).Cold;
        Assert.Equal((ConvergenceStatus.LinkDown, "bus 1 to bus 2"), (cutOff.Status, cutOff.DownLink));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void The_check_of_the_optimum_passes_it_and_fails_rates_beside_it(bool unbalanced)
    {
        for (int seed = 0; seed < 8; seed++)
        {
            (ChargingNetwork network, Vehicle[] vehicles) = Random(unbalanced, seed, 12, 20);
            using DirectAllocator solver = new DirectAllocator(network).With(vehicles);
            double[] ratesKw = solver.ConvergedRatesKw(vehicles);
            int slowed = Enumerable.Range(0, vehicles.Length).First(ev => ratesKw[ev] > 0 && ratesKw[ev] < 0.9 * vehicles[ev].MaxKw);

            Assert.True((network, vehicles).Under(Brief).Optimum.IsVerified);
            Assert.True(Optimality.Residual(solver, vehicles, [.. ratesKw.Select((kw, ev) => ev == slowed ? 0.99 * kw : kw)]) > 0.009);
            Assert.NotNull(Optimality.WorstOverstep(network, vehicles, [.. ratesKw.Select(kw => 1.2 * kw)]));
        }
    }

    private sealed class Scripted(Action<BusNode> bus, Action<EvNode> ev) : INeighbourMethod
    {
        public string Name => "scripted";

        void INeighbourMethod.StartBus(BusNode node) => bus(node);

        void INeighbourMethod.StartEv(EvNode node) => ev(node);
    }
}
