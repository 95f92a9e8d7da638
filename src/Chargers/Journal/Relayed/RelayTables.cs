using System.Data.Common;
using System.Text.Json;

namespace EvAgents.Chargers.Journal.Relayed;

/// <summary>The SQL of the relay's tables. A message waits for as long as it has a payload.</summary>
internal sealed class RelayTables(JournalDatabase database)
{
    private const string LinkColumns =
        "charger, holder, sender, status, problem, boot, last_position, recent_ids, backlog, set_aside, dropped, oldest_at";

    private const string Waiting = "charger = @p0 AND payload IS NOT NULL";

    public bool AreShared => database.IsShared;

    /// <summary>They may be there already, if an operator has gone back to a release that does not know them.</summary>
    public static string Definition(string time) => $"""
        CREATE TABLE IF NOT EXISTS evagents_relay_messages (
            charger TEXT NOT NULL, id TEXT NOT NULL, protocol TEXT NOT NULL, kind TEXT NOT NULL, action TEXT NOT NULL, payload TEXT,
            received_at {time} NOT NULL, transaction_id TEXT, position BIGINT NOT NULL,
            call_id TEXT, retry_at {time}, refusal TEXT, answer TEXT, upstream_id TEXT, PRIMARY KEY (charger, id));
        CREATE INDEX IF NOT EXISTS evagents_relay_waiting ON evagents_relay_messages (charger, position) WHERE payload IS NOT NULL;
        CREATE INDEX IF NOT EXISTS evagents_relay_starts ON evagents_relay_messages (charger, transaction_id) WHERE kind = 'Start';
        CREATE INDEX IF NOT EXISTS evagents_relay_ids ON evagents_relay_messages (charger, upstream_id) WHERE upstream_id IS NOT NULL;
        CREATE TABLE IF NOT EXISTS evagents_relay_links (
            charger TEXT PRIMARY KEY, holder TEXT, sender TEXT, status TEXT NOT NULL, problem TEXT, boot TEXT,
            last_position BIGINT NOT NULL, recent_ids TEXT NOT NULL, backlog INTEGER NOT NULL, set_aside INTEGER NOT NULL,
            dropped BIGINT NOT NULL, oldest_at {time});
        CREATE TABLE IF NOT EXISTS evagents_relay_members (member TEXT PRIMARY KEY, seen_at {time} NOT NULL);
        CREATE TABLE IF NOT EXISTS evagents_relay_tags (
            tag_hash TEXT PRIMARY KEY, info TEXT NOT NULL, judged_at {time} NOT NULL, revision BIGINT NOT NULL);
        CREATE INDEX IF NOT EXISTS evagents_relay_tag_revisions ON evagents_relay_tags (revision);
        """;

    public RelayLink Link(string charger) => Links("charger = @p0", charger).FirstOrDefault() ?? new RelayLink(charger);

    /// <summary>All but the links that a member holds and that have no backlog.</summary>
    public List<RelayLink> LinksToWatch(string member) => [.. Links("holder IS NULL OR holder <> @p0 OR backlog > 0", member)];

    public void Save(RelayLink link) => database.Execute(
        $"""
        INSERT INTO evagents_relay_links ({LinkColumns}) VALUES (@p0, @p1, @p2, @p3, @p4, @p5, @p6, @p7, @p8, @p9, @p10, @p11)
        ON CONFLICT (charger) DO UPDATE SET holder = @p1, sender = @p2, status = @p3, problem = @p4, boot = @p5, last_position = @p6,
            recent_ids = @p7, backlog = @p8, set_aside = @p9, dropped = @p10, oldest_at = @p11
        """,
        link.Charger, link.Holder, link.Sender, link.Status.ToString(), link.Problem,
        link.Boot is null ? null : JsonSerializer.Serialize(link.Boot, BacklogFile.Style),
        link.LastPosition, link.RecentIds, link.Backlog, link.SetAside, link.Dropped, link.OldestAt?.UtcDateTime);

