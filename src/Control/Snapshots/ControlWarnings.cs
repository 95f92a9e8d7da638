using EvAgents.Control.Estimation;
using EvAgents.Model;
using EvAgents.Model.Allocation;
using EvAgents.Model.Grid;

namespace EvAgents.Control.Snapshots;

/// <summary>What an operator should know about a controller's state, and what to do about it.</summary>
/// <param name="controller">Whose state.</param>
/// <param name="flow">Solved for the present draw.</param>
internal sealed class ControlWarnings(Controller controller, PresentFlow flow)
{
    private const int MostWarningsOfAKind = 5;
    private const double MeterResolutionA = 0.05;

    private FeederNames Names => flow.Feeder.Names;

    public string[] About(BusSnapshot[] buses, ConnectorSnapshot[] connectors, DateTimeOffset now) =>
        [.. ByKind(buses, connectors, now).SelectMany(Shortened)];

    private static IEnumerable<string> Shortened(IEnumerable<string> warnings)
    {
        List<string> all = [.. warnings];
        return all.Count <= MostWarningsOfAKind
            ? all
            : [.. all.Take(MostWarningsOfAKind), $"There are {all.Count - MostWarningsOfAKind} more warnings like the last."];
    }

    // The flow has the load's margin in it, and the fuse's reserve taken off. Null if the fuse itself is not overloaded.
    private static LimitViolation? AsAtTheFuse(LimitViolation violation, BusSnapshot[] buses) =>
        violation.Kind != ViolationKind.Overcurrent
        || Array.Find(buses, bus => bus.Id == violation.Bus) is not { PhaseAmps: [_, ..] amps, LimitA: { } limitA } ? violation
        : amps.Max() <= limitA + MeterResolutionA ? null
        : violation with
        {
            Value = amps.Max(),
            Limit = limitA,
            Phase = violation.Phase is null ? null : (Phase)amps.Index().MaxBy(phase => phase.Item).Index,
        };

    private static IEnumerable<string> AboutAll(IEnumerable<ConnectorSnapshot> connectors, string warning)
    {
        List<string> ids = [.. connectors.Select(connector => connector.Id.ToString())];
        return ids.Count == 0 ? [] : [$"{warning}: {Lists.Some(ids, MostWarningsOfAKind)}."];
    }

    private IEnumerable<IEnumerable<string>> ByKind(BusSnapshot[] buses, ConnectorSnapshot[] connectors, DateTimeOffset now)
    {
        if (controller.SolverFailing)
        {
            yield return ["The agents are not answering. Cars keep their last fair rates as far as those fit, and new cars wait."];
        }
        else if (controller.Shares?.Report is { Converged: false } report)
        {
            yield return [$"The last solve did not converge ({report.Status}). The limits are safe, but may be unfair."];
        }

        yield return flow.Converged
            ? flow.Violations().Select(violation => AsAtTheFuse(violation, buses)).OfType<LimitViolation>()
                .Select(violation => $"At the present load, {violation.Describe(Names)}.")
            : ["The present load is more than the feeder can carry at any voltage."];
        yield return buses.Where(bus => bus.Broken != BusLimits.None).Select(bus =>
            $"Load that cannot be controlled breaks a limit at bus {Names.Label(bus.Id)} ({bus.Broken}). " +
            "Cars that would worsen it get no power.");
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
            "These keep changing between wanting power and not, or obeying and not, so their room is held for them. " +
            "If that lasts, check the plug, the connection and the charger's settings");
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

        yield return controller.Estimate.BaseLoads.PeakyBuses.Select(bus =>
            $"The other load at bus {Names.Label(bus)} keeps making high peaks. " +
            "Room is kept for the next one, until some minutes after the last.");
        yield return controller.Estimate.BaseLoads.StaleBuses
            .Select(bus => $"The measured base load of bus {Names.Label(bus)} is stale. The larger of it and the planned load is in use.");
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
