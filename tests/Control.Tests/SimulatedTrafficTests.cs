using EvAgents.Control.Connectors;
using EvAgents.Control.Grants;
using EvAgents.Control.Sharing;
using EvAgents.Control.Simulated;
using EvAgents.Control.Snapshots;
using EvAgents.Control.Takeover;
using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Model.Grid;
using EvAgents.TestSupport;

namespace EvAgents.Control.Tests;

public class SimulatedTrafficTests(ITestOutputHelper output)
{
    private static readonly EvType Car =
        new("car", new IndependentDemand(new ExponentialDistribution(1000), new ExponentialDistribution(1)));

    [Fact]
    public void Under_live_control_the_two_bus_example_comes_close_to_its_exact_markov_chain()
    {
        var traffic = new Traffic([new Arrivals("1", Car, 12), new Arrivals("2", Car, 12)]);
        ChargingNetwork network = TwoBusLine.Network(PowerFlowModel.Ac, spaces: 10);
        var setup = new LiveSetup(network, [], new ControlSettings(), traffic, simulationSpeed: 60);

        List<StationComparison> stations = Run(setup, seconds: 18_000);

        output.WriteLine(string.Join("\n", stations));
        Assert.Equal([4.8708, 4.8984], stations.Select(station => Math.Round(station.PredictedUncharged, 4)));
        Assert.Equal(4.8374, stations[0].MeanUncharged, 0.3);
        Assert.Equal(4.9328, stations[1].MeanUncharged, 0.3);
        Assert.All(stations, station => Assert.Equal(station.PredictedRateKw, station.MeanRateKw, 0.1 * station.PredictedRateKw));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(120)]
    public void Cars_spread_over_the_phases_as_the_spaces_do_from_the_start_and_later(int seconds)
    {
        ChargingNetwork network = TwoBusLine.Network(PowerFlowModel.Unbalanced, spaces: 3000);
        var site = new SimulatedSite(network, new Traffic([new Arrivals("1", Car with { Phases = 1, MaxKw = 7.4 }, 600)]), []);
        var fleet = new SimulatedFleet(site, [new StationPrediction("1", 600, 1)], speed: 120, new Random(1));
        for (int second = 0; second <= seconds; second++)
        {
            fleet.Advance(DateTimeOffset.UnixEpoch.AddSeconds(second));
        }

        // A third of 600 cars on each phase, give or take four standard deviations.
        int[] carsByPhase = [.. fleet.Connectors.Values.Where(connector => !connector.IsFree)
            .CountBy(connector => connector.LoadAt(default).Phases).Select(phase => phase.Value)];
        Assert.Equal(3, carsByPhase.Length);
        Assert.All(carsByPhase, cars => Assert.InRange(cars, 143, 257));
    }

    [Fact]
    public void Listed_chargers_are_used_where_cars_arrive_and_others_are_left_alone()
    {
        Charger[] listed = [new("here", "1"), new("sim-2", "0")];

        var site = new SimulatedSite(
            TwoBusLine.Network(PowerFlowModel.Ac, spaces: 7), new Traffic([new Arrivals("1", Car, 1), new Arrivals("2", Car, 1)]), listed);

        Assert.Equal([("here", 1), ("sim#1", 7)], site.Simulated.Select(charger => (charger.Id, charger.Connectors)));
        Assert.Equal(["here", "sim-2", "sim#1"], site.Chargers.Select(charger => charger.Id));
    }

    [Fact]
    public void Traffic_without_a_steady_state_is_controlled_without_a_prediction()
    {
        var traffic = new Traffic([new Arrivals("2", new EvType("bus", new IndependentDemand(new FixedDistribution(1000))), 100)]);

        var setup = new LiveSetup(TwoBusLine.Network(PowerFlowModel.Ac), [], new ControlSettings(), traffic);

        Assert.Empty(setup.Predictions);
        Assert.StartsWith("There is no prediction", Assert.Single(setup.Warnings), StringComparison.Ordinal);
    }

    private static List<StationComparison> Run(LiveSetup setup, int seconds)
    {
        DateTimeOffset now = DateTimeOffset.UnixEpoch.AddYears(60);
        var fleet = new SimulatedFleet(setup.Simulated!, setup.Predictions, setup.Speed, new Random(1));
        List<GrantOffer> offers = [];
        var controller =
            new Controller(setup.Site, epoch: 1, Succession.None, now, (_, sent) => offers.AddRange(sent is GrantOffer one ? [one] : []));
        using var solver = new ShareSolver(new DirectAllocator(setup.Site.Network), setup.Site.Connectors);
        (SnapshotBuilder snapshots, PredictionTracker tracker) = (new(controller), new(setup.Site, () => setup.Predictions));
        List<StationComparison> comparisons = [];
        for (int second = 0; second < seconds; second++)
        {
            fleet.Advance(now = now.AddSeconds(1));
            controller.Receive(new Hello("gateway"), now);

            // Report, solve and lower, then raise.
            for (int turn = 0; turn < 4; turn++)
            {
                now = now.AddTicks(1);
                var reports = fleet.Connectors.Values.Select(one => one.Report(setup.Site.Settings.StaleAfter, now));
                foreach (ConnectorReport report in reports.OfType<ConnectorReport>())
                {
                    controller.Receive(new ConnectorUpdate("gateway", 1, now, report) { Current = true, Subscribed = true }, now);
                }

                offers.Clear();
                controller.Advance(now);
                offers.ForEach(offer => fleet.Connectors[offer.Connector].Apply(offer.Grant!));
                if (controller.Problem != controller.Shares?.Problem)
                {
                    controller.UseShares(solver.Solve(controller.Problem));
                }
            }

            comparisons = tracker.Observe(snapshots.Build(now).Connectors, 1);
        }

        return comparisons;
    }
}