    public RelayLink Recounted(RelayLink link) => database.Rows(
        row => link with { Backlog = (int)row.GetInt64(0), SetAside = (int)row.GetInt64(1), OldestAt = Time(row, 2) },
        $"SELECT count(*), count(refusal), min(received_at) FROM evagents_relay_messages WHERE {Waiting}",
        link.Charger).Single();

    public (bool Known, string? Answer) Find(string charger, string id) => database.Rows(
        row => (true, Text(row, 0)), "SELECT answer FROM evagents_relay_messages WHERE charger = @p0 AND id = @p1", charger, id)
        .FirstOrDefault();

    public void Insert(string charger, RelayedMessage message, DateTimeOffset? notBefore)
    {
        database.Execute(
            """
            INSERT INTO evagents_relay_messages
                (charger, id, protocol, kind, action, payload, received_at, transaction_id, position, retry_at)
            VALUES (@p0, @p1, @p2, @p3, @p4, @p5, @p6, @p7, @p8, @p9)
            """,
            charger, message.Id, message.Protocol, message.Kind.ToString(), message.Action, message.Payload,
            message.ReceivedAt.UtcDateTime, message.TransactionId, message.Position, notBefore?.UtcDateTime);
        if (AreShared && message is { Kind: RelayedKind.Start, TransactionId: { } id })
        {
            database.Execute(
                $"UPDATE evagents_relay_messages SET retry_at = NULL WHERE {Waiting} AND transaction_id = @p1 AND refusal IS NULL",
                charger, id);
        }
    }

    /// <summary>The oldest message that is not set aside, and whose transaction's start is not.</summary>
    public DueMessage? Due(string charger, DateTimeOffset now) => database.Rows(
        row => new DueMessage(
            new RelayedMessage(
                row.GetString(0), row.GetString(1), Enum.Parse<RelayedKind>(row.GetString(2)), row.GetString(3), row.GetString(4),
                Time(row, 5)!.Value)
            {
                TransactionId = Text(row, 6),
                Position = row.GetInt64(7),
            },
            Text(row, 10) ?? row.GetString(0),
            Text(row, 8),
            WasSetAside: !row.IsDBNull(9)),
        """
        SELECT m.id, m.protocol, m.kind, m.action, m.payload, m.received_at, m.transaction_id, m.position, s.upstream_id, m.refusal,
            m.call_id
        FROM evagents_relay_messages m LEFT JOIN evagents_relay_messages s
            ON s.charger = m.charger AND s.transaction_id = m.transaction_id AND s.kind = 'Start' AND m.kind <> 'Start'
        WHERE m.charger = @p0 AND m.payload IS NOT NULL AND (m.retry_at IS NULL OR m.retry_at <= @p1) AND s.payload IS NULL
        ORDER BY m.position LIMIT 1
        """,
        charger, now.UtcDateTime).FirstOrDefault();

    public void SetCallId(string charger, string id, string callId) =>
        database.Execute($"UPDATE evagents_relay_messages SET call_id = @p2 WHERE {Waiting} AND id = @p1", charger, id, callId);

    public void SetAside(string charger, string id, string cause, DateTimeOffset retryAt) => database.Execute(
        $"UPDATE evagents_relay_messages SET refusal = @p2, retry_at = @p3 WHERE {Waiting} AND id = @p1",
        charger, id, cause, retryAt.UtcDateTime);

    /// <summary>Returns how many messages that ends the wait of.</summary>
    public int KeepAnswer(string charger, Delivery.Answered delivery) => database.Execute(
        $"UPDATE evagents_relay_messages SET payload = NULL, refusal = NULL, answer = @p2, upstream_id = @p3 WHERE {Waiting} AND id = @p1",
        charger, delivery.Message.Id, delivery.Answer, delivery.UpstreamId);

