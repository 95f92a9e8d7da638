using System.CommandLine;
using System.Security.Cryptography;
using EvAgents.Cli.Shell;
using EvAgents.Model;
using EvAgents.Reports;
using EvAgents.Scenarios;
using EvAgents.Scenarios.Writing;

namespace EvAgents.Cli.Commands.Preparing;

/// <summary>The form of <c>init</c> that has no feeder file: a building, described by a few options.</summary>
internal sealed class SiteOptions
{
    private const double UsualLoadShare = 0.4;

    // 128 bits, within the 16 to 40 characters that OCPP allows.
    private const int SecretLength = 32;

    private readonly Option<double?> _fuse = Options.Positive("--fuse", "AMPS", "Without FEEDER: the building's main fuse, on each phase.");
    private readonly Option<int?> _chargers = Options.Whole("--chargers", "N", "The building's wallboxes. Default: 12.", 1, 1000);

    private readonly Option<double?> _load =
        Options.Positive("--building-load", "AMPS", "Its peak on each phase without them. Default: 40% of the fuse.");

    private readonly Option<string?> _meter =
        new("--meter") { HelpName = "MODEL", Description = "Its grid meter, such as sdm630, sunspec, shelly-pro-3em, homewizard or push." };

    private readonly Option<string?> _address = new("--meter-address") { HelpName = "HOST[:PORT]", Description = "Where that meter is." };
    private readonly Option<int?> _unit = Options.Whole("--meter-unit", "ID", "Its Modbus unit id. Default: 1.", 0, 255);

    public IReadOnlyList<Option> All => [_fuse, _chargers, _load, _meter, _address, _unit];

    /// <summary>Makes the secrets that do not exist yet. Those that do may be in the chargers already, and stay.</summary>
    public static void WriteSecrets(BlockOfFlats site, string folder)
    {
        foreach (string file in site.Wallboxes.Select(box => box.SecretFile).Append(BlockOfFlats.OperatorTokenFile))
        {
            OutputFile.CreatePrivate(Path.Combine(folder, file), $"{RandomNumberGenerator.GetHexString(SecretLength, lowercase: true)}\n");
        }
    }

    public static Result Describe(BlockOfFlats site, Scenario scenario, string schemaPath)
    {
        string Beside(string file) => Path.Combine(Path.GetDirectoryName(scenario.Source) ?? "", file);

        var chargers = site.Wallboxes.Select(box => new { box.Id, box.Phases, SecretFile = Beside(box.SecretFile) }).ToList();
        string token = Beside(BlockOfFlats.OperatorTokenFile);
        return new Result("New site")
        {
            Inputs =
            [
                new Fact("Main fuse", $"3 × {site.FuseA} A"),
                new Fact("Planned building load", $"{site.BuildingLoadA:0.#} A on each phase"),
                new Fact("Meter", site.MeterModel ?? "none"),
            ],
            Tables =
            [
                Table.Of("chargers", "Chargers", chargers)
                    .Text("id", "Charger", row => row.Id)
                    .Text("phases", "Wire to", row => row.Phases)
                    .Text("secret_file", "Password in", row => row.SecretFile),
            ],
            Warnings = [.. ScenarioText.Warnings(scenario)],
            Conclusion = $"Wrote {scenario.Source}: check its lines marked CHECK. The dashboard asks for the operator token, in {token}. " +
                $"Next: evagents run {scenario.Source} --simulate",
            Json = new { Scenario = scenario.Source, Schema = schemaPath, OperatorTokenFile = token, Chargers = chargers },
        };
    }

    public BlockOfFlats Read(ParseResult parse)
    {
        double fuseA = parse.GetValue(_fuse)
            ?? throw new InvalidInputException("Give init a FEEDER, or a building's main fuse, such as --fuse 63.");
        double loadA = parse.GetValue(_load) ?? UsualLoadShare * fuseA;
        return loadA > fuseA
            ? throw new InvalidInputException("--building-load is in amps on each phase, and cannot be more than --fuse.")
            : new BlockOfFlats(fuseA, parse.GetValue(_chargers) ?? 12, loadA)
            {
                MeterModel = parse.GetValue(_meter),
                MeterAddress = parse.GetValue(_address),
                MeterUnit = parse.GetValue(_unit),
            };
    }
}
