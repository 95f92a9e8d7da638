using EvAgents.Control.Connectors;
using EvAgents.Control.Estimation;
using EvAgents.Control.Sharing;
using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;

namespace EvAgents.Control.Snapshots;

/// <summary>Describes a controller's state for operators.</summary>
internal sealed class SnapshotBuilder(Controller controller)
{
    private PresentFlow _flow = new(controller.Site, controller.Estimate.Feeder);

    public FeederSnapshot Build(DateTimeOffset now)
    {
        Feeder feeder = controller.Estimate.Feeder;
        ConnectorTable table = controller.Site.Connectors;
        BusReading[] readings = controller.Shares?.Buses ?? new BusReading[feeder.BusCount];
        double[] drawsKw = table.SumByBus([.. controller.Connectors.Select(one => one.Link.Reading(now)?.PowerKw ?? one.DrawKw(now))]);
        _flow = _flow.Feeder == feeder ? _flow : new PresentFlow(controller.Site, feeder);
        _flow.Solve(controller.Connectors, risingAtTheirLimits: false, now);

        var explanations = new Explanations(feeder, readings, controller.Connectors, now);
        BusSnapshot[] buses = [.. readings.Select((reading, bus) => WithAmps(Describe(bus, reading, drawsKw[bus]), bus, now))];
        ConnectorSnapshot[] connectors = table.Map(index => Describe(controller.Connectors[index], explanations, now));
        return new FeederSnapshot
        {
            TakenAt = now,
            Epoch = controller.Epoch,
            ObserveOnly = controller.Site.Settings.ObserveOnly,
            Buses = buses,
            Connectors = connectors,
            Limits = controller.Orders.Describe(now),
            Warnings = new ControlWarnings(controller, _flow).About(buses, connectors, now),
            GrantsIssued = controller.Ledger.GrantsIssued,
            CeilingsFit = buses.All(bus => bus.Broken == BusLimits.None) && controller.Check.Fits(controller.Ledger.CeilingsKw(now)),
        };
    }

    private BusSnapshot Describe(int bus, BusReading reading, double evKw)
    {
        Feeder feeder = _flow.Feeder;
        double lineKva = _flow.Converged ? _flow.ApparentKva(bus) : 0;
        return new BusSnapshot(feeder.BusIds[bus])
        {
            VoltagePu = _flow.Converged ? _flow.VoltagePu(bus) : 0,
            Price = double.IsFinite(reading.Price) ? reading.Price : 0,
            EvKw = evKw,
            BaseKw = PerUnit.ToKilo(feeder.Buses[bus].LoadP),
            LineKva = lineKva,
            Loading = feeder.LimitKva(bus) is > 0 and var limitKva ? lineKva / limitKva : null,
            Binding = reading.Binding,
            Broken = controller.Check.BrokenAt(bus),
        };
    }

    private BusSnapshot WithAmps(BusSnapshot described, int bus, DateTimeOffset now)
    {
        Feeder feeder = _flow.Feeder;
        MeteredBus? meter = controller.Estimate.Meters.Values.FirstOrDefault(each => each.Bus == bus);
        Line? line = feeder.LineTo(bus);
        if (!_flow.Converged || (meter is null && line?.LimitA is null))
        {
            return described;
        }

        double[] evAmps = EvAmps(bus, now);
        double[]? metered = meter?.Trust.Doubt(now) is null ? meter?.Amps : null;
        double[] amps = metered ?? _flow.Amps(bus);
        double? limitA = line?.LimitA + line?.ReserveA;
        return described with
        {
            PhaseAmps = amps,
            EvPhaseAmps = evAmps,
            Metered = metered is not null,
            LimitA = limitA,
            ReserveA = line?.ReserveA ?? 0,
            Loading = limitA is null ? described.Loading : Math.Max(amps.Max() / limitA.Value, described.LineKva / line!.LimitKva ?? 0),
        };
    }

    private double[] EvAmps(int bus, DateTimeOffset now)
    {
        (ConnectorTable table, Feeder feeder) = (controller.Site.Connectors, _flow.Feeder);
        LiveConnector[] below = [.. controller.Connectors.Where(one => feeder.IsAtOrBelow(table.BusOf(one.Index), bus))];
        double nominalV = controller.Site.ByPhase ? feeder.PhaseBuses[bus].NominalV : 1000 * feeder.Data.BaseKv / Math.Sqrt(3);
        double Kw(LiveConnector one, int phase) => !controller.Site.ByPhase ? one.DrawKw(now) / 3
            : one.Link.Reading(now) is { } reading
                ? DrawRange.Metered(one.Charger, reading, feeder.PhaseBuses[table.BusOf(one.Index)], phase, one.WiredOtherwise is null, 0)
                    .MostKw
            : one.Footprint.Loads(phase) ? one.Charger.ToAmps(one.DrawKw(now)) * nominalV / 1000
            : 0;
        return [.. Enumerable.Range(0, 3).Select(phase => 1000 * below.Sum(one => Kw(one, phase)) / nominalV)];
    }

    private ConnectorSnapshot Describe(LiveConnector connector, Explanations explanations, DateTimeOffset now)
    {
        ConnectorTable table = controller.Site.Connectors;
        int bus = table.BusOf(connector.Index);
        Claim? claim = controller.Site.Network.StationAt(bus)?.LimitKw is null ? null : controller.Shares?.Problem.Claims[connector.Index];
        (LimitReason reason, string? reasonBus) = explanations.ReasonOf(connector, bus, claim, now);
        if (reason is LimitReason.FairShare or LimitReason.WaitingForTurn or LimitReason.Line or LimitReason.Voltage or LimitReason.Station
            && controller.Shares?.CappedAt?.GetValueOrDefault(connector.Index) is { } cappedAt)
        {
            (reason, reasonBus) = (LimitReason.OutsideLimit, cappedAt);
        }

        return new ConnectorSnapshot(table.IdOf(connector.Index), connector.Charger.Bus)
        {
            Plugged = connector.Link.Plugged,
            Online = connector.Online,
            PowerKw = connector.Link.Reading(now)?.PowerKw,
            LimitKw = connector.LimitKw(now),
            LimitA = connector.Charger.ToAmps(connector.LimitKw(now)),
            CurrentA = connector.Link.Reading(now) is { } reading ? connector.Charger.ToAmps(reading.LoadKw) : null,
            Phases = $"{(controller.Site.ByPhase ? connector.Footprint.Phases : connector.Charger.Wiring)}",
            PhasesLearnt = controller.Site.ByPhase && connector is { Phases.Terminals: > 0, WiredOtherwise: null },
            FairKw = connector.FairKw ?? 0,
            CeilingKw = connector.Account.CeilingKw(now),
            State = Explanations.StateOf(connector, now),
            Reason = reason,
            ReasonBus = reasonBus,
            Priority = connector.Order?.Priority == true,
            Paused = connector.IsPaused,
            Notice = connector.Link.Last?.Report.Notice,
            HeldBackUntil = explanations.IsHeldBack(reason) ? controller.Succession.EarlierLimitsEndAt : null,
        };
    }
}
