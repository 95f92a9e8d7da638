using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;

namespace EvAgents.Model.Fluid;

/// <summary>Turns the outcome of a solve into the rate that an EV gets at each bus (F11).</summary>
internal static class BusPrices
{
    /// <summary>
    /// Every bus, with a price of exactly 0 where no binding limit reaches. An interior-point method leaves a trace of a price there,
    /// which would pass for a limit on the rate. Unbalanced buses clear it themselves.
    /// </summary>
    public static BusReading[] Read(IAllocator allocator)
    {
        Feeder feeder = allocator.Network.Feeder;
        BusReading[] buses = [.. Enumerable.Range(0, feeder.BusCount).Select(allocator.ReadBus)];
        if (allocator.Network.IsUnbalanced)
        {
            return buses;
        }

        // Through losses and shunts, a line's flow also depends on the voltage.
        bool linear = allocator.Network.Settings.PowerFlow == PowerFlowModel.Distflow && feeder.Data.Shunts.Count == 0;
        BusLimits byVoltage = linear ? BusLimits.Voltage : BusLimits.Voltage | BusLimits.Line;
        bool[] bindsBeyond = [.. buses.Select(bus => (bus.Binding & byVoltage) != 0)];
        for (int bus = buses.Length - 1; bus >= 0; bus--)
        {
            if (bindsBeyond[bus] && feeder.ParentOf(bus) != Feeder.NoParent)
            {
                bindsBeyond[feeder.ParentOf(bus)] = true;
            }
        }

        var pricedPath = new bool[buses.Length];
        for (int bus = 0; bus < buses.Length; bus++)
        {
            pricedPath[bus] = (feeder.ParentOf(bus) != Feeder.NoParent && pricedPath[feeder.ParentOf(bus)])
                || (buses[bus].Binding & BusLimits.Line) != 0
                || (bindsBeyond[bus] && feeder.Buses[bus].HasImpedance);
            if (!pricedPath[bus] && (buses[bus].Binding & BusLimits.Station) == 0)
            {
                buses[bus] = buses[bus] with { Price = 0 };
            }
        }

        return buses;
    }

    /// <summary>The rate of an EV of weight 1 and without a maximum, from 0 to infinite, if it is connected like this vehicle.</summary>
    public static double OfferKw(DirectAllocator allocator, Vehicle vehicle, BusReading[] buses)
    {
        (ChargingNetwork network, int bus) = (allocator.Network, allocator.Network.Feeder.IndexOf(vehicle.Bus));
        return OfferKw(network, bus, network.IsUnbalanced ? new BusReading { Price = allocator.PriceOf(vehicle.Id) } : buses[bus]);
    }

    private static double OfferKw(ChargingNetwork network, int bus, in BusReading reading) =>
        reading.Blocked || network.BusWeight(bus) == 0 || network.StationAt(bus)?.LimitKw == 0 ? 0
        : reading.Price <= 0 ? double.PositiveInfinity
        : Math.Pow(network.BusWeight(bus) / reading.Price, 1 / network.Settings.Alpha);
}
