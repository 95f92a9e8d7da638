using EvAgents.Control;
using EvAgents.Control.Gateways;

namespace EvAgents.Simulation.Live;

/// <summary>The service's own controller and gateways in virtual time, with chargers and cars that follow their grants.</summary>
internal class ClosedLoop
{
    private long _epoch;

    /// <param name="site">What is under control.</param>
    /// <param name="members">How many gateways there are.</param>
    /// <param name="predecessor">For the first coordinator, as <see cref="Controller"/> takes it.</param>
    /// <param name="seed">Fixes every delay.</param>
    public ClosedLoop(LiveSite site, int members, long? predecessor, int seed)
    {
        Site = Scenario = site;
        Random = new Random(seed);
        Members = [.. Enumerable.Range(0, members).Select(_ => new VirtualMember(this))];
        Chargers = [.. site.Connectors.Chargers.Values.Select(charger => new VirtualCharger(this, charger))];
        Connectors = [.. Chargers.SelectMany(charger => charger.Connectors)];
        Coordinator = StartCoordinator(predecessor);
    }

    /// <summary>Raised when a connector's limit or draw has changed.</summary>
    public event Action<VirtualConnector>? Changed;

    public LiveSite Site { get; }

    /// <summary>What a gateway or a coordinator starts with. The chargers that exist are those of <see cref="Site"/>.</summary>
    public LiveSite Scenario { get; set; }

    public Random Random { get; }

    public VirtualTime Time { get; } = new();

    public VirtualMember[] Members { get; }

    public VirtualCharger[] Chargers { get; }

    /// <summary>In the order of the site's table.</summary>
    public VirtualConnector[] Connectors { get; }

    public VirtualCoordinator Coordinator { get; private set; }

    public double Between(double lowest, double highest) => lowest + Random.NextDouble() * (highest - lowest);

    public VirtualCoordinator StartCoordinator(long? predecessor) => Coordinator = new VirtualCoordinator(this, ++_epoch, predecessor);

    public void NoteChange(VirtualConnector connector) => Changed?.Invoke(connector);

    /// <summary>Carries a message between a member and a coordinator: in order, and in a millisecond.</summary>
    public virtual void Carry(VirtualMember member, Action arrive) => Time.After(0.001, arrive);

    /// <summary>Sends a message from a coordinator to the gateway of that name, if that still runs.</summary>
    public virtual void Send(VirtualCoordinator sender, string gateway, object message)
    {
        if (Array.Find(Members, member => member.Gateway.Name == gateway) is { } member)
        {
            Gateway meant = member.Gateway;
            Carry(member, () => member.Handle(meant, () => meant.Receive(message)));
        }
    }
}
