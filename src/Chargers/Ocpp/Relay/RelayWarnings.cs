using EvAgents.Chargers.Journal.Relayed;
using EvAgents.Model;

namespace EvAgents.Chargers.Ocpp.Relay;

/// <summary>What the operator is told about the links. Chargers that share a trouble share a warning.</summary>
internal static class RelayWarnings
{
    private const int MostNamed = 5;
    private const int MostCauses = 5;

    /// <returns>Each with its gist, which stays the same while chargers join or leave it.</returns>
    public static IEnumerable<(string Gist, string Text)> Of(IReadOnlyList<LinkReport> links)
    {
        IEnumerable<(string Gist, IEnumerable<LinkReport> Links)> troubles =
        [
            .. links.Where(one => one.Link.Status is LinkStatus.Down or LinkStatus.Stalled).GroupBy(TroubleOf)
                .OrderByDescending(alike => alike.Count()).Take(MostCauses).Select(alike => (alike.Key, alike.AsEnumerable())),
            ("The billing system does not take some messages. They are set aside and tried again; the log says why.",
                links.Where(one => one.Link.SetAside > 0)),
            ("The backlog for the billing system is full, so periodic meter values are dropped. Raise 'upstream_backlog' to keep more.",
                links.Where(one => one.IsFull && !IsOverfull(one))),
            ("The backlog for the billing system has no room even for starts and stops. They are refused, and may be lost.",
                links.Where(IsOverfull)),
            ("Messages for a billing system wait in the journal, but there is no 'upstream'. Put it back until they are delivered.",
                links.Where(one => one.Upstream.Url is null)),
        ];
        return from trouble in troubles
               let ids = trouble.Links.Select(one => one.Link.Charger).ToList()
               where ids.Count > 0
               select (trouble.Gist, $"{trouble.Gist} This concerns {Lists.Some(ids, MostNamed)}.");
    }

    private static bool IsOverfull(LinkReport one) => one.Link.Backlog - RelayRules.Reserve >= one.Upstream.Backlog;

    private static string TroubleOf(LinkReport one) =>
        $"The billing system at {one.Upstream.Name} {(one.Link.Status == LinkStatus.Down ? "is out of reach" : "is stalled")}: " +
        $"{one.Link.Problem}. Control goes on, and sessions are kept for it.";
}
