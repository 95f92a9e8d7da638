using EvAgents.Simulation.Distributed;

namespace ConvergenceTest;

/// <summary>Each cable raises its price while it is overloaded, and lowers it while it is not. An EV pays for all on its path.</summary>
public sealed class CablePrices : INeighbourMethod
{
    public string Name => "cable-prices";

    public void StartBus(BusNode bus)
    {
        double? limitKw = bus.Network.Feeder.LineTo(bus.Index)?.LimitKva;
        double ownPrice = 1 / limitKw ?? 0;
        Tick();

        void Tick()
        {
            Neighbour[] below = [.. bus.Children, .. bus.Evs];
            double loadKw = below.Sum(neighbour => neighbour.Latest?[0] ?? 0);
            ownPrice *= Math.Exp(0.05 * Math.Min(loadKw / limitKw - 1 ?? 0, 1));
            bus.Parent?.Send(loadKw);
            Array.ForEach(below, neighbour => neighbour.Send(ownPrice + (bus.Parent?.Latest?[0] ?? 0)));
            bus.After(bus.RoundTripSeconds / 2, Tick);
        }
    }

    public void StartEv(EvNode ev) => ev.OnMessage((bus, message) =>
    {
        ev.RateKw = ev.Weight / message[0];
        bus.Send(ev.RateKw);
    });
}