    public int Delete(string charger, string id) =>
        database.Execute($"DELETE FROM evagents_relay_messages WHERE {Waiting} AND id = @p1", charger, id);

    /// <summary>Whether a start is known by this id, be it ours or the billing system's.</summary>
    public bool HasStart(string charger, string transactionId) => OwnIdOf(charger, transactionId) is not null || database.Rows(
        _ => true, "SELECT 1 FROM evagents_relay_messages WHERE charger = @p0 AND transaction_id = @p1 AND kind = 'Start'",
        charger, transactionId).Any();

    /// <summary>Our id for the latest start to which the billing system gave this one.</summary>
    public string? OwnIdOf(string charger, string upstreamId) => database.Rows(
        row => row.GetString(0),
        "SELECT transaction_id FROM evagents_relay_messages WHERE charger = @p0 AND upstream_id = @p1 ORDER BY position DESC LIMIT 1",
        charger, upstreamId).FirstOrDefault();

    public void NoteAlive(string member, DateTimeOffset now) => database.Execute(
        "INSERT INTO evagents_relay_members VALUES (@p0, @p1) ON CONFLICT (member) DO UPDATE SET seen_at = @p1", member, now.UtcDateTime);

    public void NoteRestart(string member) =>
        database.Execute("UPDATE evagents_relay_links SET status = 'Idle', problem = NULL WHERE holder = @p0", member);

    public HashSet<string> LivingMembers(DateTimeOffset now) =>
    [
        .. database.Rows(
            row => row.GetString(0), "SELECT member FROM evagents_relay_members WHERE seen_at > @p0",
            (now - RelayLink.DeadAfter).UtcDateTime),
    ];

    public bool IsAlive(string member, DateTimeOffset now) => LivingMembers(now).Contains(member);

    public void Save(TagVerdict verdict) => database.Execute(
        """
        INSERT INTO evagents_relay_tags VALUES (@p0, @p1, @p2, (SELECT coalesce(max(revision), 0) + 1 FROM evagents_relay_tags))
        ON CONFLICT (tag_hash) DO UPDATE SET info = @p1, judged_at = @p2, revision = excluded.revision
            WHERE evagents_relay_tags.judged_at <= @p2
        """,
        verdict.Key, verdict.Info, verdict.At.UtcDateTime);

    /// <summary>The latest verdicts that have been written since a revision, oldest first.</summary>
    public List<(TagVerdict Verdict, long Revision)> TagsAfter(long revision, int most) =>
    [
        .. database.Rows(
            row => (new TagVerdict(row.GetString(0), row.GetString(1), Time(row, 2)!.Value), row.GetInt64(3)),
            "SELECT tag_hash, info, judged_at, revision FROM evagents_relay_tags WHERE revision > @p0 ORDER BY revision DESC LIMIT @p1",
            revision, most).Reverse(),
    ];

    private static string? Text(DbDataReader row, int column) => row.IsDBNull(column) ? null : row.GetString(column);

    private static DateTimeOffset? Time(DbDataReader row, int column) => row.IsDBNull(column) ? null : JournalDatabase.TimeAt(row, column);

    private IEnumerable<RelayLink> Links(string condition, string value) => database.Rows(
        row => new RelayLink(row.GetString(0))
        {
            Holder = Text(row, 1),
            Sender = Text(row, 2),
            Status = Enum.Parse<LinkStatus>(row.GetString(3)),
            Problem = Text(row, 4),
            Boot = Text(row, 5) is { } boot ? JsonSerializer.Deserialize<RelayedMessage>(boot, BacklogFile.Style) : null,
            LastPosition = row.GetInt64(6),
            RecentIds = row.GetString(7),
            Backlog = row.GetInt32(8),
            SetAside = row.GetInt32(9),
            Dropped = row.GetInt64(10),
            OldestAt = Time(row, 11),
        },
        $"SELECT {LinkColumns} FROM evagents_relay_links WHERE {condition}",
        value);
}
