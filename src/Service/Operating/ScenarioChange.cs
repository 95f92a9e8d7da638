using EvAgents.Control.Connectors;
using EvAgents.Model;
using EvAgents.Protocol.Clustering;
using EvAgents.Scenarios.Live;
using EvAgents.Service.Cluster;

namespace EvAgents.Service.Operating;

/// <summary>How a scenario that has been read again differs from the running one.</summary>
internal sealed class ScenarioChange
{
    private static readonly (string Key, Func<ServiceSetup, object?> Value)[] FixedKeys =
    [
        ("power_flow", setup => setup.Network.Settings.PowerFlow),
        ("method", setup => setup.Network.Settings.Method),
        ("alpha", setup => setup.Network.Settings.Alpha),
        ("weights", setup => setup.Network.Settings.Weighting),
        ("admission", setup => setup.Scenario.Admission),
        ("grant_s", setup => setup.Control.GrantTime),
        ("settle_s", setup => setup.Control.SettleTime),
        ("turn_s", setup => setup.Control.TurnTime),
        ("stale_s", setup => setup.Control.StaleAfter),
        ("clock_margin_s", setup => setup.Control.ClockMargin),
        ("learn_phases", setup => setup.Control.LearnsPhases),
        ("postgres", setup => setup.Service.Postgres?.Reveal()),
        ("mqtt", setup => setup.Service.Mqtt is { } mqtt ? (mqtt with { Password = null }, mqtt.Password?.Reveal()) : null),
    ];

    /// <exception cref="InvalidInputException">It changes something that cannot change while the service runs.</exception>
    public ScenarioChange(ServiceSetup old, ServiceSetup next)
    {
        List<(string Subject, bool Reloadable)> subjects = [.. Digest.Differences(ScenarioDigests.Of(old), ScenarioDigests.Of(next))];
        List<string> refused = [.. FixedKeys.Where(key => !Equals(key.Value(old), key.Value(next))).Select(key => $"'{key.Key}'")];
        refused.AddRange(subjects.Where(one => !one.Reloadable && (one.Subject != ScenarioDigests.ControlSubject || refused.Count == 0))
            .Select(one => one.Subject switch
            {
                ScenarioDigests.FeederSubject => "the feeder's buses, impedances and planned loads",
                ScenarioDigests.StationsSubject => "the stations (other than limits)",
                _ => one.Subject,
            })
            .ToList());
        if (refused.Count > 0)
        {
            throw new InvalidInputException(
                $"{next.Scenario.Source}: A reload cannot change {string.Join(" or ", refused)}. Undo that, or restart the service.");
        }

        (Dictionary<string, Listing> before, Dictionary<string, Listing> after) = (ListingsOf(old), ListingsOf(next));
        List<string> both = [.. after.Keys.Intersect(before.Keys)];
        List<string> removed = [.. before.Keys.Except(both)];
        ToDisconnect =
        [
            .. removed,
            .. both.Where(id => before[id].AsConnected != after[id].AsConnected
                || old.Scenario.Live.Ocpp[id].IsRelayed != next.Scenario.Live.Ocpp[id].IsRelayed),
        ];
        Descriptions =
        [
            .. About("added", after.Keys.Except(both)),
            .. About("removed", removed),
            .. About("changed", both.Where(id => before[id] != after[id])),
            .. About("changed the tags of", both.Where(id => !HaveSameTags(old.Scenario.Live.Ocpp[id], next.Scenario.Live.Ocpp[id]))),
            .. About("changed the relay of", both.Where(id => RelayOf(old, id) != RelayOf(next, id))),
            .. subjects.Select(one => one.Subject)
                .Except([ScenarioDigests.ChargersSubject, ScenarioDigests.WiringSubject, ScenarioDigests.RelaySubject])
                .Union(ScenarioDigests.MetersOf(old.Scenario).SequenceEqual(ScenarioDigests.MetersOf(next.Scenario)) ? [] : ["the meters"])
                .Select(subject => $"changed {subject}"),
            .. old.Service.OperatorToken?.Reveal() == next.Service.OperatorToken?.Reveal() ? [] : new[] { "changed the operator token" },
        ];
    }

    /// <summary>In a few words each.</summary>
    public IReadOnlyList<string> Descriptions { get; }

    /// <summary>The ids of the chargers that are gone, or whose connection rests on something that has changed.</summary>
    public IReadOnlyList<string> ToDisconnect { get; }

    private static string[] About(string change, IEnumerable<string> chargerIds) =>
        chargerIds.ToList() is [_, .. var more] ids ? [$"{change} {(more.Count > 0 ? "chargers" : "charger")} {Lists.Some(ids)}"] : [];

    private static (UpstreamSettings, string?) RelayOf(ServiceSetup setup, string chargerId) =>
        setup.Scenario.Live.Ocpp[chargerId].Upstream is { Url: not null } upstream
            ? (upstream with { Password = null }, upstream.Password?.Reveal())
            : default;

    private static bool HaveSameTags(OcppSettings one, OcppSettings other) =>
        (one.IdTags is null || other.IdTags is null ? one.IdTags == other.IdTags : one.IdTags.SetEquals(other.IdTags))
        && one.TagWeights.ToHashSet().SetEquals(other.TagWeights);

    private static Dictionary<string, Listing> ListingsOf(ServiceSetup setup) =>
        setup.Scenario.Live.Chargers.Zip(setup.Scenario.Live.Access).ToDictionary(
            one => one.First.Id,
            one => new Listing(
                one.First, one.Second.Protocol, one.Second.Secret?.Reveal(), setup.Scenario.Live.Ocpp[one.First.Id].RequiresTls));

    private sealed record Listing(Charger Charger, ChargerProtocol? Protocol, string? Secret, bool RequiresTls)
    {
        /// <summary>Without what only the coordinator uses.</summary>
        public Listing AsConnected => this with { Charger = Charger with { Bus = "", Weight = 1 } };
    }
}
