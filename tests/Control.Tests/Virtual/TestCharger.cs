using EvAgents.Control.Connectors;
using EvAgents.Control.Grants;
using EvAgents.Model.Grid;
using EvAgents.Simulation.Live;

namespace EvAgents.Control.Tests.Virtual;

internal enum ChargerKind
{
    /// <summary>Holds a connection, and acknowledges each grant.</summary>
    Ocpp,

    /// <summary>Polls, and names the grant that it has applied.</summary>
    Polling,

    /// <summary>Polls, and says only whether a car is plugged in.</summary>
    Bare,
}

/// <summary>The knobs of a charger with one connector, and of its next car. By default both are quick and exact.</summary>
internal sealed class TestCharger
{
    private readonly World _world;

    public TestCharger(World world, VirtualConnector connector)
    {
        _world = world;
        Connector = connector;
        connector.ReportEverySeconds = 2;
        connector.MeterDelaySeconds = 0;
        connector.Wording = Word;
        connector.Written += grant => Writes.Add((world.Time, grant));
    }

    public VirtualConnector Connector { get; }

    public Charger Charger => Connector.Charger;

    public ChargerKind Kind { get; set => Connector.Owner.Polls = (field = value) != ChargerKind.Ocpp; }

    public bool HasMeter { get; set; } = true;

    public double ReportEvery { get => Connector.ReportEverySeconds; set => Connector.ReportEverySeconds = value; }

    public double SilentUntil { get => Connector.Owner.SilentUntil; set => Connector.Owner.SilentUntil = value; }

    public double Reaction { get; set; } = 1;

    public double RampAPerSecond { get; set; } = 1000;

    public double CarWeight { get; set; } = 1;

    public double CarKw { get; set => Change(() => field = value); } = double.PositiveInfinity;

    public int CarPhases { get; set => Change(() => field = value); } = 3;

    /// <summary>Null if it is wired as listed.</summary>
    public Connection? TrueWiring { get; set; }

    /// <summary>The grid's phases that its car loads.</summary>
    public Connection Loaded => (Charger with { NamedPhases = TrueWiring ?? Charger.NamedPhases }).Loaded(Plugged ? CarPhases : 3);

    /// <summary>A cable without a transaction.</summary>
    public bool AwaitsStart { get; set => Change(() => field = value); }

    public bool IgnoresLimits { get => Connector.IgnoresLimits; set => Change(() => Connector.IgnoresLimits = value); }

    /// <summary>What its adapter reports. Whether it also refuses its grants is a knob of the connector.</summary>
    public ConnectorFault Fault { get; set; }

    /// <summary>From the true voltage in pu to the one that it reports; null if it reports none.</summary>
    public Func<double, double>? VoltageMeter { get; set; }

    public bool Plugged => Connector.Car is not null;

    public double DrawKw => Connector.DrawKw;

    public double LimitKw => Connector.LimitKw;

    /// <summary>Every grant that it applied, and when.</summary>
    public List<(double Time, Grant Grant)> Writes { get; } = [];

    private double AcceptsKw => AwaitsStart ? 0 : CarKw;

    public void SetPlugged(bool plugged) => Connector.Plug(!plugged ? null : new VirtualCar
    {
        AcceptsKw = AcceptsKw,
        Phases = CarPhases,
        Weight = CarWeight,
        ReactionSeconds = Reaction,
        RampAPerSecond = RampAPerSecond,
    });

    public void Connect(VirtualMember member) => Connector.Owner.Connect(member, noticedAfterSeconds: _world.Between(0, 20));

    /// <summary>How often its limit has changed since a time.</summary>
    public int ChangesSince(double time) => Writes.Zip(Writes.Skip(1))
        .Count(pair => pair.Second.Time >= time && pair.Second.Grant.LimitKw != pair.First.Grant.LimitKw);

    private void Change(Action change)
    {
        change();
        Connector.Car?.AcceptsKw = AcceptsKw;
        Connector.Car?.Phases = CarPhases;
        Connector.Follow();
    }

    private ConnectorReport Word(ConnectorReport report) => Kind == ChargerKind.Bare ? new(report.Connector, report.Plugged) : report with
    {
        PowerKw = HasMeter && !AwaitsStart ? report.PowerKw : null,
        CurrentsA = HasMeter && !AwaitsStart ? report.CurrentsA : [],
        VoltageV = report.PowerKw is null ? null : VoltageMeter?.Invoke(_world.Feeder.VoltagePu(Charger.Bus)) * Charger.NominalV,
        AwaitingStart = AwaitsStart && report.Plugged,
        Fault = Fault,
        Weight = report.Plugged ? CarWeight : report.Weight,
    };
}
