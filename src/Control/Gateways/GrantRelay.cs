using EvAgents.Control.Connectors;
using EvAgents.Control.Grants;
using EvAgents.Control.Takeover;
using EvAgents.Model;

namespace EvAgents.Control.Gateways;

/// <summary>
/// A gateway's part in the safety argument: a charger never gets a grant after a later one. Within one connection, or one poll,
/// grants pass in order of epoch and id. And only those pass that answer a report from that connection, so they were the latest
/// at some moment after the charger had left its previous one.
/// </summary>
internal sealed class GrantRelay(string gateway, ConnectorTable connectors, GatewayMemory memory)
{
    /// <summary>A longer pause of the process is noticed. After a shorter one, a report may be this much older than its stamp.</summary>
    public static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(3);

    private static readonly TimeSpan RepeatAfter = TimeSpan.FromSeconds(1.5);

    // A process that was frozen finds old messages in its sockets, from chargers that may have moved on since.
    private static readonly TimeSpan DrainTime = TimeSpan.FromSeconds(1);

    private readonly Dictionary<ConnectorId, Slot> _slots = [];
    private DateTimeOffset _lastStamp;
    private DateTimeOffset? _lastTick;
    private DateTimeOffset? _drainingUntil;

    /// <summary>The highest epoch seen. Offers from a lower one are refused.</summary>
    public long Epoch { get; private set; }

    /// <summary>Notes a report, and returns the update to send.</summary>
    /// <param name="report">What the charger said.</param>
    /// <param name="polled">Whether it came as a request that gets one answer, and not over a standing connection.</param>
    /// <param name="subscribed">Whether the charger can also be sent a grant unasked.</param>
    /// <param name="now">The gateway's time.</param>
    /// <exception cref="InvalidInputException">The connector is unknown, or a number is out of range.</exception>
    public ConnectorUpdate Observe(ConnectorReport report, bool polled, bool subscribed, DateTimeOffset now)
    {
        report.Check();
        connectors.IndexOf(report.Connector);
        Slot slot = _slots.TryGetValue(report.Connector, out Slot? known) ? known : _slots[report.Connector] = new Slot();
        _lastStamp = now > _lastStamp ? now : _lastStamp.AddTicks(1);
        ConnectorReport? before = slot.Update?.Report;
        if (polled || slot.Update?.Subscribed != true || !before!.Online || before.Plugged != report.Plugged)
        {
            (slot.SessionStart, slot.PassedInSession) = (_lastStamp, false);
        }
        else
        {
            report = report with { AppliedGrant = report.AppliedGrant ?? before.AppliedGrant };
        }

        slot.Passed = report.Plugged ? slot.Passed : null;
        (slot.SentAt, slot.Answered) = (now, false);
        return slot.Update = new ConnectorUpdate(gateway, Epoch, _lastStamp, report)
        {
            Current = _drainingUntil is null && !WasPaused(now),
            Subscribed = subscribed,
            Levels = ChargerLevels.Of(connectors.Find(report.Connector.Charger)),
            HeldKw = Held(slot, report)?.LimitAt(now) ?? 0,
        };
    }

    /// <summary>Ends a charger's connection, and returns the updates that say so.</summary>
    public List<ConnectorUpdate> Disconnect(Charger charger, DateTimeOffset now) =>
    [
        .. charger.ConnectorIds
            .Select(id => _slots.GetValueOrDefault(id)?.Update)
            .Where(update => update is { Subscribed: true, Report.Online: true })
            .Select(update => Observe(update!.Report with { Online = false }, polled: false, subscribed: true, now)),
    ];

    public void Reload(ConnectorTable changed)
    {
        connectors = changed;
        _slots.Keys.Where(id => !changed.Contains(id)).ToList().ForEach(id => _slots.Remove(id));
    }

    /// <summary>Notes a coordinator. If it is a new one, every connector's last report is due again.</summary>
    /// <returns>Whether it is new, so that chargers should be asked to report afresh.</returns>
    public bool Meet(long epoch)
    {
        if (epoch <= Epoch)
        {
            return false;
        }

        Epoch = epoch;
        foreach (Slot slot in _slots.Values)
        {
            (slot.Update, slot.SentAt, slot.Answered) = (slot.Update! with { Epoch = epoch, Current = false }, default, false);
        }

        return true;
    }

    /// <summary>Takes an offer, and returns whether it answers the connector's present connection or poll.</summary>
    /// <param name="offer">From any coordinator, in any order.</param>
    /// <param name="grant">The grant to pass on to the charger, if there is one that it should get.</param>
    public bool Accept(GrantOffer offer, out Grant? grant)
    {
        grant = null;
        if (offer.Epoch != Epoch || !_slots.TryGetValue(offer.Connector, out Slot? slot) || offer.InReplyTo < slot.SessionStart)
        {
            return false;
        }

        ConnectorReport report = slot.Update!.Report;
        slot.Answered |= offer.InReplyTo >= slot.Update.At;
        if (offer.Grant is { } offered && report is { Plugged: true, Online: true })
        {
            int order = slot.PassedInSession ? (offer.Epoch, offered.Id).CompareTo((slot.PassedEpoch, slot.Passed!.Id)) : 1;
            bool mayBeLost = !report.Supervised && report.AppliedGrant != offered.Id;
            if (order > 0 || (order == 0 && mayBeLost))
            {
                (grant, slot.Passed, slot.PassedEpoch, slot.PassedInSession) = (offered, offered, offer.Epoch, true);
            }
        }

        return true;
    }

    /// <summary>An answer that needs no coordinator: the grant that the charger holds anyway, or else the start level.</summary>
    public Grant SafeAnswer(ConnectorReport report, DateTimeOffset validUntil)
    {
        double startKw = connectors.Find(report.Connector.Charger).StartKw;
        return Held(_slots[report.Connector], report) ?? new Grant(Grant.StartLevelId, startKw, validUntil, startKw);
    }

    /// <summary>Call this about every second.</summary>
    /// <returns>Whether reports count again after a pause of the process, so that chargers should be asked to report afresh.</returns>
    public bool Tick(DateTimeOffset now)
    {
        _drainingUntil = WasPaused(now) ? now + DrainTime : _drainingUntil;
        _lastTick = now;
        bool drained = now >= _drainingUntil;
        _drainingUntil = drained ? null : _drainingUntil;
        return drained;
    }

    /// <summary>The updates that have gone unanswered for long enough to be sent again.</summary>
    public List<ConnectorUpdate> Repeats(DateTimeOffset now)
    {
        List<ConnectorUpdate> due = [];
        foreach (Slot slot in _slots.Values.Where(slot => !slot.Answered && now - slot.SentAt >= RepeatAfter))
        {
            slot.SentAt = now;
            due.Add(slot.Update!);
        }

        return due;
    }

    // An id always names the same grant, so a memory that is out of date cannot mislead here.
    private Grant? Held(Slot slot, ConnectorReport report) =>
        !report.Plugged || report.AppliedGrant is not { } id ? null
        : slot.Passed?.Id == id ? slot.Passed
        : memory.FindGrant(report.Connector, id);

    private bool WasPaused(DateTimeOffset now) => now - _lastTick > LongestPause;

    private sealed class Slot
    {
        public ConnectorUpdate? Update { get; set; }

        public DateTimeOffset SentAt { get; set; }

        public bool Answered { get; set; }

        /// <summary>The first report of this connection, poll or car.</summary>
        public DateTimeOffset SessionStart { get; set; }

        public Grant? Passed { get; set; }

        public long PassedEpoch { get; set; }

        public bool PassedInSession { get; set; }
    }
}
