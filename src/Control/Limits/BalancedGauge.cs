using EvAgents.Control.Connectors;
using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;

namespace EvAgents.Control.Limits;

/// <summary>The limits of a balanced feeder under exact AC. The groups are the buses, and more load is always worse.</summary>
internal sealed class BalancedGauge(ChargingNetwork network, Feeder feeder, ConnectorTable connectors) : LimitGauge
{
    private const int LimitsAtABus = 3;

    private readonly PowerFlow _flow = new(feeder);

    public override Limit[] Limits { get; } =
    [
        .. Enumerable.Range(0, feeder.BusCount).SelectMany(bus => (Limit[])
        [
            new(bus, BusLimits.Voltage, VoltageFigure(feeder.MinVoltagePu(bus))),
            new(bus, BusLimits.Line, feeder.LimitKva(bus) ?? double.PositiveInfinity),
            new(bus, BusLimits.Station, network.StationAt(bus)?.LimitKw ?? double.PositiveInfinity),
        ]),
    ];

    public override double Rounding => 1e-7;

    public override double[] Loads(double[] levelsKw, Footprint[]? footprints = null) => connectors.SumByBus(levelsKw);

    protected override double[]? Measure(double[] loads)
    {
        if (!_flow.Solve(loads))
        {
            return null;
        }

        var usage = new double[Limits.Length];
        for (int bus = 0; bus < loads.Length; bus++)
        {
            usage[LimitsAtABus * bus] = VoltageFigure(_flow.VoltagePu(bus));
            usage[LimitsAtABus * bus + 1] = _flow.ApparentKva(bus);
            usage[LimitsAtABus * bus + 2] = loads[bus];
        }

        return usage;
    }

    public override bool IsOverloadedByImport(int limit, double[] loads) => _flow.Solve(loads) && _flow.ActiveKw(Limits[limit].Bus) >= 0;

    public override bool Feeds(int limit, int connector) => feeder.IsAtOrBelow(connectors.BusOf(connector), Limits[limit].Bus);

    public override bool AreAlike(int connector, int other) => connectors.BusOf(connector) == connectors.BusOf(other);

    public override IHeadroom Headroom(double[] loads, double[] bounds, double share)
    {
        _flow.Solve(loads);
        return new BalancedHeadroom(_flow, connectors, share, bus => (
            SquaredVoltage: (bounds[LimitsAtABus * bus] - VoltageFigure(_flow.VoltagePu(bus))) / VoltageScale,
            LineKva: bounds[LimitsAtABus * bus + 1],
            StationKw: bounds[LimitsAtABus * bus + 2] - loads[bus]));
    }
}
