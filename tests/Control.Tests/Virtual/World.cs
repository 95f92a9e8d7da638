using EvAgents.Control.Grants;
using EvAgents.Control.Snapshots;

namespace EvAgents.Control.Tests.Virtual;

/// <summary>
/// The real controller and relays in virtual time, joined by a network that can be made to fail, with chargers that obey them.
/// After every step an observer solves the true feeder at the limits in force.
/// </summary>
internal sealed class World
{
    private static readonly DateTimeOffset Origin = new(2030, 1, 1, 0, 0, 0, TimeSpan.Zero);

    private readonly PriorityQueue<Action, (double Time, long Order)> _events = new();
    private readonly double[] _observedKw;
    private long _scheduled;
    private long _epoch;

    public World(LiveSite site, ChargerKind kind = ChargerKind.Ocpp, bool firstEver = true, int seed = 0, double impedanceFactor = 1)
    {
        (Site, Random) = (site, new Random(seed));
        Feeder = new PhasorFlow(site.Network.Feeder.Data, site.Network.Stations, impedanceFactor);
        Feeder.Solve([]);
        _observedKw = new double[site.Connectors.Count];
        Members = [.. Enumerable.Range(0, 3).Select(_ => new VirtualMember(this))];
        Chargers = site.Connectors.Map(index => new VirtualCharger(this, index) { Kind = kind });
        StartCoordinator(firstEver);
    }

    public LiveSite Site { get; }

    public Random Random { get; }

    public PhasorFlow Feeder { get; }

    public VirtualMember[] Members { get; }

    public VirtualCharger[] Chargers { get; }

    public VirtualCoordinator Coordinator { get; private set; } = null!;

    /// <summary>In seconds.</summary>
    public double Time { get; private set; }

    /// <summary>The chance that a message between members is lost, and the chance that it is late, and that it comes twice.</summary>
    public double Unreliability { get; set; }

    /// <summary>Switches lower-before-raise off: each grant is taken as followed the moment that it is sent.</summary>
    public bool TakesGrantsAsFollowed { get; init; }

    /// <summary>The first broken limit that the observer saw.</summary>
    public string? Violation { get; private set; }

    public double[] LimitsKw => [.. Chargers.Select(charger => charger.LimitKw)];

    public int[] LimitsA => [.. Chargers.Select(charger => charger.Charger.ToWholeAmps(charger.LimitKw))];

    public FeederSnapshot Snapshot => new SnapshotBuilder(Coordinator.Controller).Take(Coordinator.Now);

    public DateTimeOffset Clock(double offsetSeconds) => Origin.AddTicks((long)((Time + offsetSeconds) * TimeSpan.TicksPerSecond));

    public double Between(double lowest, double highest) => lowest + Random.NextDouble() * (highest - lowest);

    public void After(double seconds, Action action) => _events.Enqueue(action, (Time + seconds, _scheduled++));

    public void Every(double seconds, Func<bool> action) => After(seconds, () =>
    {
        if (action())
        {
            Every(seconds, action);
        }
    });

    public void StartCoordinator(bool firstEver = false, double clockOffset = 0) =>
        Coordinator = new VirtualCoordinator(this, ++_epoch, firstEver, clockOffset);

    /// <summary>Carries a message between a member and a coordinator.</summary>
    public void Carry(VirtualMember member, Action arrive)
    {
        for (int copies = Chance() ? 2 : 1; copies > 0; copies--)
        {
            if (!Chance() && Time >= member.CutOffUntil)
            {
                After(Chance() ? 60 * Math.Pow(Random.NextDouble(), 3) : Between(0.001, 0.02), arrive);
            }
        }
    }

    public void Offer(string gateway, GrantOffer offer, VirtualCoordinator sender)
    {
        // A deposed coordinator that runs on is heard by the members that know its successor, which must refuse it.
        if (Array.Find(Members, member => member.Name == gateway) is { } member && (!sender.Deposed || member.Epoch > offer.Epoch))
        {
            Carry(member, () => member.Take(gateway, offer));
        }
    }

    /// <summary>Plugs cars in at the first connectors, or at all.</summary>
    public World PlugIn(int? cars = null)
    {
        foreach ((int index, VirtualCharger charger) in Chargers.Index())
        {
            charger.SetPlugged(index < (cars ?? Chargers.Length));
            charger.Connect(Members[0]);
        }

        return this;
    }

    public World Run(double seconds)
    {
        double end = Time + seconds;
        while (_events.TryPeek(out _, out (double Time, long) next) && next.Time <= end)
        {
            Time = next.Time;
            _events.Dequeue()();
            Observe();
        }

        Time = end;
        return this;
    }

    private bool Chance() => Unreliability > 0 && Random.NextDouble() < Unreliability;

    private void Observe()
    {
        bool changed = false;
        for (int i = 0; i < Chargers.Length; i++)
        {
            Chargers[i].FollowLimit();
            double kw = Math.Max(Chargers[i].LimitKw, Chargers[i].DrawKw);
            changed |= kw != _observedKw[i];
            _observedKw[i] = kw;
        }

        if (changed && Feeder.Solve([.. Chargers.Select((charger, i) => (charger.Charger.Bus, _observedKw[i]))]) is { } broken)
        {
            Violation ??= $"{broken} at {Time:0.000} s with {string.Join(", ", _observedKw)} kW";
        }
    }
}
