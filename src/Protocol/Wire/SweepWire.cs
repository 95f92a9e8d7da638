using System.Runtime.Serialization;
using EvAgents.Model.Allocation;
using EvAgents.Model.Allocation.Sweeps;
using EvAgents.Model.Grid;
using EvAgents.Protocol.Sweeps;

namespace EvAgents.Protocol.Wire;

/// <summary>To and from sweeps.proto.</summary>
internal static class SweepWire
{
    public static V1.AssignBus Write(AssignBus message) => new()
    {
        Bus = message.Bus,
        Epoch = message.Epoch,
        Revision = message.Revision,
        Role = Write(message.Role),
        Evs = { message.Evs.Select(Write) },
    };

    public static AssignBus Read(V1.AssignBus wire) =>
        new(wire.Bus, wire.Epoch, wire.Revision, Read(wire.Role), [.. wire.Evs.Select(Read)]);

    public static V1.SweepDown Write(SweepDown message) => new()
    {
        Bus = message.Bus,
        Sweep = Write(message.Sweep),
        Command = Write(message.Command),
        Signal = Write(message.Signal),
        ByPhase = Write(message.ByPhase),
    };

    public static SweepDown Read(V1.SweepDown wire) =>
        new(wire.Bus, Read(wire.Sweep), Read(wire.Command), Read(wire.Signal), wire.ByPhase?.Values.ToArray());

    public static V1.SweepUp Write(SweepUp message) => new()
    {
        FromBus = message.FromBus,
        Sweep = Write(message.Sweep),
        Reply = Write(message.Reply),
        Totals = Write(message.Totals),
        Outcomes = { message.Outcomes?.All().Select(Write) ?? [] },
        ByPhase = Write(message.ByPhase),
    };

    public static SweepUp Read(V1.SweepUp wire) => new(
        wire.FromBus,
        Read(wire.Sweep),
        Read(wire.Reply),
        Read(wire.Totals),
        wire.Outcomes.Count == 0 ? null : new Outcomes([.. wire.Outcomes.Select(Read)], []),
        wire.ByPhase?.Values.ToArray());

    public static V1.SweepBroken Write(SweepBroken message) => new() { Sweep = Write(message.Sweep) };

    public static SweepBroken Read(V1.SweepBroken wire) => new(Read(wire.Sweep));

    private static V1.Numbers? Write(double[]? numbers) => numbers is null ? null : new() { Values = { numbers } };

    private static V1.SweepId Write(SweepId id) => new() { Epoch = id.Epoch, Solve = id.Solve, Number = id.Number };

    private static SweepId Read(V1.SweepId wire) => new(wire.Epoch, wire.Solve, wire.Number);

    private static V1.BusRole Write(BusRole role) => new()
    {
        Grid = Write(role.Setup.Grid),
        StationLimit = role.Setup.StationLimit,
        PathImpedance = role.Setup.PathImpedance,
        Children = { role.Children },
        PowerFlow = (V1.PowerFlowModel)role.PowerFlow,
        Method = (V1.AllocationMethod)role.Method,
        ByPhase = Write(role.ByPhase),
    };

    private static BusRole Read(V1.BusRole wire) => new(
        new BusSetup(Read(wire.Grid), wire.StationLimit, wire.PathImpedance),
        [.. wire.Children],
        (PowerFlowModel)wire.PowerFlow,
        (AllocationMethod)wire.Method)
    {
        ByPhase = wire.ByPhase?.Values.ToArray(),
    };

    private static V1.BusParameters Write(BusParameters grid) => new()
    {
        R = grid.R,
        X = grid.X,
        Tap = grid.Tap,
        LineLimit = grid.LineLimit,
        MinV = grid.MinV,
        LoadP = grid.LoadP,
        LoadQ = grid.LoadQ,
        ShuntP = grid.ShuntP,
        ShuntQ = grid.ShuntQ,
    };

    private static BusParameters Read(V1.BusParameters wire) =>
        new(wire.R, wire.X, wire.Tap, wire.LineLimit, wire.MinV, wire.LoadP, wire.LoadQ, wire.ShuntP, wire.ShuntQ);

    private static V1.PluggedEv Write(PluggedEv ev) => ev.Demand.Curve is null
        ? new() { Id = ev.Id, Weight = ev.Demand.Weight, Cap = ev.Demand.Cap, Count = ev.Demand.Count, Socket = ev.Socket }
        : throw new SerializationException("A class of the fluid model has no wire format.");

    private static PluggedEv Read(V1.PluggedEv wire) => new(wire.Id, new EvDemand(wire.Weight, wire.Cap, wire.Count), wire.Socket);

    private static V1.Command Write(Command command) => new()
    {
        Pass = (V1.Pass)command.Pass,
        Cold = command.Cold,
        Correcting = command.Correcting,
        Method = (V1.AllocationMethod)command.Method,
        Alpha = command.Alpha,
        LimitWeight = command.LimitWeight,
        Barrier = command.Barrier,
        PrimalStep = command.PrimalStep,
        DualStep = command.DualStep,
        Factor = command.Factor,
    };

