using EvAgents.Model.Communication;
using EvAgents.Model.Grid;
using EvAgents.Scenarios.Feeders;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Sections;

/// <summary>Reads a scenario's <c>links</c>: how messages travel between the agents in <c>converge</c> and <c>simulate</c>.</summary>
internal static class LinksSection
{
    private static readonly string[] QualityKeys = ["latency_ms", "jitter_ms", "loss", "duplicates", "outage_s", "outage_every_s", "down"];

    public static LinkSettings Read(YamlValue section, Feeder feeder)
    {
        YamlSection keys = section.Section([.. QualityKeys, "give_up_s", "except"]);
        LinkQuality all = ReadQuality(keys, new LinkQuality());
        var buses = new BusNames(feeder);
        Dictionary<string, LinkQuality> toBus = [], toEvsAt = [];
        foreach (YamlSection link in keys.Items("except").Select(item => item.Section(["bus", "evs_at", .. QualityKeys])))
        {
            (YamlValue bus, Dictionary<string, LinkQuality> links) = (link.Optional("bus"), link.Optional("evs_at")) switch
            {
                ({ } named, null) => (named, toBus),
                (null, { } named) => (named, toEvsAt),
                _ => throw link.Error("Give either 'bus', for the link from its parent, or 'evs_at', for the links to a bus's EVs."),
            };
            if (!links.TryAdd(buses.Resolve(bus), ReadQuality(link, all)))
            {
                throw bus.Error($"'{bus.Name}: {bus.Text()}' is repeated. Give all of its values in one entry.");
            }
        }

        var settings = new LinkSettings { All = all, ToBus = toBus, ToEvsAt = toEvsAt };
        return keys.Optional("give_up_s") is { } giveUp
            ? settings with { GiveUpSeconds = giveUp.Between(LinkSettings.LeastGiveUpSeconds, LinkSettings.MostGiveUpSeconds) }
            : settings;
    }

    private static LinkQuality ReadQuality(YamlSection keys, LinkQuality inherited)
    {
        LinkQuality quality = ReadValues(keys);
        return keys.Place.Check(() =>
        {
            quality.Or(inherited).Check();
            return quality;
        });
    }

    private static LinkQuality ReadValues(YamlSection keys) => new()
    {
        LatencyMs = keys.Optional("latency_ms")?.Between(0, LinkQuality.MostDelayMs),
        JitterMs = keys.Optional("jitter_ms")?.Between(0, LinkQuality.MostDelayMs),
        Loss = keys.Optional("loss")?.Between(0, 1),
        Duplicates = keys.Optional("duplicates")?.Between(0, 1),
        OutageSeconds = keys.Optional("outage_s")?.Between(0, LinkQuality.MostSeconds),
        OutageEverySeconds = keys.Optional("outage_every_s")?.Between(1, LinkQuality.MostSeconds),
        Down = keys.Optional("down")?.Items().Select(item => ReadOutage(item.Section("from_s", "to_s"))).ToArray(),
    };

    private static Outage ReadOutage(YamlSection keys)
    {
        var outage = new Outage(keys.Required("from_s").NonNegative(), keys.Optional("to_s")?.NonNegative() ?? double.PositiveInfinity);
        return outage.ToSeconds > outage.FromSeconds ? outage : throw keys.Required("to_s").Error("'to_s' must be later than 'from_s'.");
    }
}
