using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Live;

/// <summary>How to reach the MQTT broker: <c>service.mqtt</c> in a scenario.</summary>
internal sealed record MqttSettings(string Host, int Port)
{
    public const string DefaultTopicPrefix = "evagents";

    public static readonly string[] BrokerKeys = ["broker", "username", .. SecretKeys.Of("password"), "ca_file"];

    public static readonly string[] Keys = [.. BrokerKeys, "topic_prefix", "take_limits"];

    public bool UsesTls { get; init; }

    public string? Username { get; init; }

    public Secret? Password { get; init; }

    /// <summary>A PEM file of the authorities to trust instead of the system's.</summary>
    public string? AuthorityPath { get; init; }

    public string TopicPrefix { get; init; } = DefaultTopicPrefix;

    /// <summary>Whether outside limits are taken. A message carries no operator token, so this hands that trust to the broker.</summary>
    public bool TakesLimits { get; init; }

    public string Url => $"{(UsesTls ? "mqtts" : "mqtt")}://{Host}:{Port}";

    public static MqttSettings Read(YamlSection section)
    {
        string prefix = section.Optional("topic_prefix")?.Id().TrimEnd('/') ?? DefaultTopicPrefix;
        return prefix is "" or ['$', ..] || prefix.AsSpan().ContainsAny('+', '#')
            ? throw section.Required("topic_prefix").Error("'topic_prefix' must be a topic without + or #, and not start with $.")
            : ReadBroker(section) with { TopicPrefix = prefix, TakesLimits = section.Optional("take_limits")?.Boolean() ?? false };
    }

    /// <summary>Reads the <see cref="BrokerKeys"/>.</summary>
    public static MqttSettings ReadBroker(YamlSection section)
    {
        // The text is never quoted, since people put passwords in URLs.
        YamlValue broker = section.Required("broker");
        if (!Uri.TryCreate(broker.Text(), UriKind.Absolute, out Uri? url) ||
            url is not { Scheme: "mqtt" or "mqtts", Host: not "", UserInfo: "", PathAndQuery: "/" or "" })
        {
            throw broker.Error(
                "'broker' must be mqtt://HOST:PORT or mqtts://HOST:PORT. Give 'username' and 'password' as keys of their own.");
        }

        bool tls = url.Scheme == "mqtts";
        var settings = new MqttSettings(url.Host, url.Port > 0 ? url.Port : tls ? 8883 : 1883)
        {
            UsesTls = tls,
            Username = section.Optional("username")?.Text(),
            Password = SecretKeys.Read(section, "password"),
            AuthorityPath = section.Optional("ca_file")?.FilePath(),
        };
        return settings switch
        {
            { UsesTls: false, AuthorityPath: not null } =>
                throw broker.Error("'ca_file' is for TLS, so 'broker' must start with mqtts://."),
            { Username: null, Password: not null } => throw section.Error("A password for the broker needs a 'username'."),
            _ => settings,
        };
    }
}