    private static Command Read(V1.Command wire) => new((Pass)wire.Pass)
    {
        Cold = wire.Cold,
        Correcting = wire.Correcting,
        Method = (AllocationMethod)wire.Method,
        Alpha = wire.Alpha,
        LimitWeight = wire.LimitWeight,
        Barrier = wire.Barrier,
        PrimalStep = wire.PrimalStep,
        DualStep = wire.DualStep,
        Factor = wire.Factor,
    };

    private static V1.Signal Write(Signal signal) => new()
    {
        Price = signal.Price,
        ReactivePrice = signal.ReactivePrice,
        V = signal.V,
        Allowance = signal.Allowance,
        Idle = signal.Idle,
    };

    private static Signal Read(V1.Signal wire) =>
        new() { Price = wire.Price, ReactivePrice = wire.ReactivePrice, V = wire.V, Allowance = wire.Allowance, Idle = wire.Idle };

    private static V1.Reply Write(Reply reply) => new()
    {
        PowerP = reply.Power.P,
        PowerQ = reply.Power.Q,
        VoltagePrice = reply.VoltagePrice,
        ByPricePp = reply.ByPrice.PP,
        ByPricePq = reply.ByPrice.PQ,
        ByPriceQq = reply.ByPrice.QQ,
        ByVoltageP = reply.ByVoltage.P,
        ByVoltageQ = reply.ByVoltage.Q,
        Stiffness = reply.Stiffness,
        Strain = reply.Strain,
    };

    private static Reply Read(V1.Reply wire) => new()
    {
        Power = new Pair(wire.PowerP, wire.PowerQ),
        VoltagePrice = wire.VoltagePrice,
        ByPrice = new SymmetricMatrix(wire.ByPricePp, wire.ByPricePq, wire.ByPriceQq),
        ByVoltage = new Pair(wire.ByVoltageP, wire.ByVoltageQ),
        Stiffness = wire.Stiffness,
        Strain = wire.Strain,
    };

    private static V1.Totals Write(Totals totals) => new()
    {
        Findings = (V1.Findings)totals.Findings,
        Limits = totals.Limits,
        Load = totals.Load,
        Spending = totals.Spending,
        PerLeastSpending = totals.PerLeastSpending,
        Gap = totals.Gap,
        GapByPrimal = totals.GapByPrimal,
        GapByDual = totals.GapByDual,
        GapByBoth = totals.GapByBoth,
        PrimalShrink = totals.PrimalShrink,
        DualShrink = totals.DualShrink,
        Change = totals.Change,
        Overuse = totals.Overuse,
    };

    private static Totals Read(V1.Totals wire) => new()
    {
        Findings = (Findings)wire.Findings,
        Limits = wire.Limits,
        Load = wire.Load,
        Spending = wire.Spending,
        PerLeastSpending = wire.PerLeastSpending,
        Gap = wire.Gap,
        GapByPrimal = wire.GapByPrimal,
        GapByDual = wire.GapByDual,
        GapByBoth = wire.GapByBoth,
        PrimalShrink = wire.PrimalShrink,
        DualShrink = wire.DualShrink,
        Change = wire.Change,
        Overuse = wire.Overuse,
    };

    private static V1.BusOutcome Write(BusOutcome outcome) => new()
    {
        Bus = outcome.Bus,
        Revision = outcome.Revision,
        Rates = { outcome.Rates },
        VoltagePu = outcome.Reading.VoltagePu,
        Price = outcome.Reading.Price,
        EvKw = outcome.Reading.EvKw,
        LineKva = outcome.Reading.LineKva,
        Binding = (V1.BusLimits)outcome.Reading.Binding,
        BrokenByBaseLoad = (V1.BusLimits)outcome.Reading.BrokenByBaseLoad,
        Blocked = outcome.Reading.Blocked,
        Phases = outcome.Reading.Phases is { } phases ? new() { Each = { phases.Select(Write) } } : null,
    };

    private static V1.PhaseReading Write(PhaseReading reading) => new()
    {
        Phase = (V1.Phase)reading.Phase,
        VoltagePu = reading.VoltagePu,
        LowestVoltagePu = reading.LowestVoltagePu,
        HighestVoltagePu = reading.HighestVoltagePu,
        CurrentA = reading.CurrentA,
        Binding = (V1.BusLimits)reading.Binding,
    };

    private static PhaseReading Read(V1.PhaseReading wire) => new()
    {
        Phase = (Phase)wire.Phase,
        VoltagePu = wire.VoltagePu,
        LowestVoltagePu = wire.LowestVoltagePu,
        HighestVoltagePu = wire.HighestVoltagePu,
        CurrentA = wire.CurrentA,
        Binding = (BusLimits)wire.Binding,
    };

    private static BusOutcome Read(V1.BusOutcome wire) => new(
        wire.Bus,
        wire.Revision,
        new BusReading
        {
            VoltagePu = wire.VoltagePu,
            Price = wire.Price,
            EvKw = wire.EvKw,
            LineKva = wire.LineKva,
            Binding = (BusLimits)wire.Binding,
            BrokenByBaseLoad = (BusLimits)wire.BrokenByBaseLoad,
            Blocked = wire.Blocked,
            Phases = wire.Phases?.Each.Select(Read).ToArray(),
        },
        [.. wire.Rates]);
}
