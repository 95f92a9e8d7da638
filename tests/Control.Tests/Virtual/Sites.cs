using EvAgents.Control.Connectors;
using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;

namespace EvAgents.Control.Tests.Virtual;

internal static class Sites
{
    /// <summary>One amp on three phases at 230 V.</summary>
    public const double KwPerA = 0.69;

    /// <summary>Chargers of 16 A behind one lossless line, so that fair shares follow from a division.</summary>
    public static LiveSite BehindLine(
        double limitA, int chargers, ControlSettings? settings = null, Func<Charger, Charger>? change = null) =>
        Site(new FeederData { BaseKv = 0.4, Lines = [new Line("0", "1", 0, 0) { LimitKva = limitA * KwPerA }] },
            Enumerable.Repeat("1", chargers), settings, change);

    /// <summary>L1L2L3, L2L3L1 and L3L1L2 in turn.</summary>
    public static Connection Rotated(int index) => Connection.On([.. Enumerable.Range(index, 3).Select(phase => (Phase)(phase % 3))]);

    /// <summary>Two chargers of 32 A at each of three buses along a cable on which the voltage limit binds.</summary>
    public static LiveSite WeakCable(Func<Charger, Charger>? change = null, PowerFlowModel model = PowerFlowModel.Ac) => Site(
        new FeederData
        {
            BaseKv = 0.4,
            Lines = [new Line("0", "1", 0.08, 0.03), new Line("1", "2", 0.04, 0.015), new Line("2", "3", 0.04, 0.015)],
            Loads = [new Load("2", 10, 3)],
        },
        ["1", "1", "2", "2", "3", "3"],
        change: charger => (change?.Invoke(charger) ?? charger) with { MaxA = 32 },
        allocation: new AllocationSettings { PowerFlow = model });

    public static LiveSite Site(
        FeederData feeder,
        IEnumerable<string> buses,
        ControlSettings? settings = null,
        Func<Charger, Charger>? change = null,
        IReadOnlyList<Station>? stations = null,
        AllocationSettings? allocation = null) => new(
        new ChargingNetwork(new Feeder(feeder), stations, allocation),
        [.. buses.Select((bus, index) => new Charger($"CP{index}", bus)).Select(change ?? (charger => charger))],
        settings ?? new ControlSettings());
}
