using EvAgents.Model;
using EvAgents.Scenarios.Feeders;
using EvAgents.Scenarios.Input;
using EvAgents.Scenarios.Writing;

namespace EvAgents.Scenarios;

/// <summary>What a feeder file does not say itself. With a scenario, each replaces the key of the same name.</summary>
public sealed record FeederOptions
{
    /// <summary>The line-to-line voltage, which a table of lines needs.</summary>
    public double? BaseKv { get; init; }

    /// <summary>The bus that supplies the feeder. Of a file with several islands, only this bus's is read.</summary>
    public string? Root { get; init; }

    /// <summary>The path of a table of loads.</summary>
    public string? Loads { get; init; }

    /// <summary>The power that a table's impedances in per unit refer to.</summary>
    public double? BaseMva { get; init; }

    /// <summary>For columns of the tables, by name: the unit, a name that is known, or <c>ignore</c>.</summary>
    public IReadOnlyDictionary<string, string>? Columns { get; init; }
}

/// <summary>Reads a feeder, whatever it is kept in.</summary>
internal static class FeederFile
{
    /// <summary>Reads a built-in feeder, a file of OpenDSS, MATPOWER or pandapower, a table of lines, or a scenario.</summary>
    /// <returns>The scenario; for a bare feeder, one with the default settings and no stations.</returns>
    /// <exception cref="InvalidInputException">A file cannot be used. The message names the place and the cause.</exception>
    public static Scenario Load(string source, FeederOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(source);
        if (!BuiltInFeeders.Has(source) && !UserFile.Exists(source))
        {
            throw new Place(source).Error("There is no such file." +
                (Path.HasExtension(source) ? "" : $" The built-in feeders are {Lists.Some(BuiltInFeeders.Names)}."));
        }

        return WarningScope.WithWarnings(warnings => Read(source, options, warnings));
    }

    private static Scenario Read(string source, FeederOptions? options, List<string> warnings)
    {
        YamlValue document = FeederSources.IsFeeder(source)
            ? Yaml.Mapping(("feeder", Yaml.Mapping(("source", Option("source", source)))))
            : YamlFile.Read(source, "scenario", warnings);
        if (options is not null && document.Find("feeder") is { } feeder)
        {
            document = document.With(("feeder", feeder.With(
                ("base_kv", Option("base_kv", options.BaseKv is { } kv ? NumberText.Write(kv) : null)),
                ("base_mva", Option("base_mva", options.BaseMva is { } mva ? NumberText.Write(mva) : null)),
                ("columns", options.Columns is null
                    ? null
                    : Yaml.Mapping(options.Columns.Select(column => (column.Key, Option("column", column.Value))))),
                ("root", Option("root", options.Root)),
                ("loads", Option("loads", options.Loads)))));
        }

        return new Scenario(source, document, warnings);
    }

    // The place has no folder, so that a path is relative to the working directory.
    private static YamlValue? Option(string key, string? text) =>
        text is null ? null : new YamlValue(new Place($"option {key}"), key, text, quoted: !Yaml.IsPlain(text));
}
