using EvAgents.Control.Estimation;
using EvAgents.Control.Gateways;
using EvAgents.Control.Snapshots;
using EvAgents.Control.Takeover;
using EvAgents.Model.Grid;
using EvAgents.Simulation.Live;
using Vehicle = EvAgents.Model.Allocation.Vehicle;

namespace EvAgents.Control.Tests.Virtual;

/// <summary>How the whole service stops, and what the next run finds.</summary>
internal enum Stop
{
    Clean,
    Killed,
    KilledAndDiskLost,
}

/// <summary>A <see cref="FaultyLoop"/> with an observer, who solves the true feeder at the limits in force after every change.</summary>
internal sealed class World
{
    private readonly double[] _observedKw;
    private readonly PhaseWitness? _phases;

    public World(LiveSite site, ChargerKind kind = ChargerKind.Ocpp, bool firstEver = true, int seed = 0, double impedanceFactor = 1)
    {
        Loop = new FaultyLoop(site, firstEver ? Succession.None : null, seed);
        Feeder = new PhasorFlow(site.Network.Feeder.Data, site.Network.Stations, impedanceFactor);
        Feeder.Solve([]);
        _phases = site.ByPhase ? new PhaseWitness(site.Network) : null;
        BaseLoads = site.Network.Feeder.Data.Loads;
        Chargers = [.. Loop.Connectors.Select(connector => new TestCharger(this, connector) { Kind = kind })];
        _observedKw = [.. Chargers.Select(charger => charger.LimitKw)];
        Loop.Changed += Observe;
    }

    public FaultyLoop Loop { get; }

    public LiveSite Site => Loop.Site;

    public PhasorFlow Feeder { get; }

    public TestCharger[] Chargers { get; }

    public VirtualCoordinator Coordinator => Loop.Coordinator;

    /// <summary>In seconds.</summary>
    public double Time => Loop.Time.Seconds;

    /// <summary>The true ones.</summary>
    public IReadOnlyList<Load> BaseLoads { get; set; }

    /// <summary>A rise in the base load is corrected after the fact, so the observer looks away until then.</summary>
    public double ExcusedUntil { get; set; }

    /// <summary>An outside limit that the observer holds the chargers to.</summary>
    public (string Bus, double Kw)? Cap { get; set; }

    /// <summary>The first broken limit that the observer saw.</summary>
    public string? Violation { get; private set; }

    public double[] LimitsKw => [.. Chargers.Select(charger => charger.LimitKw)];

    public int[] LimitsA => [.. Chargers.Select(charger => charger.Charger.ToWholeAmps(charger.LimitKw))];

    public FeederSnapshot Snapshot => new SnapshotBuilder(Coordinator.Controller).Build(Coordinator.Now);

    public double Between(double lowest, double highest) => Loop.Between(lowest, highest);

    public void After(double seconds, Action action) => Loop.Time.After(seconds, action);

    public void StartCoordinator(long? predecessor = null) => Loop.StartCoordinator(predecessor);

    public void ReportLoad(string bus, double kw, double kvar = 0)
    {
        (VirtualMember member, Gateway gateway) = (Loop.Members[0], Loop.Members[0].Gateway);
        member.Handle(gateway, () => gateway.ReportBaseLoad(bus, kw, kvar));
    }

    /// <summary>What a perfect meter on the line into a bus shows.</summary>
    public PhaseReading[] ReadPhases(string bus) =>
        _phases!.Read(
            bus, Chargers.Select(one => PhaseWitness.Drawing(one.Charger, one.Loaded, one.Charger.ToAmps(one.DrawKw))), BaseLoads);

    /// <summary>Has the site's one grid meter report. Its voltage wanders a little, as a real one does.</summary>
    public void ReportGridMeter(Func<PhaseReading[], PhaseReading[]?>? distort = null)
    {
        (VirtualMember member, Gateway gateway, GridMeter meter) = (Loop.Members[0], Loop.Members[0].Gateway, Site.Meters[0]);
        PhaseReading[] phases = [.. ReadPhases(meter.Bus).Select(phase => phase with { VoltageV = phase.VoltageV + (1e-9 * Time) })];
        if ((distort is null ? phases : distort(phases)) is { } shown)
        {
            var reading = new GridReading(meter.Id, member.Clock.GetUtcNow(), shown);
            member.Handle(gateway, () => gateway.ReportMeter(reading));
        }
    }

    /// <summary>Sets an outside limit, through another member than the chargers use at first.</summary>
    public World Limit(string bus, double kw, double seconds)
    {
        VirtualMember member = Loop.Members[1];
        member.Memory.Orders.SetLimit(bus, kw, TimeSpan.FromSeconds(seconds), member.Clock.GetUtcNow());
        return this;
    }

