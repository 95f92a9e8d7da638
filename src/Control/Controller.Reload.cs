using EvAgents.Control.Connectors;
using EvAgents.Control.Grants;
using EvAgents.Control.Sharing;
using EvAgents.Control.Takeover;

namespace EvAgents.Control;

// A reload keeps the epoch and every connector's account. So no car notices it, and a lower rating or fallback level is one more
// lower grant, which frees nothing until it is confirmed. A connector that the scenario lacks stays on as one that is out of reach.
internal sealed partial class Controller
{
    private LiveSite? _scenario;

    /// <summary>As the file has it. <see cref="Site"/> also has the removed connectors that still count.</summary>
    public LiveSite Scenario => _scenario ?? Site;

    /// <summary>Goes on under another scenario, with the same buses and times.</summary>
    public void Reload(LiveSite scenario, DateTimeOffset now)
    {
        foreach ((ConnectorId id, LiveConnector connector) in ConnectorsById())
        {
            connector.RemovedAt = scenario.Connectors.Contains(id) ? null : connector.RemovedAt ?? now;
        }

        Rebuild(scenario, strangers: [], now);
    }

    private static bool StillCounts(LiveConnector connector, DateTimeOffset now) =>
        now - connector.RemovedAt < ChargerTerms.RemovedCountsFor && connector.Account.CeilingKw(now) > 0;

    // While the members' files differ, a gateway may speak for a charger that is unknown here, or that it treats otherwise.
    private bool IsListedAlike(ConnectorUpdate update) =>
        Scenario.Connectors.Contains(update.Report.Connector)
        && update.Levels?.Equals(ChargerLevels.Of(Scenario.Connectors.Find(update.Report.Connector.Charger))) != false;

    private void ReadHandover(Handover page, DateTimeOffset now)
    {
        List<HandedOver> strangers =
        [
            .. page.Connectors.Where(note => !Site.Connectors.Contains(note.Connector)
                && note is { Terms: { } terms, Ceiling.LimitKw: > 0 }
                && Site.Network.Feeder.Contains(terms.Bus)
                && now - (terms.RemovedAt ?? page.At) < ChargerTerms.RemovedCountsFor),
        ];
        if (strangers.Count > 0 && Succession.IsNews(page))
        {
            Rebuild(Scenario, strangers, now);
        }

        Succession.Read(page);
    }

    private void DropRemoved(DateTimeOffset now)
    {
        if (Site != Scenario && _connectors.GroupBy(connector => connector.Charger.Id)
            .Any(charger => charger.Last() is { RemovedAt: not null } last && !StillCounts(last, now)))
        {
            Rebuild(Scenario, strangers: [], now);
        }
    }

    private Dictionary<ConnectorId, LiveConnector> ConnectorsById() => _connectors.ToDictionary(one => Site.Connectors.IdOf(one.Index));

    private void Rebuild(LiveSite scenario, List<HandedOver> strangers, DateTimeOffset now)
    {
        Dictionary<ConnectorId, LiveConnector> known = ConnectorsById();
        Dictionary<ConnectorId, ChargerTerms> terms =
            strangers.DistinctBy(note => note.Connector).ToDictionary(note => note.Connector, note => note.Terms!);
        _scenario = scenario;
        Site = scenario.With(
        [
            .. known.Where(one => StillCounts(one.Value, now)).Select(one => one.Value.Charger with { Connectors = one.Key.Number }),
            .. terms.Select(one => one.Value.StandIn(one.Key)),
        ]);

        ConnectorTable table = Site.Connectors;
        _connectors = table.Map(index =>
        {
            (ConnectorId id, Charger charger) = (table.IdOf(index), table.ChargerOf(index));
            if (known.TryGetValue(id, out LiveConnector? kept))
            {
                kept.Reload(index, charger, Site.FallbacksKw[index]);
                return kept;
            }

            DateTimeOffset? takeOverAt = terms.ContainsKey(id) ? Succession.StartedAt : null;
            var account = new GrantAccount(charger, Site.FallbacksKw[index], Site.Settings, takeOverAt);
            return new LiveConnector(index, charger, account, Site.Settings, Site.ByPhase)
            {
                RemovedAt = scenario.Connectors.Contains(id) ? null : terms.GetValueOrDefault(id)?.RemovedAt ?? now,
            };
        });
        Ledger.Reload(table, Array.ConvertAll(_connectors, connector => connector.Account));
        Estimate = Estimate.For(Site, _connectors, now);
        Succession.Reload(Site, _connectors, Estimate);
        _problems = new ProblemBuilder(Site);
        Shares = null;
        _noted = default;
        Check = Review(now);
    }
}
