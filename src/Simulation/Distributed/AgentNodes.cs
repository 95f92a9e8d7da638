using EvAgents.Model.Allocation;
using EvAgents.Model.Communication;
using EvAgents.Model.Grid;

namespace EvAgents.Simulation.Distributed;

/// <summary>Where one agent of an <see cref="INeighbourMethod"/> runs: it has a clock, timers, and messages from its neighbours.</summary>
public abstract class AgentNode : IReceiver
{
    private Action<Neighbour, IReadOnlyList<double>>? _handler;

    private protected AgentNode(NeighbourRun run) => Run = run;

    /// <summary>The feeder, the stations and the rule of sharing.</summary>
    public ChargingNetwork Network => Run.Network;

    /// <summary>The virtual time since the cold start.</summary>
    public double Seconds => Link.Seconds(Run.Links.Now);

    /// <summary>The longest that a message takes from a substation to an EV and back, if none is lost. It helps to choose a pace.</summary>
    public double RoundTripSeconds => Run.RoundTripSeconds;

    /// <summary>Draw from this, so that the seed fixes the result.</summary>
    public Random Random => Run.Links.Random;

    internal NeighbourRun Run { get; }

    /// <summary>Adds a handler that gets each message as it arrives, with its sender. Repeats and overtaken messages come too.</summary>
    public void OnMessage(Action<Neighbour, IReadOnlyList<double>> handler) => _handler += handler;

    /// <summary>Does something once, after a virtual time.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The time is negative, or not a number of at most 10⁹ seconds.</exception>
    public void After(double seconds, Action action)
    {
        ArgumentNullException.ThrowIfNull(action);
        if (seconds is not (>= 0 and <= LinkQuality.MostSeconds))
        {
            throw new ArgumentOutOfRangeException(nameof(seconds), seconds, "A wait must be between 0 and 1e9 seconds.");
        }

        Run.Timers++;
        Run.Links.Remind(this, Link.Ticks(seconds), action);
    }

    void IReceiver.Receive(Link? link, object message)
    {
        if (message is Neighbour.Letter letter)
        {
            letter.From.Note(letter);
            _handler?.Invoke(letter.From, letter.Numbers);
        }
        else
        {
            ((Action)message)();
        }
    }
}

/// <summary>One bus of an <see cref="INeighbourMethod"/>.</summary>
public sealed class BusNode : AgentNode
{
    internal BusNode(NeighbourRun run, int index)
        : base(run) => Index = index;

    /// <summary>Its index in the feeder, by which <see cref="Feeder.ParametersOf"/> gives its line and base load.</summary>
    public int Index { get; }

    /// <summary>Its voltage while no EV charges.</summary>
    public double BaseVoltagePu => Run.BaseFlow.VoltagePu(Index);

    /// <summary>The active power that arrives over its line while no EV charges.</summary>
    public double BaseKw => Run.BaseFlow.ActiveKw(Index);

    /// <summary>The next bus towards the substation; null at the substation.</summary>
    public Neighbour? Parent { get; internal set; }

    /// <summary>The buses that hang from it.</summary>
    public IReadOnlyList<Neighbour> Children => ChildList;

    /// <summary>The EVs that are plugged in here. The list grows when one arrives.</summary>
    public IReadOnlyList<Neighbour> Evs => EvList;

    internal List<Neighbour> ChildList { get; } = [];

    internal List<Neighbour> EvList { get; } = [];
}

/// <summary>One EV of an <see cref="INeighbourMethod"/>.</summary>
public sealed class EvNode : AgentNode
{
    private readonly int _number;

    internal EvNode(NeighbourRun run, int number, Vehicle vehicle, BusNode bus, Link link)
        : base(run)
    {
        (_number, Vehicle, Weight) = (number, vehicle, vehicle.Weight * run.Network.BusWeight(bus.Index));
        (Neighbour toEv, Bus) = Neighbour.Join(bus, this, link);
        bus.EvList.Add(toEv);
    }

    /// <summary>The vehicle, with its maximum and its phases.</summary>
    public Vehicle Vehicle { get; }

    /// <summary>The vehicle's weight times its bus's. Its marginal utility is this times kW^(−α).</summary>
    public double Weight { get; }

    /// <summary>Its only neighbour.</summary>
    public Neighbour Bus { get; }

    /// <summary>What it draws, and what is held against the optimum. It starts at 0. An EV takes no more than its maximum.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The rate would be negative, infinite or not a number.</exception>
    public double RateKw
    {
        get;
        set
        {
            field = ChargingEv.Capped(value, Vehicle.MaxKw);
            Run.RateChanged(_number);
        }
    }
}
