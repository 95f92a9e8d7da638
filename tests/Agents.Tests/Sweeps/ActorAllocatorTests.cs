using Akka.TestKit.Xunit;
using EvAgents.FeederCoordinator;
using EvAgents.Model;
using EvAgents.Model.Allocation;
using EvAgents.Model.Allocation.Unbalanced;
using EvAgents.Model.Grid;
using EvAgents.Model.Grid.Phases;
using EvAgents.Protocol.Sweeps;
using EvAgents.TestSupport;

namespace EvAgents.Agents.Tests.Sweeps;

public sealed class ActorAllocatorTests(ITestOutputHelper output) : TestKit(Quiet.Settings, output: output)
{
    public static MatrixTheoryData<AllocationMethod, PowerFlowModel> MethodsAndModels =>
        new(Enum.GetValues<AllocationMethod>(), Enum.GetValues<PowerFlowModel>());

    [Theory]
    [MemberData(nameof(MethodsAndModels))]
    public void Actors_reach_the_optimum_and_agree_with_the_direct_runtime(AllocationMethod method, PowerFlowModel model)
    {
        var settings = new AllocationSettings { Method = method, PowerFlow = model };
        (ChargingNetwork network, Vehicle[] vehicles) = new RandomCase(7, 25, 60) { Settings = settings, PowerLimits = true }.Build();
        using DirectAllocator direct = new DirectAllocator(network).With(vehicles);
        using ActorAllocator actors = new ActorAllocator(network, Sys).With(vehicles);

        (SolveReport expected, SolveReport actual) = (direct.Solve(), actors.Solve());

        Assert.Equal((SolveStatus.Converged, expected.Rounds, expected.Sweeps), (actual.Status, actual.Rounds, actual.Sweeps));
        Allocators.AssertClose(direct.RatesKw(vehicles), actors.RatesKw(vehicles), 1e-9);
        double[] optimumKw = Allocators.DirectRatesKw(network.With(settings: settings with { Method = AllocationMethod.Newton }), vehicles);
        Allocators.AssertClose(optimumKw, actors.RatesKw(vehicles), 0.01);
        Assert.All(Enumerable.Range(0, network.Feeder.BusCount), bus =>
        {
            Assert.Equal(direct.ReadBus(bus).VoltagePu, actors.ReadBus(bus).VoltagePu, 1e-10);
            Assert.Equal(direct.ReadBus(bus).Binding, actors.ReadBus(bus).Binding);
        });
    }

    [Theory]
    [InlineData(AllocationMethod.Newton)]
    [InlineData(AllocationMethod.Admm)]
    [InlineData(AllocationMethod.Dual)]
    public void Cars_on_single_phases_get_the_direct_runtimes_rates_as_they_come_and_the_load_changes(AllocationMethod method)
    {
        var street = new RandomStreet(1, 10, 14) { Method = method, Conductors = Conductors.Mixed, Ratings = true, Oddities = true };
        (ChargingNetwork network, Vehicle[] vehicles) = street.Build();
        using var direct = new DirectAllocator(network);
        using var actors = new ActorAllocator(network, Sys);

        foreach ((int cars, double loadScale) in new[] { (8, 1), (14, 1), (14, 0.5) })
        {
            Array.ForEach<IAllocator>(
                [direct, actors], each => each.With(vehicles[..cars]).SetFeeder(network.Feeder.WithLoadScale(loadScale)));
            Allocators.AssertClose(direct.ConvergedRatesKw(vehicles[..cars]), actors.ConvergedRatesKw(vehicles[..cars]), 2e-3);
        }

        Assert.Equal(direct.ReadBus(9).WorstVoltagePu, actors.ReadBus(9).WorstVoltagePu, 1e-4);
    }

    [Fact]
    public void Buses_that_only_pass_power_on_share_an_actor_until_a_car_comes()
    {
        ChargingNetwork network = new(
            new Feeder(new FeederData
            {
                BaseKv = 0.4,
                MinVoltagePu = 0.94,
                Lines = [.. Enumerable.Range(0, 40).Select(bus => new Line($"{bus}", $"{bus + 1}", 0.01, 0.004))],
                Loads = [new Load("7", 2, 1) { Phases = Connection.On(Phase.L2) }],
            }),
            settings: new AllocationSettings { PowerFlow = PowerFlowModel.Unbalanced });
        Vehicle[] vehicles = [.. ((int[])[40, 20, 21, 1, 39]).Select(bus =>
            new Vehicle($"at {bus}", $"{bus}", 22) { Phases = Connection.On((Phase)(bus % 2)) })];
        using var direct = new DirectAllocator(network);
        using var actors = new ActorAllocator(network, Sys);

        Assert.Equal([0, 32, 40], new Roster(network, epoch: 0).DrainAssignments().Select(each => each.Bus).Order());
        for (int cars = 1; cars <= vehicles.Length; cars++)
        {
            Assert.Equal(direct.With(vehicles[..cars]).Solve(cold: true).Sweeps, actors.With(vehicles[..cars]).Solve(cold: true).Sweeps);
            Allocators.AssertClose(direct.RatesKw(vehicles[..cars]), actors.RatesKw(vehicles[..cars]), 1e-7);
            Assert.All(
                Enumerable.Range(0, 41), bus => Assert.Equal(direct.ReadBus(bus).WorstVoltagePu, actors.ReadBus(bus).WorstVoltagePu, 1e-8));
        }
    }

