using Akka.Actor;
using Akka.TestKit;
using Akka.TestKit.Xunit;
using EvAgents.FeederCoordinator;
using EvAgents.Model.Allocation;
using EvAgents.Model.Allocation.Sweeps;
using EvAgents.Model.Grid;
using EvAgents.NodeAgent;
using EvAgents.Protocol.Sweeps;
using EvAgents.TestSupport;

namespace EvAgents.Agents.Tests.Sweeps;

/// <summary>Faults in mid-solve. A tap on the link to one bus acts at a chosen sweep, so no test depends on timing.</summary>
public sealed class ActorFaultTests(ITestOutputHelper output) : TestKit(Quiet.Settings, output: output)
{
    private const int TappedBus = 3;
    private const int MidRound = 14;

    private static readonly (ChargingNetwork Network, Vehicle[] Vehicles) Case =
        new RandomCase(2, 10, 40) { Shape = TreeShape.Line }.Build();

    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    [Fact]
    public void A_bus_actor_that_restarts_in_mid_round_is_assigned_again() =>
        SolveWith((bus, down, parent) =>
        {
            bus.Tell(Kill.Instance);
            bus.Tell(down, parent);
        });

    [Fact]
    public void A_bus_actor_that_restarts_while_it_awaits_answers_breaks_the_sweep() =>
        SolveWith((bus, down, parent) =>
        {
            bus.Tell(down, parent);
            bus.Tell(Kill.Instance);
        });

    [Fact]
    public void EV_actors_that_stop_in_mid_round_are_started_again() =>
        SolveWith((bus, down, parent) =>
        {
            ActorSelection(bus.Path / "*").Tell(PoisonPill.Instance);
            bus.Tell(down, parent);
        });

    [Fact]
    public void A_lost_sweep_is_sent_again_within_the_solve() => Assert.Equal(1, SolveWith((_, _, _) => { }));

    [Fact]
    public void Repeated_and_stale_sweeps_are_ignored()
    {
        int solves = SolveWith((bus, down, parent) =>
        {
            bus.Tell(down, parent);
            bus.Tell(down, parent);
            bus.Tell(down with { Sweep = down.Sweep with { Number = 2 }, Command = new Command(Pass.BeginSurvey) }, parent);
            bus.Tell(down with { Sweep = new SweepId(-1, 99, 0), Command = new Command(Pass.Census) }, parent);
        });

        Assert.Equal(1, solves);
    }

    [Fact]
    public void EVs_that_join_and_leave_in_mid_round_count_from_the_next_solve()
    {
        var roster = new Roster(Case.Network, epoch: 0);
        Array.ForEach(Case.Vehicles, roster.Plug);
        Vehicle leaver = Case.Vehicles.First(vehicle => vehicle.Bus == $"{TappedBus}");
        Vehicle joiner = new("joiner", leaver.Bus, 50) { Weight = 3 };
        TestProbe held = CreateTestProbe();
        IActorRef router = Tap((bus, down, parent) => held.Ref.Tell((bus, down), parent), _ => { });
        IActorRef coordinator = Sys.ActorOf(CoordinatorActor.Props(router));
        var request = new RunSolve(new SweepId(0, 1, 0), Case.Network.Settings, [0], Cold: false, TimeSpan.FromMinutes(1));

        Assign(roster, router);
        coordinator.Tell(request, TestActor);
        (IActorRef bus, SweepDown down) = held.ExpectMsg<(IActorRef, SweepDown)>(cancellationToken: Cancellation);
        roster.Unplug(leaver.Id);
        roster.Plug(joiner);
        Assign(roster, router);
        bus.Tell(down, held.LastSender);
        SolveEnded during = ExpectMsg<SolveEnded>(cancellationToken: Cancellation);
        coordinator.Tell(request with { First = new SweepId(0, 2, 0) }, TestActor);
        SolveEnded after = ExpectMsg<SolveEnded>(cancellationToken: Cancellation);

        Assert.Equal(Allocators.DirectRatesKw(Case.Network, Case.Vehicles).Sum(), during.Report!.TotalKw, 1e-6);
        Assert.False(roster.Record(during.Outcomes!));
        Assert.True(roster.Record(after.Outcomes!));
        Vehicle[] present = [.. Case.Vehicles.Except([leaver]), joiner];
        Allocators.AssertClose(Allocators.DirectRatesKw(Case.Network, present), [.. present.Select(ev => roster.RateKw(ev.Id))], 1e-3);
    }

