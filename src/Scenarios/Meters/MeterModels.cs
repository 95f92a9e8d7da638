using EvAgents.Scenarios.Input;

namespace EvAgents.Scenarios.Meters;

/// <summary>The meters that a scenario can name. models.yaml describes them as a user would describe one's own.</summary>
internal static class MeterModels
{
    private static readonly YamlValue All = Load();

    /// <summary>SunSpec has no fixed map.</summary>
    public static IReadOnlyList<(string Word, RegisterMap? Value)> Modbus { get; } =
        [.. Each<RegisterMap?>("modbus", RegisterMap.Read), ("sunspec", null)];

    public static IReadOnlyList<(string Word, (string UrlPath, JsonMap Map) Value)> Http { get; } =
        Each("http", model => (model.Find("url_path")!.Text(), JsonMap.Read(model.Find("values")!, overMqtt: false)));

    public static IReadOnlyList<(string Word, JsonMap Value)> Mqtt { get; } = Each("mqtt", model => JsonMap.Read(model, overMqtt: true));

    private static List<(string Word, T Value)> Each<T>(string protocol, Func<YamlValue, T> read) =>
        [.. All.Find(protocol)!.Entries().Select(model => (model.Key.Text(), read(model.Value)))];

    private static YamlValue Load()
    {
        using var reader = new StreamReader(typeof(MeterModels).Assembly.GetManifestResourceStream("models.yaml")!);
        return YamlFile.Parse(reader.ReadToEnd(), "models.yaml", "models");
    }
}