    [Fact]
    public void A_bus_learns_all_of_its_unbalanced_setup()
    {
        var law = new VoltageResponse(240, 1, 2) { MinPu = 0.9, MaxPu = 1.1, LowPu = 0.5, EdgeExponent = 1 };
        (ChargingNetwork network, Vehicle[] vehicles) = new RandomStreet(2, 8, 12) { Ratings = true, Oddities = true }.Build();
        var layout =
            new PhaseLayout(network.With(network.Feeder.WithLoads([.. network.Feeder.Data.Loads, new("3", 2, 1) { Response = law }])));
        Array.ForEach(vehicles, vehicle => layout.SocketOf(network.Locate(vehicle), vehicle));

        PhaseSetup[] setups = [.. layout.TakeChanged().Select(each => each.Setup)];
        List<PhaseSetup> received = PhaseSetupNumbers.Read(PhaseSetupNumbers.Write(setups));

        Assert.Equal(setups.Length, received.Count);
        Assert.All(setups, (sent, index) =>
        {
            PhaseSetup read = received[index];
            Assert.Equal(sent.Channels, read.Channels);
            Assert.Equal(sent.Parts, read.Parts);
            Assert.Equal(sent.Grid.Loads, read.Grid.Loads);
            Assert.Equal(
                sent, read with { Channels = sent.Channels, Parts = sent.Parts, Grid = read.Grid with { Loads = sent.Grid.Loads } });
        });
    }

    [Fact]
    public void Two_runs_give_the_same_bits_whatever_the_order_of_messages()
    {
        (ChargingNetwork network, Vehicle[] vehicles) = new RandomCase(3, 80, 400) { PowerLimits = true, Oddities = true }.Build();
        using ActorAllocator first = new(network, Sys), second = new(network, Sys);

        Assert.Equal(first.With(vehicles).ConvergedRatesKw(vehicles), second.With(vehicles).ConvergedRatesKw(vehicles));
    }

    [Theory]
    [InlineData(AllocationMethod.Newton, 1e-3)]
    [InlineData(AllocationMethod.Admm, 1e-2)]
    [InlineData(AllocationMethod.Dual, 1e-2)]
    public void Rates_follow_joins_leaves_moves_and_a_changed_base_load(AllocationMethod method, double tolerance)
    {
        var source = new RandomCase(11, 12, 20) { Settings = new() { Method = method }, PowerLimits = true };
        (ChargingNetwork network, Vehicle[] first) = source.Build();
        Dictionary<string, Vehicle> present = first.ToDictionary(vehicle => vehicle.Id);
        using ActorAllocator actors = new ActorAllocator(network, Sys).With(first);
        var random = new Random(5);

        for (int change = 0; change < 25; change++)
        {
            Vehicle vehicle = source.RandomVehicle($"ev{random.Next(30)}", random);
            if (change % 2 == 0)
            {
                actors.Plug(present[vehicle.Id] = vehicle);
            }
            else
            {
                Assert.Equal(present.Remove(vehicle.Id), actors.Unplug(vehicle.Id));
            }

            actors.SetFeeder(network.Feeder.WithLoadScale(1 + change / 10));
            double[] expectedKw = Allocators.DirectRatesKw(actors.Network.With(settings: new()), [.. present.Values]);
            Allocators.AssertClose(expectedKw, actors.ConvergedRatesKw(present.Values), tolerance);
        }
    }

    [Fact]
    public void Each_substation_is_shared_by_its_own_EVs()
    {
        var feeder = new Feeder(new FeederData
        {
            BaseKv = 1,
            Lines = [new Line("a", "a1", 0.01, 0), new Line("b", "b1", 0.02, 0)],
            Substations = [new Substation("a"), new Substation("b", 1.05)],
        });
        Vehicle[] vehicles = [new("x", "a1"), new("y", "b1")];
        using var actors = new ActorAllocator(new ChargingNetwork(feeder), Sys);

        // Through a pure resistance, P = V·(V₀ − V)/R.
        Allocators.AssertClose([1000 * 0.9 * 0.1 / 0.01, 1000 * 0.9 * 0.15 / 0.02], actors.With(vehicles).ConvergedRatesKw(vehicles), 1e-6);
    }

    [Fact]
    public void A_bad_vehicle_is_refused_and_a_disposed_allocator_says_so()
    {
        var actors = new ActorAllocator(TwoBusLine.Network(PowerFlowModel.Ac), Sys);

        Assert.Contains("no bus '9'", Assert.Throws<InvalidInputException>(() => actors.Plug(new Vehicle("a", "9"))).Message);
        actors.Dispose();
        Assert.Throws<ObjectDisposedException>(() => actors.Solve());
    }
}
