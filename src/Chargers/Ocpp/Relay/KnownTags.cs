using System.Security.Cryptography;
using System.Text;
using EvAgents.Chargers.Journal.Relayed;
using EvAgents.Chargers.Ocpp.Dialects;
using EvAgents.Chargers.Ocpp.Rpc;
using EvAgents.Scenarios.Live;

namespace EvAgents.Chargers.Ocpp.Relay;

/// <summary>
/// What each billing system last said of each tag, at any charger. It is in the journal for the other members and the next run,
/// and in memory because one broken line can take away both the billing system and the database.
/// </summary>
internal sealed class KnownTags(IRelayStore store)
{
    public const int Capacity = 100_000;

    private readonly Lock _lock = new();
    private readonly Dictionary<string, TagVerdict> _verdicts = [];
    private readonly Dictionary<string, TagVerdict> _unsaved = [];
    private long _revision;

    private static IEnumerable<string> Fields => Dialect.Ocpp16.TagInfoFields.Union(Dialect.Ocpp201.TagInfoFields);

    /// <summary>Returns whether that is a verdict on the tag itself. One that is in use elsewhere is no worse for that.</summary>
    public bool Record(UpstreamSettings upstream, string tag, Payload info, DateTimeOffset now)
    {
        if (info.Identifier("status") is null or "ConcurrentTx")
        {
            return false;
        }

        TagVerdict verdict = new(KeyOf(upstream, tag), info.Only(Fields).ToJsonString(), now);
        lock (_lock)
        {
            _unsaved[verdict.Key] = verdict;
            Remember(verdict);
        }

        return true;
    }

    /// <summary>The billing system vouches for the tag of a remote start, but maybe only for that one start.</summary>
    public void RecordRemoteStart(UpstreamSettings upstream, string tag, DateTimeOffset until, DateTimeOffset now)
    {
        Payload info = Find(upstream, tag) is { IsAccepted: true } known && !known.HasExpired(until)
            ? known.Info
            : Payload.Parse($$"""{"status":"Accepted","expiryDate":"{{OcppTime.Format(until)}}"}""");
        Record(upstream, tag, info, now);
    }

    public KnownTag? Find(UpstreamSettings upstream, string tag)
    {
        TagVerdict? verdict;
        lock (_lock)
        {
            verdict = _verdicts.GetValueOrDefault(KeyOf(upstream, tag));
        }

        return verdict is null ? null : new KnownTag(Payload.Parse(verdict.Info), verdict.At);
    }

    /// <summary>Writes what is new here, and reads what is new in the journal, if that works.</summary>
    public async Task SyncAsync(bool inBackground = false)
    {
        TagVerdict[] unsaved;
        long revision;
        lock (_lock)
        {
            (unsaved, revision) = ([.. _unsaved.Values.Take(1_000)], _revision);
        }

        List<(TagVerdict Verdict, long Revision)>? news = await store.UseAsync(
            tables =>
            {
                Array.ForEach(unsaved, tables.Save);
                return tables.TagsAfter(revision, Capacity);
            },
            inBackground);
        lock (_lock)
        {
            foreach (TagVerdict saved in unsaved.Where(one => news is not null && _unsaved.GetValueOrDefault(one.Key) == one))
            {
                _unsaved.Remove(saved.Key);
            }

            foreach ((TagVerdict verdict, long written) in news ?? [])
            {
                _revision = Math.Max(_revision, written);
                if (!_unsaved.ContainsKey(verdict.Key) || _verdicts.GetValueOrDefault(verdict.Key)?.At < verdict.At)
                {
                    Remember(verdict);
                }
            }
        }
    }

    private static string KeyOf(UpstreamSettings upstream, string tag) =>
        Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes($"{upstream.Name}\n{tag.ToUpperInvariant()}"))[..16]);

    private void Remember(TagVerdict verdict)
    {
        if (!(_verdicts.GetValueOrDefault(verdict.Key)?.At > verdict.At))
        {
            _verdicts[verdict.Key] = verdict;
        }

        foreach (TagVerdict old in _verdicts.Count > Capacity ? _verdicts.Values.OrderBy(one => one.At).Take(Capacity / 10).ToList() : [])
        {
            _verdicts.Remove(old.Key);
            _unsaved.Remove(old.Key);
        }
    }
}

/// <summary>A verdict on a tag, and when it was given.</summary>
internal sealed record KnownTag(Payload Info, DateTimeOffset At)
{
    public bool IsAccepted => Info.Text("status") == "Accepted";

    /// <summary>A refusal does not expire.</summary>
    public bool HasExpired(DateTimeOffset at) => IsAccepted && (Info.Time("expiryDate") ?? Info.Time("cacheExpiryDateTime")) <= at;
}