    /// <summary>Has the coordinator and every member read another scenario. The true feeder stays as it is.</summary>
    public World Reload(LiveSite scenario)
    {
        Loop.Scenario = scenario;
        Coordinator.Controller.Reload(scenario, Coordinator.Now);
        Array.ForEach(Loop.Members, member => member.Gateway.Reload(scenario));
        return this;
    }

    /// <summary>Plugs cars in at the first connectors, or at all.</summary>
    public World PlugIn(int? cars = null)
    {
        foreach ((int index, TestCharger charger) in Chargers.Index())
        {
            charger.SetPlugged(index < (cars ?? Chargers.Length));
            charger.Connect(Loop.Members[0]);
        }

        return this;
    }

    /// <summary>Stops the coordinator and every member, and starts them again after a while. Chargers come back one by one.</summary>
    public World Restart(Stop stop, double downSeconds = 2)
    {
        long epoch = Coordinator.Controller.Epoch;
        IReadOnlyList<object> lastWord = stop == Stop.Clean ? Coordinator.Controller.HandOver(Coordinator.Now) : [];
        Coordinator.Dead = true;
        foreach (TestCharger charger in Chargers)
        {
            charger.SilentUntil = Math.Max(charger.SilentUntil, Time + downSeconds + Between(0.1, 3));
            Loop.Time.At(charger.SilentUntil, () => charger.Connector.Report());
        }

        foreach (VirtualMember member in Loop.Members)
        {
            lastWord.ToList().ForEach(member.Memory.Keep);
            After(downSeconds, () => member.Start(stop == Stop.KilledAndDiskLost ? new GatewayMemory() : member.Memory));
        }

        After(downSeconds, () => StartCoordinator(stop == Stop.Clean ? epoch : null));
        return Run(downSeconds);
    }

    public World Run(double seconds)
    {
        Loop.Time.RunUntil(Time + seconds);
        return this;
    }

    /// <summary>Names a limit that these levels break, if any.</summary>
    /// <param name="levelsKw">One for each charger.</param>
    /// <param name="baseLoads">Null for the true ones.</param>
    /// <param name="asKnowable">Whether a car that is not showing its phases counts on each one.</param>
    /// <param name="unknownA">How far off a grid meter may leave the base load of each phase; null for exact loads.</param>
    public string? Broken(
        IEnumerable<double> levelsKw, IReadOnlyList<Load>? baseLoads = null, bool asKnowable = false, double? unknownA = null)
    {
        if (_phases is null)
        {
            return Feeder.Solve([.. Chargers.Zip(levelsKw, (charger, kw) => (charger.Charger.Bus, kw))], baseLoads ?? BaseLoads)
                ?? BrokenCap(levelsKw);
        }

        bool IsHidden(TestCharger one) => asKnowable && one.Charger.WidestFootprint.MayUseFewer
            && !(one.HasMeter && one.DrawKw > 0 && double.IsFinite(one.SilentUntil) && one.Charger.StartA == 0);
        Connection[] Parts(TestCharger one) =>
            IsHidden(one) ? [.. Enum.GetValues<Phase>().Select(phase => Connection.On(phase))] : [one.Loaded];
        (Vehicle Car, double Kw)[][] cars =
            [.. Chargers.Zip(levelsKw, (one, kw) =>
                Array.ConvertAll(Parts(one), on => PhaseWitness.Drawing(one.Charger, on, one.Charger.ToAmps(kw))))];
        (string, double)? doubt = unknownA is { } amps ? (Site.Meters[0].Bus, amps) : null;
        return _phases.Broken([.. cars.SelectMany(parts => parts)], baseLoads ?? BaseLoads, doubt)
            ?? BrokenCap(cars.Select(parts => parts.Sum(part => part.Kw)));
    }

    public void Judge()
    {
        if (Broken(_observedKw) is { } broken && Time >= ExcusedUntil)
        {
            Violation ??= $"{broken} at {Time:0.000} s with {string.Join(", ", _observedKw)} kW";
        }
    }

    private string? BrokenCap(IEnumerable<double> levelsKw)
    {
        bool IsUnder(string? bus) =>
            bus is not null && (bus == Cap?.Bus || IsUnder(Site.Network.Feeder.Data.Lines.FirstOrDefault(line => line.To == bus)?.From));
        return Cap is { } cap && Chargers.Zip(levelsKw).Sum(one => IsUnder(one.First.Charger.Bus) ? one.Second : 0) > cap.Kw + 1e-6
            ? $"outside limit at {cap.Bus}"
            : null;
    }

    private void Observe(VirtualConnector connector)
    {
        double kw = Math.Max(connector.LimitKw, connector.DrawKw);
        if (kw != _observedKw[connector.Index])
        {
            _observedKw[connector.Index] = kw;
            Judge();
        }
    }
}
