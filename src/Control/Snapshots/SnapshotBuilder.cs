using EvAgents.Control.Connectors;
using EvAgents.Control.Estimation;
using EvAgents.Control.Sharing;
using EvAgents.Model;
using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;
using EvAgents.Model.Grid.Phases;

namespace EvAgents.Control.Snapshots;

/// <summary>Describes a controller's state for operators.</summary>
internal sealed class SnapshotBuilder(Controller controller)
{
    private const int MostWarningsOfAKind = 5;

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
            Warnings = [.. Warnings(buses, connectors, now).SelectMany(Shortened)],
            GrantsIssued = controller.Ledger.GrantsIssued,
            CeilingsFit = buses.All(bus => bus.Broken == BusLimits.None) && controller.Check.Fits(controller.Ledger.CeilingsKw(now)),
        };
    }

    private static IEnumerable<string> Shortened(IEnumerable<string> warnings)
    {
        List<string> all = [.. warnings];
        return all.Count <= MostWarningsOfAKind
            ? all
            : [.. all.Take(MostWarningsOfAKind), $"There are {all.Count - MostWarningsOfAKind} more warnings like the last."];
    }

    // The flow has the load's margin in it, and the fuse's reserve taken off.
    private static bool IsWithinTheFuse(LimitViolation violation, BusSnapshot[] buses) =>
        violation.Kind == ViolationKind.Overcurrent
        && Array.Find(buses, bus => bus.Id == violation.Bus) is { PhaseAmps: [_, ..] amps } line && amps.Max() <= line.LimitA + 1e-6;

    private static IEnumerable<string> AboutAll(IEnumerable<ConnectorSnapshot> connectors, string warning)
    {
        List<string> ids = [.. connectors.Select(connector => connector.Id.ToString())];
        return ids.Count == 0 ? [] : [$"{warning}: {Lists.Some(ids, MostWarningsOfAKind)}."];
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
        LiveConnector[] below = [.. controller.Connectors.Where(one => table.BusOf(one.Index) is var at && at >= bus && at < feeder.SubtreeEnd(bus))];
        double nominalV = controller.Site.ByPhase ? feeder.PhaseBuses[bus].NominalV : 1000 * feeder.Data.BaseKv / Math.Sqrt(3);
        double Kw(LiveConnector one, int phase) => !controller.Site.ByPhase ? one.DrawKw(now) / 3
            : one.Link.Reading(now) is { } reading
                ? DrawRange.Metered(one.Charger, reading, feeder.PhaseBuses[table.BusOf(one.Index)], phase, one.WiredOtherwise is null, 0).MostKw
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

    private IEnumerable<IEnumerable<string>> Warnings(BusSnapshot[] buses, ConnectorSnapshot[] connectors, DateTimeOffset now)
    {
        if (controller.SolverFailing)
        {
            yield return ["The agents are not answering. Cars keep their last fair rates as far as those fit, and new cars wait."];
        }
        else if (controller.Shares?.Report is { Converged: false } report)
        {
            yield return [$"The last solve did not converge ({report.Status}). The limits are safe, but may be unfair."];
        }

        yield return _flow.Converged
            ? _flow.Violations().Where(violation => !IsWithinTheFuse(violation, buses)).Select(violation => $"At the present load, {violation}.")
            : ["The present load is more than the feeder can carry at any voltage."];
        yield return buses.Where(bus => bus.Broken != BusLimits.None).Select(bus =>
            $"Load that cannot be controlled breaks a limit at bus {bus.Id} ({bus.Broken}). Cars that would worsen it get no power.");
        yield return connectors.Where(connector => connector.Notice is not null).Select(connector => $"{connector.Id} {connector.Notice}");
        yield return connectors.Where(connector => connector is { State: ConnectorState.Uncontrolled, Notice: null })
            .Select(connector => $"{connector.Id} {connector.Why}, and counts at its rating.");
        yield return connectors.Where(connector => connector.Reason == LimitReason.ClockOff)
            .Select(connector => $"The clock of {connector.Id} is off, so it gets no more than its fallback level.");
        yield return connectors.Where(connector => connector is { Plugged: true, Reason: LimitReason.NotResponding })
            .Select(connector => $"{connector.Id} is not responding. What it may be drawing is kept free.");
        yield return AboutAll(
            connectors.Where((_, index) => controller.Ledger[index].IsGuessed(now)),
            $"Until {ConnectorSnapshot.TimeOfDay(controller.Succession.EarlierLimitsEndAt)}, these may hold a limit from an earlier run, " +
            "and count at their rating unless they confirm a new one or report no car");
        yield return AboutAll(
            connectors.Where((connector, index) => controller.Connectors[index] is { Link.Last: null, RemovedAt: null }
                && !controller.Ledger[index].IsGuessed(now) && connector.CeilingKw > controller.Connectors[index].Charger.StartKw),
            "These have not reported since control started, so their fallback levels are kept free");
        yield return AboutAll(
            connectors.Where((_, index) => controller.Connectors[index].IsFlapping),
            "These keep changing their status, so their room is held for them. If that lasts, check the plug and the connection");
        if (controller.Succession.DoubtsBaseLoad(now))
        {
            yield return
            [
                "The base load that the last run worked with is not known, so cars share only what they had then, " +
                $"until a load is reported or {ConnectorSnapshot.TimeOfDay(controller.Succession.BaseLoadDoubtEndsAt)}.",
            ];
        }

        if (controller.Succession.Contradicted && now < controller.Succession.EarlierLimitsEndAt)
        {
            yield return ["A charger draws more than the last clean stop left it, so the record of that stop is not relied on."];
        }

        yield return controller.Estimate.BaseLoads.StaleBuses
            .Select(bus => $"The measured base load of bus {bus} is stale. The larger of it and the planned load is in use.");
        yield return controller.Estimate.Meters.Values.Where(meter => meter.Trust.Doubt(now) is not null).Select(meter =>
            $"Meter {meter.Meter.Id} {meter.Trust.Doubt(now)}. The planned load is in use, or the last measured one if that is more.");
        yield return controller.Connectors.Where(one => one.WiredOtherwise is not null).Select(one =>
            $"{controller.Site.Connectors.IdOf(one.Index)} is wired otherwise than listed: the grid meter shows its car on " +
            $"{one.WiredOtherwise!.Value.Seen}, not {one.WiredOtherwise.Value.Listed}. It counts on all phases. Correct its 'phases'.");
        yield return controller.Estimate.Voltages.Warnings;
        yield return controller.Orders.Warnings(now);
        yield return AboutAll(
            connectors.Where(connector => connector.Reason == LimitReason.Removed),
            "These are not in the scenario, but their last limits are kept free for up to a day. "
            + "To free them, list them until they report no car");
    }
}
