using System.CommandLine;
using EvAgents.Cli.Shell;
using EvAgents.Model;
using EvAgents.Model.Allocation;
using EvAgents.Model.Demand;
using EvAgents.Reports;
using EvAgents.Scenarios;
using EvAgents.Scenarios.Feeders;
using EvAgents.Scenarios.Writing;

namespace EvAgents.Cli.Commands.Preparing;

/// <summary>Writes a first scenario for a feeder or a building, and the JSON Schema beside it for the user's editor.</summary>
internal sealed class InitCommand : ICommandDefinition
{
    private const string DefaultPath = "scenario.yaml";
    private const string SchemaName = "evagents.schema.json";

    private readonly Argument<string?> _feeder = new("FEEDER")
    {
        Description =
            "sce47, sce56, an OpenDSS file, a MATPOWER case (.m), a pandapower network (.json) or a table of lines (.csv, .xlsx).",
        Arity = ArgumentArity.ZeroOrOne,
    };

    private readonly SiteOptions _site = new();

    private readonly Option<string?> _output = OutputPaths.ScenarioOption($"The scenario to write. Default: {DefaultPath}.");

    private readonly Option<bool> _force = new("--force") { Description = "Replace that file if it exists.", Arity = ArgumentArity.Zero };

    public IReadOnlyList<string> Examples =>
    [
        "evagents init sce56",
        "evagents init lines.csv --base-kv 0.4 --loads loads.csv --output street.yaml",
        "evagents init --fuse 63 --chargers 12 --meter sdm630 --meter-address 192.168.1.20",
    ];

    public Command Create()
    {
        var command = new Command("init", "Write a commented scenario for a feeder or a building.") { _feeder, _output, _force };
        _site.All.ToList().ForEach(command.Options.Add);
        var feederOptions = new FeederFileOptions(command);
        command.SetResultAction(run => Run(run.Parse, feederOptions.Read(run.Parse)));
        return command;
    }

    private Result Run(ParseResult parse, FeederOptions options)
    {
        string path = parse.GetScenarioPath(_output) ?? DefaultPath;
        if (Path.Exists(path) && !parse.GetValue(_force))
        {
            throw new InvalidInputException($"{path} exists already. Choose another name with --output, or replace it with --force.");
        }

        string folder = Path.GetDirectoryName(path) ?? "";
        string schemaPath = Path.Combine(folder, SchemaName);
        if (parse.GetValue(_feeder) is not { } source)
        {
            BlockOfFlats site = _site.Read(parse);
            Scenario written = options == new FeederOptions()
                ? Write(site.Write(SchemaName), path, schemaPath)
                : throw new InvalidInputException(
                    "--base-kv, --root and --loads, and the options for tables, are for a FEEDER. Change a building's in its scenario.");
            SiteOptions.WriteSecrets(site, folder);
            return SiteOptions.Describe(site, written, schemaPath);
        }

        if (_site.All.FirstOrDefault(option => parse.GetResult(option) is not null) is { } misplaced)
        {
            throw new InvalidInputException($"{misplaced.Name} describes a building, so leave out the FEEDER.");
        }

        Scenario bare = FeederFile.Load(source, options);
        return FeederSources.IsFeeder(source)
            ? Describe(Write(StarterScenario.Write(bare, folder, SchemaName), path, schemaPath), schemaPath)
            : throw new InvalidInputException($"{source} is a scenario already. Give init a feeder.");
    }

    private static Scenario Write(string text, string path, string schemaPath)
    {
        Scenario scenario = ScenarioFile.Parse(text, path);
        OutputFile.WriteText(path, file => file.Write(text));
        OutputFile.WriteText(schemaPath, file => file.Write(ScenarioFile.JsonSchema));
        return scenario;
    }

    private static Result Describe(Scenario scenario, string schemaPath)
    {
        (Station Station, Arrivals Arrivals)[] stations = [.. scenario.Network.Stations.Zip(scenario.Traffic.Arrivals)];
        return new Result("New scenario")
        {
            Inputs = [new Fact("Feeder", Words.Count(scenario.Network.Feeder.BusCount, "bus", "buses"))],
            Tables =
            [
                Table.Of("stations", "Made-up stations", stations)
                    .Bus(scenario.Network.Feeder, row => row.Station.Bus)
                    .Number("spaces", "Spaces", "", row => row.Station.Spaces, decimals: 0)
                    .Number("arrivals_per_hour", "Arrivals", "per hour", row => row.Arrivals.PerHour, decimals: 1),
            ],
            Warnings = [.. ScenarioText.Warnings(scenario)],
            Conclusion = $"Wrote {scenario.Source}, and {schemaPath} for your editor. Next: evagents simulate {scenario.Source}",
            Json = new
            {
                Scenario = scenario.Source,
                Schema = schemaPath,
                Stations = stations.Select(row => new { row.Station.Bus, row.Station.Spaces, ArrivalsPerHour = row.Arrivals.PerHour }),
            },
        };
    }
}
