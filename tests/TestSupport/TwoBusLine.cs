using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;

namespace EvAgents.TestSupport;

/// <summary>The two-bus example of Aveklouris, Vlasiou and Zwart. At 1 kV, 1 Ω, 1,000 kW and 1,000 kWh are each one unit.</summary>
public static class TwoBusLine
{
    public static Feeder Feeder { get; } = new(new FeederData
    {
        BaseKv = 1,
        Lines = [new Line("0", "1", 0.01, 0.01), new Line("1", "2", 0.005, 0.005)],
    });

    public static ChargingNetwork Network(PowerFlowModel model, int? spaces = null) => new(
        Feeder,
        [new Station("1") { Spaces = spaces }, new Station("2") { Spaces = spaces }],
        new AllocationSettings { PowerFlow = model, Weighting = Weighting.PathResistance });
}