    [Fact]
    public void A_deposed_coordinator_is_ignored_and_times_out()
    {
        IActorRef router = Sys.ActorOf(LocalBuses.Props);
        ChargingNetwork network = TwoBusLine.Network(PowerFlowModel.Ac);
        using var successor = new ActorAllocator(network, Sys, router, epoch: 2);
        using var deposed = new ActorAllocator(network, Sys, router, epoch: 1) { SweepDeadline = TimeSpan.FromMilliseconds(30) };
        Vehicle[] vehicles = [new("a", "2", 7)];
        successor.With(vehicles).Solve();

        Assert.Throws<TimeoutException>(() => deposed.With([new Vehicle("b", "2", 9)]).Solve());
        Assert.Equal([7], successor.ConvergedRatesKw(vehicles));
    }

    [Fact]
    public void An_allocator_that_replaces_another_in_the_same_epoch_is_followed()
    {
        IActorRef router = Sys.ActorOf(LocalBuses.Props);
        ChargingNetwork network = TwoBusLine.Network(PowerFlowModel.Ac);
        using (var beforeReload = new ActorAllocator(network, Sys, router, epoch: 1))
        {
            Enumerable.Range(1, 20).ToList().ForEach(kw => beforeReload.With([new Vehicle("a", "2", kw)]).Solve());
        }

        using var afterReload = new ActorAllocator(network, Sys, router, epoch: 1);
        Vehicle[] vehicles = [new("b", "2", 7)];
        Assert.Equal([7], afterReload.With(vehicles).ConvergedRatesKw(vehicles));
    }

    [Fact]
    public void A_bus_hears_only_from_its_parent_and_answers_only_to_it()
    {
        var heard = new List<(string Parent, object Message)>();
        IActorRef router = Tap((bus, down, parent) => bus.Tell(down, parent), heard.Add);
        using var actors = new ActorAllocator(Case.Network, Sys, router, epoch: 0) { SweepDeadline = TimeSpan.FromMinutes(1) };

        SolveReport report = actors.With(Case.Vehicles).Solve();

        Assert.Equal(report.Sweeps, heard.Count(link => link is { Message: SweepDown, Parent: "2" }));
        Assert.Equal(report.Sweeps, heard.Count(link => link.Message is SweepUp));
        Assert.Equal(2 * report.Sweeps, heard.Count);
    }

    private void Assign(Roster roster, IActorRef router)
    {
        foreach (AssignBus assignment in roster.DrainAssignments())
        {
            router.Tell(assignment, TestActor);
            ExpectMsg<BusAssigned>(cancellationToken: Cancellation);
        }
    }

    /// <summary>Solves with one fault, checks the rates, and returns how many attempts reached the tapped bus.</summary>
    private int SolveWith(Action<IActorRef, SweepDown, IActorRef> fault)
    {
        var solves = new HashSet<long>();
        bool struck = false;
        IActorRef router = Tap(
            (bus, down, parent) =>
            {
                struck = true;
                fault(bus, down, parent);
            },
            link => solves.UnionWith(link.Message is SweepDown down ? [down.Sweep.Solve] : []));
        using var actors = new ActorAllocator(Case.Network, Sys, router, epoch: 0);

        double[] ratesKw = actors.With(Case.Vehicles).ConvergedRatesKw(Case.Vehicles);

        Assert.True(struck);
        Allocators.AssertClose(Allocators.DirectRatesKw(Case.Network, Case.Vehicles), ratesKw, 1e-3);
        return solves.Count;
    }

    private IActorRef Tap(Action<IActorRef, SweepDown, IActorRef> fault, Action<(string Parent, object Message)> observe) =>
        Sys.ActorOf(Props.Create(() => new TappingRouter(fault, observe)));

    /// <summary>Routes as <see cref="LocalBuses"/> does, and stays in the link between the tapped bus and its parent.</summary>
    private sealed class TappingRouter(Action<IActorRef, SweepDown, IActorRef> fault, Action<(string, object)> observe) : UntypedActor
    {
        private IActorRef _parent = ActorRefs.Nobody;
        private bool _struck;

        protected override SupervisorStrategy SupervisorStrategy() =>
            new OneForOneStrategy(-1, -1, _ => Directive.Restart, loggingEnabled: false);

        protected override void OnReceive(object message)
        {
            switch (message)
            {
                case SweepDown { Bus: TappedBus } down:
                    _parent = Sender;
                    observe((Sender.Path.Name, down));
                    bool strike = !_struck && down.Sweep.Number == MidRound;
                    _struck |= strike;
                    (strike ? fault : (bus, sweep, parent) => bus.Tell(sweep, parent))(Bus(TappedBus), down, Self);
                    break;
                case IBusMessage routed:
                    Bus(routed.Bus).Forward(message);
                    break;
                default:
                    observe((_parent.Path.Name, message));
                    _parent.Tell(message, Self);
                    break;
            }
        }

        private IActorRef Bus(int index) =>
            Context.Child($"{index}") is var bus && !bus.IsNobody() ? bus : Context.ActorOf(BusActor.Props(Self), $"{index}");
    }
}
