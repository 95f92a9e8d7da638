using Akka.Actor;
using EvAgents.Control;
using EvAgents.Control.Connectors;
using EvAgents.Control.Gateways;
using EvAgents.Control.Grants;
using EvAgents.Control.Simulated;
using EvAgents.Model.Grid;
using EvAgents.Protocol.Live;

namespace EvAgents.NodeAgent.Live;

/// <summary>Runs the simulated connectors behind a gateway of their own. It is a child of the coordinator, and moves with it.</summary>
internal sealed class TrafficActor : ReceiveActor, IWithTimers
{
    private static readonly TimeSpan TickEvery = TimeSpan.FromSeconds(0.1);
    private static readonly TimeSpan GridMeterInterval = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan LongestMeterInterval = TimeSpan.FromSeconds(30);

    private readonly LiveSetup _setup;
    private readonly SimulatedFleet _fleet;
    private readonly IControlLink _link;
    private readonly TimeSpan _meterInterval;
    private DateTimeOffset _gridReadAt;

    public TrafficActor(LiveSetup setup, SimulatedSite site)
    {
        _setup = setup;

        // Phases are learnt from several readings.
        ControlSettings settings = setup.Site.Settings;
        TimeSpan[] intervals = [LongestMeterInterval, settings.StaleAfter / 2, site.ByPhase ? settings.PhaseWatch : TimeSpan.MaxValue];
        _meterInterval = intervals.Min();
        _link = GatewayActor.Start(Context, Context.Parent, setup);
        _fleet = new SimulatedFleet(site, setup.Predictions, setup.Speed, new Random(setup.Seed));
        foreach (Charger charger in site.Simulated)
        {
            _link.Subscribe(charger.Id, new Receiver(Self, charger));
        }

        Receive<Tick>(_ => Advance());
        Receive<TrafficCommand>(Obey);
        Receive<Granted>(granted => Act(granted.Connector, connector => connector.Apply(granted.Grant)));
        Receive<Refresh>(refresh => refresh.Charger.ConnectorIds.ToList().ForEach(id => Act(id, connector => connector.Refresh())));
    }

    public ITimerScheduler Timers { get; set; } = null!;

    protected override void PreStart() => Self.Tell(new Tick());

    private void Advance()
    {
        DateTimeOffset now = _setup.Time.GetUtcNow();
        _fleet.Advance(now);
        foreach (SimulatedConnector connector in _fleet.Connectors.Values)
        {
            Report(connector, now);
        }

        if (_setup.SimulatedMeters.Count > 0 && now - _gridReadAt >= GridMeterInterval)
        {
            _gridReadAt = now;
            Load[] loads = [.. _fleet.LoadsAt(_setup.Site.Network.Feeder.Data.Loads, now)];
            _setup.SimulatedMeters.ToList().ForEach(meter => _link.ReportMeter(SimulatedMeter.Read(meter, _setup.Site, loads, now)));
        }

        Context.Parent.Tell(_fleet.Snapshot);
        Timers.StartSingleTimer(nameof(Tick), new Tick(), TickEvery);
    }

    private void Act(ConnectorId id, Action<SimulatedConnector> action)
    {
        action(_fleet.Connectors[id]);
        Report(_fleet.Connectors[id], _setup.Time.GetUtcNow());
    }

    private void Report(SimulatedConnector connector, DateTimeOffset now)
    {
        if (connector.Report(_meterInterval, now) is { } report)
        {
            _link.Report(report);
        }
    }

    private void Obey(TrafficCommand command)
    {
        switch (command.Action)
        {
            case TrafficAction.SetSpeed:
                _fleet.Speed = command.Amount;
                break;
            case TrafficAction.Burst:
                _fleet.Burst(command.Bus, (int)command.Amount);
                break;
            default:
                _fleet.Paused = command.Action == TrafficAction.Pause;
                break;
        }
    }

    private sealed record Tick : INoSerializationVerificationNeeded;

    private sealed record Granted(ConnectorId Connector, Grant Grant) : INoSerializationVerificationNeeded;

    private sealed record Refresh(Charger Charger) : INoSerializationVerificationNeeded;

    private sealed class Receiver(IActorRef actor, Charger charger) : IGrantReceiver
    {
        public void Apply(ConnectorId connector, Grant grant) => actor.Tell(new Granted(connector, grant));

        void IGrantReceiver.Refresh() => actor.Tell(new Refresh(charger));
    }
}
