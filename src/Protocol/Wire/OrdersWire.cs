using EvAgents.Control.Grants;
using EvAgents.Control.Orders;
using EvAgents.Control.Snapshots;

namespace EvAgents.Protocol.Wire;

/// <summary>The operator's orders, and the greetings that carry them.</summary>
internal static class OrdersWire
{
    public static V1.Hello Write(Hello hello) => new() { Gateway = hello.Gateway, Orders = Write(hello.Orders) };

    public static Hello Read(V1.Hello wire) => new(wire.Gateway) { Orders = Read(wire.Orders) };

    public static V1.Welcome Write(Welcome welcome) => new() { Epoch = welcome.Epoch, Orders = Write(welcome.Orders) };

    public static Welcome Read(V1.Welcome wire) => new(wire.Epoch) { Orders = Read(wire.Orders) };

    public static V1.StandingOrders Write(StandingOrders orders) =>
        new() { Limits = { orders.Limits.Select(Write) }, Cars = { orders.Cars.Select(Write) } };

    public static StandingOrders Read(V1.StandingOrders? wire) =>
        wire is null ? StandingOrders.None : new([.. wire.Limits.Select(Read)], [.. wire.Cars.Select(Read)]);

    public static V1.LimitSnapshot Write(LimitSnapshot limit) =>
        new() { Bus = limit.Bus, LimitKw = limit.LimitKw, Until = WireTime.Write(limit.Until), EvKw = limit.EvKw, Met = limit.Met };

    public static LimitSnapshot Read(V1.LimitSnapshot wire) => new(wire.Bus, wire.LimitKw, WireTime.Read(wire.Until), wire.EvKw, wire.Met);

    private static V1.OutsideLimit Write(OutsideLimit limit) => new()
    {
        Bus = limit.Bus,
        At = WireTime.Write(limit.At),
        LimitKw = limit.LimitKw,
        Until = WireTime.Write(limit.Until),
        MetInEpoch = limit.MetInEpoch,
    };

    private static OutsideLimit Read(V1.OutsideLimit wire) =>
        new(wire.Bus, WireTime.Read(wire.At), wire.LimitKw, WireTime.Read(wire.Until)) { MetInEpoch = wire.MetInEpoch };

    private static V1.CarOrder Write(CarOrder order) => new()
    {
        Connector = LiveWire.Write(order.Connector),
        At = WireTime.Write(order.At),
        Priority = order.Priority,
        Paused = order.Paused,
        Transaction = order.Transaction,
    };

    private static CarOrder Read(V1.CarOrder wire) =>
        new(LiveWire.Read(wire.Connector), WireTime.Read(wire.At), wire.Priority, wire.Paused) { Transaction = wire.Transaction };
}
