using EvAgents.Control.Snapshots;
using EvAgents.Model.Allocation;
using EvAgents.Protocol.Live;

namespace EvAgents.Protocol.Wire;

/// <summary>To and from snapshot.proto.</summary>
internal static class SnapshotWire
{
    public static V1.SnapshotPage Write(SnapshotPage page) => new() { Index = page.Index, Count = page.Count, Part = Write(page.Part) };

    public static SnapshotPage Read(V1.SnapshotPage wire) => new(wire.Index, wire.Count, Read(wire.Part));

    private static V1.FeederSnapshot Write(FeederSnapshot snapshot) => new()
    {
        TakenAt = WireTime.Write(snapshot.TakenAt),
        Epoch = snapshot.Epoch,
        Coordinator = snapshot.Coordinator,
        ObserveOnly = snapshot.ObserveOnly,
        Buses = { snapshot.Buses.Select(Write) },
        Connectors = { snapshot.Connectors.Select(Write) },
        Comparisons = { snapshot.Comparisons.Select(Write) },
        LastSolve = snapshot.LastSolve is { } solve ? Write(solve) : null,
        Warnings = { snapshot.Warnings },
        Traffic = snapshot.Traffic is { } traffic
            ? new() { Paused = traffic.Paused, Speed = traffic.Speed, SimulatedHours = traffic.SimulatedHours }
            : null,
        GrantsIssued = snapshot.GrantsIssued,
        Solves = snapshot.Solves,
        CeilingsFit = snapshot.CeilingsFit,
        Limits = { snapshot.Limits.Select(OrdersWire.Write) },
    };

    private static FeederSnapshot Read(V1.FeederSnapshot wire) => new()
    {
        TakenAt = WireTime.Read(wire.TakenAt),
        Epoch = wire.Epoch,
        Coordinator = wire.Coordinator,
        ObserveOnly = wire.ObserveOnly,
        Buses = [.. wire.Buses.Select(Read)],
        Connectors = [.. wire.Connectors.Select(Read)],
        Comparisons = [.. wire.Comparisons.Select(Read)],
        LastSolve = wire.LastSolve is { } solve ? Read(solve) : null,
        Warnings = [.. wire.Warnings],
        Traffic = wire.Traffic is { } traffic ? new TrafficSnapshot(traffic.Paused, traffic.Speed, traffic.SimulatedHours) : null,
        GrantsIssued = wire.GrantsIssued,
        Solves = wire.Solves,
        CeilingsFit = wire.CeilingsFit,
        Limits = [.. wire.Limits.Select(OrdersWire.Read)],
    };

    private static V1.BusSnapshot Write(BusSnapshot bus) => new()
    {
        Id = bus.Id,
        VoltagePu = bus.VoltagePu,
        Price = bus.Price,
        EvKw = bus.EvKw,
        BaseKw = bus.BaseKw,
        LineKva = bus.LineKva,
        Loading = bus.Loading,
        PhaseAmps = { bus.PhaseAmps },
        EvPhaseAmps = { bus.EvPhaseAmps },
        Metered = bus.Metered,
        LimitA = bus.LimitA,
        ReserveA = bus.ReserveA,
        Binding = (V1.BusLimits)bus.Binding,
        Broken = (V1.BusLimits)bus.Broken,
    };

    private static BusSnapshot Read(V1.BusSnapshot wire) => new(wire.Id)
    {
        VoltagePu = wire.VoltagePu,
        Price = wire.Price,
        EvKw = wire.EvKw,
        BaseKw = wire.BaseKw,
        LineKva = wire.LineKva,
        Loading = wire.Loading,
        PhaseAmps = [.. wire.PhaseAmps],
        EvPhaseAmps = [.. wire.EvPhaseAmps],
        Metered = wire.Metered,
        LimitA = wire.LimitA,
        ReserveA = wire.ReserveA,
        Binding = (BusLimits)wire.Binding,
        Broken = (BusLimits)wire.Broken,
    };

    private static V1.ConnectorSnapshot Write(ConnectorSnapshot connector) => new()
    {
        Id = LiveWire.Write(connector.Id),
        Bus = connector.Bus,
        Plugged = connector.Plugged,
        Online = connector.Online,
        PowerKw = connector.PowerKw,
        LimitKw = connector.LimitKw,
        LimitA = connector.LimitA,
        CurrentA = connector.CurrentA,
        Phases = connector.Phases,
        PhasesLearnt = connector.PhasesLearnt,
        FairKw = connector.FairKw,
        CeilingKw = connector.CeilingKw,
        State = (V1.ConnectorState)connector.State,
        Reason = (V1.LimitReason)connector.Reason,
        ReasonBus = connector.ReasonBus,
        Notice = connector.Notice,
        Priority = connector.Priority,
        Paused = connector.Paused,
        HeldBackUntil = connector.HeldBackUntil is { } until ? WireTime.Write(until) : null,
    };

    private static ConnectorSnapshot Read(V1.ConnectorSnapshot wire) => new(LiveWire.Read(wire.Id), wire.Bus)
    {
        Plugged = wire.Plugged,
        Online = wire.Online,
        PowerKw = wire.PowerKw,
        LimitKw = wire.LimitKw,
        LimitA = wire.LimitA,
        CurrentA = wire.CurrentA,
        Phases = wire.Phases,
        PhasesLearnt = wire.PhasesLearnt,
        FairKw = wire.FairKw,
        CeilingKw = wire.CeilingKw,
        State = (ConnectorState)wire.State,
        Reason = (LimitReason)wire.Reason,
        ReasonBus = wire.ReasonBus,
        Notice = wire.Notice,
        Priority = wire.Priority,
        Paused = wire.Paused,
        HeldBackUntil = wire.HeldBackUntil is { } until ? WireTime.Read(until) : null,
    };

    private static V1.StationComparison Write(StationComparison station) => new()
    {
        Bus = station.Bus,
        Uncharged = station.Uncharged,
        MeanUncharged = station.MeanUncharged,
        PredictedUncharged = station.PredictedUncharged,
        MeanRateKw = station.MeanRateKw,
        PredictedRateKw = station.PredictedRateKw,
    };

    private static StationComparison Read(V1.StationComparison wire) => new(wire.Bus)
    {
        Uncharged = wire.Uncharged,
        MeanUncharged = wire.MeanUncharged,
        PredictedUncharged = wire.PredictedUncharged,
        MeanRateKw = wire.MeanRateKw,
        PredictedRateKw = wire.PredictedRateKw,
    };

    private static V1.SolveSnapshot Write(SolveSnapshot solve) => new()
    {
        At = WireTime.Write(solve.At),
        Duration = solve.Duration.Ticks,
        Status = (V1.SolveStatus)solve.Report.Status,
        Residuals = { solve.Report.Residuals },
        Sweeps = solve.Report.Sweeps,
        ScaleBack = solve.Report.ScaleBack,
        BaseLoadBreaksLimit = solve.Report.BaseLoadBreaksLimit,
        TotalKw = solve.Report.TotalKw,
    };

    private static SolveSnapshot Read(V1.SolveSnapshot wire) => new(
        new SolveReport
        {
            Status = (SolveStatus)wire.Status,
            Residuals = [.. wire.Residuals],
            Sweeps = wire.Sweeps,
            ScaleBack = wire.ScaleBack,
            BaseLoadBreaksLimit = wire.BaseLoadBreaksLimit,
            TotalKw = wire.TotalKw,
        },
        WireTime.Read(wire.At),
        TimeSpan.FromTicks(wire.Duration));
}
