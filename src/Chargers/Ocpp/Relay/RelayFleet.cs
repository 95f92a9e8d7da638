using System.Collections.Concurrent;
using EvAgents.Chargers.Journal.Relayed;
using EvAgents.Chargers.Ocpp.Relay.Upstream;
using EvAgents.Scenarios.Live;

namespace EvAgents.Chargers.Ocpp.Relay;

/// <summary>A link as the operator is shown it.</summary>
/// <param name="Link">As its holder last saw it.</param>
/// <param name="Upstream">The charger's settings. They have no address if the relay was taken out before its backlog was delivered.</param>
internal sealed record LinkReport(RelayLink Link, UpstreamSettings Upstream)
{
    public bool IsFull => Link.Backlog >= Upstream.Backlog;
}

/// <summary>One member's relays. A relay is made when its charger first connects, or when the journal has a backlog of it.</summary>
/// <param name="context">What they rest on.</param>
/// <param name="chargers">Each charger's settings, by its id.</param>
/// <param name="start">Makes a relay, and sees to it that it is advanced.</param>
internal sealed class RelayFleet(
    RelayContext context, IReadOnlyDictionary<string, OcppSettings> chargers, Func<string, UpstreamSettings, ChargerRelay> start)
{
    public static readonly TimeSpan SweepEvery = TimeSpan.FromSeconds(2);

    private readonly ConcurrentDictionary<string, ChargerRelay> _relays = [];
    private readonly Lock _lock = new();
    private volatile Dictionary<string, RelayLink>? _seen;

    public ChargerRelay RelayOf(string chargerId)
    {
        lock (_lock)
        {
            return _relays.GetOrAdd(chargerId, id => start(id, SettingsOf(id)));
        }
    }

    public void Reload(IReadOnlyDictionary<string, OcppSettings> changed)
    {
        lock (_lock)
        {
            chargers = changed;
            foreach ((string id, ChargerRelay relay) in _relays)
            {
                relay.Reconfigure(SettingsOf(id));
            }
        }
    }

    /// <summary>Tells the other members that this one lives, and looks for what it or they have left undelivered.</summary>
    public async Task SweepAsync()
    {
        bool relaysAny = chargers.Values.Any(charger => charger.IsRelayed);
        if (!relaysAny && _relays.IsEmpty && _seen?.Values.Any(link => link.Backlog > 0) == false)
        {
            return;
        }

        if (await context.Store.UseAsync(tables => Look(tables, relaysAny), inBackground: true) is not { } sight)
        {
            return;
        }

        Dictionary<string, RelayLink> seen = [];
        foreach (RelayLink link in sight.Links)
        {
            bool holderLives = link.Holder is not null && sight.Living.Contains(link.Holder);
            seen[link.Charger] = holderLives ? link : link with { Holder = null, Status = LinkStatus.Idle, Problem = null };
            bool isOurs = link.Backlog > 0 && (link.Holder == context.Member || !holderLives) && SettingsOf(link.Charger).Url is not null;

            // The last run of this member may have died while it waited for an answer, and the holder waits for that.
            bool needsRelay = isOurs || link.Sender == context.Member;
            (needsRelay ? RelayOf(link.Charger) : _relays.GetValueOrDefault(link.Charger))?.Compare(link, holderLives);
        }

        // The first look has marked the last run's links idle, and with them those of any charger that was quicker.
        foreach ((string id, ChargerRelay relay) in _seen is null ? _relays : [])
        {
            relay.Compare(new RelayLink(id), holderLives: false);
        }

        _seen = seen;
        await context.Tags.SyncAsync(inBackground: true);
    }

    /// <summary>Every relayed charger, and any other that has a backlog.</summary>
    public List<LinkReport> Reports()
    {
        Dictionary<string, RelayLink> seen = _seen ?? [];
        return
        [
            .. from id in chargers.Keys.Union(seen.Keys)
               let own = _relays.GetValueOrDefault(id)?.View
               let link = own?.Holder == context.Member ? own : seen.GetValueOrDefault(id) ?? new RelayLink(id)
               let settings = SettingsOf(id)
               where settings.Url is not null || link.Backlog > 0
               select new LinkReport(link, settings),
        ];
    }

    private UpstreamSettings SettingsOf(string chargerId) => chargers.GetValueOrDefault(chargerId)?.Upstream ?? new UpstreamSettings();

    private Sight Look(RelayTables tables, bool relaysAny)
    {
        if (_seen is null)
        {
            tables.NoteRestart(context.Member);
        }

        if (tables.AreShared && relaysAny)
        {
            tables.NoteAlive(context.Member, context.Now);
        }

        return new Sight(tables.LinksToWatch(context.Member), [context.Member, .. tables.LivingMembers(context.Now)]);
    }

    private sealed record Sight(List<RelayLink> Links, HashSet<string> Living);
}
