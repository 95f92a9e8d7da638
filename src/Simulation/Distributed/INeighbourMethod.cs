namespace EvAgents.Simulation.Distributed;

/// <summary>
/// A method in which each bus and each EV talks only to its neighbours. A <see cref="ConvergenceStudy"/> runs it over the virtual links,
/// and watches every <see cref="EvNode.RateKw"/>. <see cref="AsyncPriceMethod"/> is an example.
/// </summary>
public interface INeighbourMethod
{
    /// <summary>What results call it.</summary>
    string Name { get; }

    /// <summary>Starts the agent of one bus, which then acts on its messages and its timers.</summary>
    void StartBus(BusNode bus);

    /// <summary>Starts the agent of one EV. An EV that arrives later is started while the others run.</summary>
    void StartEv(EvNode ev);
}
