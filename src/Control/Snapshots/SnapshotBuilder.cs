using EvAgents.Control.Connectors;
using EvAgents.Control.Sharing;
using EvAgents.Model;
using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;

namespace EvAgents.Control.Snapshots;

/// <summary>Describes a controller's state for operators.</summary>
internal sealed class SnapshotBuilder(Controller controller)
{
    private const int MostWarningsOfAKind = 5;

    private PowerFlow _flow = new(controller.Estimate.Feeder);

    public FeederSnapshot Build(DateTimeOffset now)
    {
        Feeder feeder = controller.Estimate.Feeder;
        ConnectorTable table = controller.Site.Connectors;
        BusReading[] readings = controller.Shares?.Buses ?? new BusReading[feeder.BusCount];
        double[] drawsKw = table.SumByBus(table.Map(index => controller.Connectors[index].DrawKw(now)));
        _flow = _flow.Feeder == feeder ? _flow : new PowerFlow(feeder);
        _flow.Solve(drawsKw);

        var explanations = new Explanations(feeder, readings, controller.Connectors, now);
        BusSnapshot[] buses = [.. readings.Select((reading, bus) => Describe(bus, reading, drawsKw[bus]))];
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
            ? _flow.Violations().Select(violation => $"At the present load, {violation}.")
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
            connectors.Where((connector, index) => controller.Connectors[index].Link.Last is null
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
        yield return controller.Estimate.Voltages.Warnings;
        yield return controller.Orders.Warnings(now);
    }
}
