using EvAgents.Control.Gateways;
using EvAgents.Model;
using EvAgents.Protocol.Live;

namespace EvAgents.NodeAgent.Live;

/// <summary>Checks commands for the simulated traffic, and sends them to the coordinator, which hosts it.</summary>
internal sealed class TrafficHandle(IReadOnlySet<string> buses, Action<object> send) : ISimulatedTraffic
{
    public void SetPaused(bool paused) => send(new TrafficCommand(paused ? TrafficAction.Pause : TrafficAction.Resume));

    public void SetSpeed(double timesRealTime)
    {
        Require.Between(Require.Positive(timesRealTime, "The speed"), 0, ISimulatedTraffic.HighestSpeed, "The speed");
        send(new TrafficCommand(TrafficAction.SetSpeed, timesRealTime));
    }

    public void Burst(string busId, int cars)
    {
        Require.Between(cars, 1, ISimulatedTraffic.LargestBurst, "The number of cars");
        send(buses.Contains(busId)
            ? new TrafficCommand(TrafficAction.Burst, cars, busId)
            : throw new InvalidInputException($"Bus '{busId}' has no simulated connectors."));
    }
}
