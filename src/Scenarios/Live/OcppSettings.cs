using System.Collections.Frozen;
using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Live;

/// <summary>The unit in which a charger takes its limits.</summary>
internal enum RateUnit
{
    Amps,
    Watts,
}

/// <summary>From when a charging schedule counts: a stated time, or the start of the transaction.</summary>
internal enum ProfileKind
{
    Absolute,
    Relative,
}

/// <summary>An <c>ocpp</c> mapping. At the top of a scenario it holds for every charger; in a charger's entry it overrides that.</summary>
internal sealed record OcppSettings
{
    /// <summary>The tag with which the service starts a car.</summary>
    public const string RemoteStartTag = "EVAGENTS";

    public static readonly IReadOnlyList<string> Keys =
    [
        "id_tags", "security_profile", "heartbeat_s", "meter_interval_s", "configure_meter", "rate_unit", "profile_kind",
        "single_period", "clear_profiles", "swap_direction", "energy_scale", "assume_ocpp16", "remote_start", "tag_weights",
        .. UpstreamSettings.Keys,
    ];

    /// <summary>The tags that may charge, in any letter case; null to allow all.</summary>
    public IReadOnlySet<string>? IdTags { get; init; }

    /// <summary>Factors on the weights of cars, by the tag that started them, in any letter case.</summary>
    public IReadOnlyDictionary<string, double> TagWeights { get; init; } = FrozenDictionary<string, double>.Empty;

    /// <summary>Security profile 2: the charger is refused on a connection without TLS.</summary>
    public bool RequiresTls { get; init; }

    public int HeartbeatSeconds { get; init; } = 60;

    public int MeterIntervalSeconds { get; init; } = 10;

    /// <summary>Whether the charger is asked to sample what control needs.</summary>
    public bool ConfigureMeter { get; init; } = true;

    /// <summary>Null to ask the charger.</summary>
    public RateUnit? RateUnit { get; init; }

    /// <summary>Null for absolute, unless the charger needs relative.</summary>
    public ProfileKind? ProfileKind { get; init; }

    /// <summary>For a charger that takes only one period in a schedule, and does not say so.</summary>
    public bool SinglePeriod { get; init; }

    /// <summary>The operator's consent to remove the profiles that an earlier back end left.</summary>
    public bool ClearProfiles { get; init; }

    /// <summary>For a charger that reports its draw as export.</summary>
    public bool SwapDirection { get; init; }

    /// <summary>Factor on the energy register, for a charger that mislabels its unit.</summary>
    public double EnergyScale { get; init; } = 1;

    /// <summary>For a charger that names no WebSocket subprotocol.</summary>
    public bool AssumeOcpp16 { get; init; }

    /// <summary>Whether a plugged car that waits for the back end is started.</summary>
    public bool RemoteStart { get; init; }

    public UpstreamSettings Upstream { get; init; } = new();

    public bool IsRelayed => Upstream.Url is not null;

    public bool Allows(string idTag) => IdTags is null || Lists(idTag);

    /// <summary>Whether the scenario itself vouches for a tag.</summary>
    public bool Lists(string idTag) =>
        IdTags?.Contains(idTag) == true || (RemoteStart && idTag.Equals(RemoteStartTag, StringComparison.OrdinalIgnoreCase));

    public double WeightOf(string? idTag) => idTag is null ? 1 : TagWeights.GetValueOrDefault(idTag, 1);

    /// <summary>These settings, overridden by the <c>ocpp</c> mapping of a scenario or of a charger's entry, if it has one.</summary>
    public OcppSettings OverriddenBy(YamlValue? mapping)
    {
        if (mapping?.Section(Keys) is not { } ocpp)
        {
            return this;
        }

        return new OcppSettings
        {
            IdTags = ocpp.Optional("id_tags")?.Items().Select(tag => tag.Id()).ToFrozenSet(StringComparer.OrdinalIgnoreCase) ?? IdTags,
            TagWeights = ocpp.Optional("tag_weights") is { } weights ? ReadTagWeights(weights) : TagWeights,
            RequiresTls = ocpp.Optional("security_profile") is { } profile ? profile.Integer(1, 2) == 2 : RequiresTls,
            HeartbeatSeconds = ocpp.Optional("heartbeat_s")?.Integer(1, 86_400) ?? HeartbeatSeconds,
            MeterIntervalSeconds = ocpp.Optional("meter_interval_s")?.Integer(1, 3_600) ?? MeterIntervalSeconds,
            ConfigureMeter = ocpp.Optional("configure_meter")?.Boolean() ?? ConfigureMeter,
            RateUnit = ocpp.Optional("rate_unit") is { } unit
                ? unit.Choice<RateUnit?>(("auto", null), ("amps", Live.RateUnit.Amps), ("watts", Live.RateUnit.Watts))
                : RateUnit,
            ProfileKind = ocpp.Optional("profile_kind") is { } kind
                ? kind.Choice<ProfileKind?>(
                    ("auto", null), ("absolute", Live.ProfileKind.Absolute), ("relative", Live.ProfileKind.Relative))
                : ProfileKind,
            SinglePeriod = ocpp.Optional("single_period")?.Boolean() ?? SinglePeriod,
            ClearProfiles = ocpp.Optional("clear_profiles")?.Boolean() ?? ClearProfiles,
            SwapDirection = ocpp.Optional("swap_direction")?.Boolean() ?? SwapDirection,
            EnergyScale = ocpp.Optional("energy_scale")?.Between(0.001, 1000) ?? EnergyScale,
            AssumeOcpp16 = ocpp.Optional("assume_ocpp16")?.Boolean() ?? AssumeOcpp16,
            RemoteStart = ocpp.Optional("remote_start")?.Boolean() ?? RemoteStart,
            Upstream = Upstream.OverriddenBy(ocpp),
        };
    }

    private static Dictionary<string, double> ReadTagWeights(YamlValue mapping)
    {
        var weights = new Dictionary<string, double>(StringComparer.OrdinalIgnoreCase);
        foreach ((YamlValue tag, YamlValue weight) in mapping.Entries())
        {
            if (!weights.TryAdd(tag.Id(), weight.Between(0.001, 1000)))
            {
                throw tag.Error($"The tag {Names.Quote(tag.Id())} is repeated. Letter case does not set tags apart.");
            }
        }

        return weights;
    }
}
