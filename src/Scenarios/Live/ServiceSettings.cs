using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Live;

/// <summary>A scenario's <c>service</c>: what every member needs beside the feeder and its chargers.</summary>
internal sealed record ServiceSettings
{
    public const string OperatorTokenVariable = "EVAGENTS_OPERATOR_TOKEN";
    public const string PostgresVariable = "EVAGENTS_POSTGRES";

    public static readonly string[] Keys = [.. SecretKeys.Of("operator_token"), .. SecretKeys.Of("postgres"), "mqtt"];

    public Secret? OperatorToken { get; init; }

    /// <summary>The connection string of the journal; null for SQLite.</summary>
    public Secret? Postgres { get; init; }

    public MqttSettings? Mqtt { get; init; }

    public static ServiceSettings Read(YamlSection section) => new()
    {
        OperatorToken = SecretKeys.Read(section, "operator_token"),
        Postgres = SecretKeys.Read(section, "postgres"),
        Mqtt = section.Optional("mqtt") is { } mqtt ? MqttSettings.Read(mqtt.Section(MqttSettings.Keys)) : null,
    };

    /// <summary>These settings, overridden by the program's own environment variables.</summary>
    public ServiceSettings WithEnvironment() => this with
    {
        OperatorToken = SecretKeys.FromVariable(OperatorTokenVariable) ?? OperatorToken,
        Postgres = SecretKeys.FromVariable(PostgresVariable) ?? Postgres,
    };
}
