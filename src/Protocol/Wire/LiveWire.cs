using EvAgents.Control.Connectors;
using EvAgents.Control.Estimation;
using EvAgents.Control.Grants;
using EvAgents.Control.Takeover;
using EvAgents.Protocol.Live;

namespace EvAgents.Protocol.Wire;

/// <summary>To and from live.proto.</summary>
internal static class LiveWire
{
    public static V1.ConnectorUpdate Write(ConnectorUpdate update) => new()
    {
        Gateway = update.Gateway,
        Epoch = update.Epoch,
        At = WireTime.Write(update.At),
        Report = Write(update.Report),
        Current = update.Current,
        Subscribed = update.Subscribed,
        HeldKw = update.HeldKw,
        Levels = update.Levels is { } levels ? new() { KwPerA = levels.KwPerA, StartA = levels.StartA } : null,
    };

    public static ConnectorUpdate Read(V1.ConnectorUpdate wire) => new(wire.Gateway, wire.Epoch, WireTime.Read(wire.At), Read(wire.Report))
    {
        Current = wire.Current,
        Subscribed = wire.Subscribed,
        HeldKw = wire.HeldKw,
        Levels = wire.Levels is { } levels ? new ChargerLevels(levels.KwPerA, levels.StartA) : null,
    };

    public static V1.GrantOffer Write(GrantOffer offer) => new()
    {
        Connector = Write(offer.Connector),
        Epoch = offer.Epoch,
        InReplyTo = WireTime.Write(offer.InReplyTo),
        Grant = offer.Grant is { } grant ? Write(grant) : null,
    };

    public static GrantOffer Read(V1.GrantOffer wire) =>
        new(Read(wire.Connector), wire.Epoch, WireTime.Read(wire.InReplyTo), wire.Grant is { } grant ? Read(grant) : null);

    public static V1.LoadMeasurement Write(LoadMeasurement load) => new()
    {
        Bus = load.Bus,
        ActiveKw = load.ActiveKw,
        ReactiveKvar = load.ReactiveKvar,
        At = WireTime.Write(load.At),
        InUseKw = load.InUseKw,
        AtAndBelow = load.AtAndBelow,
        Phase = load.Phase,
        LeastKw = load.LeastKw,
    };

    public static LoadMeasurement Read(V1.LoadMeasurement wire) =>
        new(wire.Bus, wire.ActiveKw, wire.ReactiveKvar, WireTime.Read(wire.At))
        {
            InUseKw = wire.InUseKw,
            AtAndBelow = wire.AtAndBelow,
            Phase = wire.Phase,
            LeastKw = wire.LeastKw,
        };

    public static V1.GridReading Write(GridReading reading) => new()
    {
        Meter = reading.Meter,
        At = WireTime.Write(reading.At),
        Phases =
        {
            reading.Phases.Select(one => new V1.MeteredPhase { ActiveKw = one.ActiveKw, CurrentA = one.CurrentA, VoltageV = one.VoltageV }),
        },
    };

    public static GridReading Read(V1.GridReading wire) =>
        new(wire.Meter, WireTime.Read(wire.At), [.. wire.Phases.Select(one => new PhaseReading(one.ActiveKw, one.CurrentA, one.VoltageV))]);

    public static V1.Handover Write(Handover page) => new()
    {
        Epoch = page.Epoch,
        At = WireTime.Write(page.At),
        Page = page.Page,
        Connectors = { page.Connectors.Select(Write) },
        Final = page.Final,
    };

    public static Handover Read(V1.Handover wire) =>
        new(wire.Epoch, WireTime.Read(wire.At), wire.Page, [.. wire.Connectors.Select(Read)]) { Final = wire.Final };

    public static V1.TrafficCommand Write(TrafficCommand command) =>
        new() { Action = (V1.TrafficAction)command.Action, Amount = command.Amount, Bus = command.Bus };

    public static TrafficCommand Read(V1.TrafficCommand wire) => new((TrafficAction)wire.Action, wire.Amount, wire.Bus);

    public static V1.ConnectorId Write(ConnectorId id) => new() { Charger = id.Charger, Number = id.Number };

    public static ConnectorId Read(V1.ConnectorId wire) => new(wire.Charger, wire.Number);

    private static V1.HandedOver Write(HandedOver note) => new()
    {
        Connector = Write(note.Connector),
        Ceiling = Write(note.Ceiling),
        KnownKw = note.KnownKw,
        ExpectedKw = note.ExpectedKw,
        Latest = note.Latest is { } latest ? Write(latest) : null,
        TakesKw = note.TakesKw,
        Terminals = note.Terminals,
        Terms = note.Terms is { } terms ? Write(terms) : null,
    };

    private static HandedOver Read(V1.HandedOver wire) => new(
        Read(wire.Connector),
        Read(wire.Ceiling),
        wire.KnownKw,
        wire.ExpectedKw,
        wire.Latest is { } latest ? Read(latest) : null,
        wire.TakesKw)
    {
        Terminals = wire.Terminals,
        Terms = wire.Terms is { } terms ? Read(terms) : null,
    };

    private static V1.ChargerTerms Write(ChargerTerms terms) => new()
    {
        Bus = terms.Bus,
        Phases = terms.Phases,
        NominalV = terms.NominalV,
        MaxA = terms.MaxA,
        FallbackKw = terms.FallbackKw,
        RemovedAt = terms.RemovedAt is { } time ? WireTime.Write(time) : null,
    };

    private static ChargerTerms Read(V1.ChargerTerms wire) => new(wire.Bus, wire.Phases, wire.NominalV, wire.MaxA, wire.FallbackKw)
    {
        RemovedAt = wire.RemovedAt is { } ticks ? WireTime.Read(ticks) : null,
    };

    private static V1.Grant Write(Grant grant) =>
        new() { Id = grant.Id, LimitKw = grant.LimitKw, ExpiresAt = WireTime.Write(grant.ExpiresAt), ThenKw = grant.ThenKw };

    private static Grant Read(V1.Grant wire) => new(wire.Id, wire.LimitKw, WireTime.Read(wire.ExpiresAt), wire.ThenKw);

    private static V1.ConnectorReport Write(ConnectorReport report) => new()
    {
        Connector = Write(report.Connector),
        Plugged = report.Plugged,
        Online = report.Online,
        PowerKw = report.PowerKw,
        CurrentA = report.CurrentA,
        CurrentsA = { report.CurrentsA },
        VoltageV = report.VoltageV,
        AppliedGrant = report.AppliedGrant,
        Fault = (V1.ConnectorFault)report.Fault,
        Supervised = report.Supervised,
        DemandKw = report.DemandKw,
        Weight = report.Weight,
        AwaitingStart = report.AwaitingStart,
        Notice = report.Notice,
        Transaction = report.Transaction,
    };

    private static ConnectorReport Read(V1.ConnectorReport wire) => new(Read(wire.Connector), wire.Plugged)
    {
        Online = wire.Online,
        PowerKw = wire.PowerKw,
        CurrentA = wire.CurrentA,
        CurrentsA = [.. wire.CurrentsA],
        VoltageV = wire.VoltageV,
        AppliedGrant = wire.AppliedGrant,
        Fault = (ConnectorFault)wire.Fault,
        Supervised = wire.Supervised,
        DemandKw = wire.DemandKw,
        Weight = wire.Weight,
        AwaitingStart = wire.AwaitingStart,
        Notice = wire.Notice,
        Transaction = wire.Transaction,
    };
}
