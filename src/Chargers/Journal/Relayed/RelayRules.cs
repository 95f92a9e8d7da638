using System.Globalization;

namespace EvAgents.Chargers.Journal.Relayed;

/// <summary>What a step does to the relay's tables. It runs inside a transaction that holds the write lock.</summary>
internal static class RelayRules
{
    /// <summary>The room beyond a charger's bound for what billing cannot do without.</summary>
    public const int Reserve = 1_000;

    private const int IdsRemembered = 16;
    private const int IdEndLength = 12;

    private static readonly TimeSpan WaitForLateStart = TimeSpan.FromMinutes(10);

    public static RelayState Apply(RelayTables tables, RelayStep step)
    {
        RelayLink before = tables.Link(step.Charger);
        RelayLink link = step.Claims || IsFreeFor(before.Holder) ? before with { Holder = step.Member } : before;
        RelayState state = new(null);
        if (step.Delivery is { } delivery)
        {
            link = Conclude(tables, link, delivery);
        }

        if (step.Arrival is { } arrival)
        {
            (link, state) = Add(tables, link, arrival with { Position = Math.Max(arrival.Position, link.LastPosition + 1) }, step.Bound);
        }

        if (link.Holder == step.Member && IsFreeFor(link.Sender))
        {
            DueMessage? due = link.Backlog > 0 ? tables.Due(step.Charger, step.Now) : null;
            link = link.Backlog > 0 && (due is null || link.SetAside > 0)
                ? tables.Recounted(link)
                : link with { OldestAt = due?.Message.ReceivedAt };
            link = link with { Sender = due is null && !step.InFlight ? null : step.Member };
            state = state with { Due = due };
        }
        else if (link.Sender == step.Member && !step.InFlight)
        {
            link = link with { Sender = null };
        }

        if (link.Holder == step.Member)
        {
            link = link with { Status = step.Status, Problem = step.Problem, Boot = step.ChangesBoot ? step.Boot : link.Boot };
        }

        if (link != before)
        {
            tables.Save(link);
        }

        return state with { Link = link };

        bool IsFreeFor(string? member) => member is null || member == step.Member || !tables.IsAlive(member, step.Now);
    }

    /// <summary>Writes a message from the journal's backlog. It has been acknowledged, so no bound applies.</summary>
    public static void WriteLate(RelayTables tables, string charger, RelayedMessage message) =>
        tables.Save(Add(tables, tables.Link(charger), message, int.MaxValue).Link);

    private static (RelayLink Link, RelayState State) Add(RelayTables tables, RelayLink link, RelayedMessage message, int bound)
    {
        string idEnd = $"{message.Id[^IdEndLength..]} ";
        (bool known, string? answer) = tables.Find(link.Charger, message.Id);
        if (known || link.RecentIds.Contains(idEnd, StringComparison.Ordinal))
        {
            return (link, new RelayState(null) { Intake = Intake.Repeat, EarlierAnswer = answer });
        }

        if (message.Kind == RelayedKind.Reading && link.Backlog >= bound)
        {
            return (link with { Dropped = link.Dropped + 1 }, new RelayState(null) { Intake = Intake.Dropped });
        }

        if (link.Backlog - Reserve >= bound)
        {
            return (link, new RelayState(null) { Intake = Intake.Refused });
        }

        bool waits = MayPrecedeItsStart(tables, link.Charger, message);
        tables.Insert(link.Charger, message, notBefore: waits ? message.ReceivedAt + WaitForLateStart : null);
        string ids = idEnd + link.RecentIds;
        link = link with
        {
            Backlog = link.Backlog + 1,
            OldestAt = link.OldestAt ?? message.ReceivedAt,
            LastPosition = Math.Max(link.LastPosition, message.Position),
            RecentIds = ids[..Math.Min(ids.Length, IdsRemembered * idEnd.Length)],
        };
        return (link, new RelayState(null));
    }

    /// <summary>The start may be in the backlog of the member that the charger left while the database was away.</summary>
    private static bool MayPrecedeItsStart(RelayTables tables, string charger, RelayedMessage message) =>
        tables.AreShared && message is { Protocol: JournalProtocols.Ocpp16, Kind: not RelayedKind.Start, TransactionId: { } id }
        && int.Parse(id, CultureInfo.InvariantCulture) >= TransactionIds.FirstOffline && !tables.HasStart(charger, id);

    private static RelayLink Conclude(RelayTables tables, RelayLink link, Delivery delivery)
    {
        if (delivery is Delivery.Failed failed)
        {
            tables.SetCallId(link.Charger, delivery.Message.Id, failed.CallId);
            return link;
        }

        if (delivery is Delivery.Refused { RetryAt: { } retryAt } refused)
        {
            tables.SetCallId(link.Charger, delivery.Message.Id, refused.CallId);
            tables.SetAside(link.Charger, delivery.Message.Id, refused.Cause, retryAt);
            return tables.Recounted(link);
        }

        // A start or stop leaves its id and its answer, to know a repeat by and to translate with.
        int gone = delivery is Delivery.Answered { Message.Kind: RelayedKind.Start or RelayedKind.Stop } answered
            ? tables.KeepAnswer(link.Charger, answered)
            : tables.Delete(link.Charger, delivery.Message.Id);
        link = link with { Backlog = link.Backlog - gone, Dropped = link.Dropped + (delivery is Delivery.Refused ? gone : 0) };
        return link.SetAside > 0 ? tables.Recounted(link) : link;
    }
}
