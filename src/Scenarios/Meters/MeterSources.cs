using EvAgents.Scenarios.Input;
using EvAgents.Scenarios.Live;

namespace EvAgents.Scenarios.Meters;

/// <summary>Reads a meter's <c>modbus</c>, <c>http</c> or <c>mqtt</c>. No message quotes an address, which may hold a password.</summary>
internal static class MeterSources
{
    public static readonly string[] ModbusKeys = ["host", "port", "unit", "model", "registers", "max_registers"];

    public static readonly string[] HttpKeys =
        ["url", "model", "values", "username", .. SecretKeys.Of("password"), .. SecretKeys.Of("token")];

    public static readonly string[] MqttKeys = ["topic", "model", "values", .. MqttSettings.BrokerKeys];

    /// <summary>Null if the meter names none.</summary>
    public static MeterSource? Read(YamlSection meter, MqttSettings? broker) =>
        (meter.Optional("modbus"), meter.Optional("http"), meter.Optional("mqtt")) switch
        {
            (null, null, null) => null,
            ({ } modbus, null, null) => ReadModbus(modbus.Section(ModbusKeys)),
            (null, { } http, null) => ReadHttp(http.Section(HttpKeys)),
            (null, null, { } mqtt) => ReadMqtt(mqtt.Section(MqttKeys), broker),
            _ => throw meter.Error("Give only one of 'modbus', 'http' and 'mqtt'."),
        };

    private static ModbusSource ReadModbus(YamlSection keys)
    {
        YamlValue host = keys.Required("host");
        if (Uri.CheckHostName(host.Id()) == UriHostNameType.Unknown)
        {
            throw host.Error("'host' must be a host name or an IP address alone. Give 'port' as a key of its own.");
        }

        var source = new ModbusSource(
            host.Id().Trim('[', ']'),
            keys.Optional("port")?.Integer(1, ushort.MaxValue) ?? 502,
            (byte)(keys.Optional("unit")?.Integer(0, byte.MaxValue) ?? 1),
            ModelOrOwn(keys, MeterModels.Modbus, "registers", RegisterMap.Read));
        return source with { MaxRegisters = keys.Optional("max_registers")?.Integer(1, 125) ?? source.MaxRegisters };
    }

    private static HttpSource ReadHttp(YamlSection keys)
    {
        YamlValue text = keys.Required("url");
        if (!Uri.TryCreate(text.Text(), UriKind.Absolute, out Uri? url) || url is not { Scheme: "http" or "https", UserInfo: "" })
        {
            throw text.Error("'url' must start with http:// or https://. Give 'username' and 'password' as keys of their own.");
        }

        (string path, JsonMap map) = ModelOrOwn(keys, MeterModels.Http, "values", values => ("/", JsonMap.Read(values, overMqtt: false)));
        var source = new HttpSource(url.PathAndQuery == "/" ? new Uri(url, path) : url, map)
        {
            Username = keys.Optional("username")?.Id(),
            Password = SecretKeys.Read(keys, "password"),
            Token = SecretKeys.Read(keys, "token"),
        };
        return source switch
        {
            { Username: null, Password: not null } or { Username: not null, Password: null } =>
                throw keys.Error("Give 'username' and 'password' together."),
            { Username: not null, Token: not null } => throw keys.Error("Give a 'token' or a 'username', not both."),
            _ => source,
        };
    }

    private static MqttSource ReadMqtt(YamlSection keys, MqttSettings? usual) => new(
        MqttSettings.BrokerKeys.Any(key => keys.Optional(key) is not null)
            ? MqttSettings.ReadBroker(keys)
            : usual ?? throw keys.Error("This meter needs a 'broker', here or in 'service: mqtt'."),
        JsonMap.ReadTopic(keys.Required("topic")),
        ModelOrOwn(keys, MeterModels.Mqtt, "values", values => JsonMap.Read(values, overMqtt: true)));

    private static T ModelOrOwn<T>(
        YamlSection keys, IReadOnlyList<(string Word, T Value)> models, string ownKey, Func<YamlValue, T> read) =>
        (keys.Optional("model"), keys.Optional(ownKey)) switch
        {
            ({ } model, null) => model.Choice(models),
            (null, { } own) => read(own),
            _ => throw keys.Error($"Give either a 'model' ({string.Join(", ", models.Select(model => model.Word))}) or '{ownKey}'."),
        };
}
