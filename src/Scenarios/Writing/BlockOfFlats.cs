using EvAgents.Model;
using EvAgents.Scenarios.Input;
using EvAgents.Scenarios.Meters;

namespace EvAgents.Scenarios.Writing;

/// <summary>A first, commented scenario for a building with one main fuse and a row of wallboxes.</summary>
/// <param name="FuseA">On each phase.</param>
/// <param name="Chargers">How many.</param>
/// <param name="BuildingLoadA">The most that the building draws on each phase without them.</param>
internal sealed record BlockOfFlats(double FuseA, int Chargers, double BuildingLoadA)
{
    /// <summary>The model that stands for a meter whose readings are pushed.</summary>
    public const string Pushed = "push";

    public const string SecretsFolder = "secrets";
    public const string OperatorTokenFile = $"{SecretsFolder}/operator";

    private const double KwPerAmp = 3 * 0.4 / 1.7320508075688772;
    private const int ParkingHours = 8;

    private static readonly string[] Rotations = ["L1L2L3", "L2L3L1", "L3L1L2"];

    public static IEnumerable<string> MeterModelNames =>
        [.. MeterModels.Modbus.Select(model => model.Word), .. MeterModels.Http.Select(model => model.Word), Pushed];

    /// <summary>Null for no meter.</summary>
    public string? MeterModel { get; init; }

    /// <summary>HOST or HOST:PORT, or a URL for a meter that is read over HTTP.</summary>
    public string? MeterAddress { get; init; }

    public int? MeterUnit { get; init; }

    /// <summary>Each charger's id, the grid's phases at its terminals, and the file of its secret beside the scenario.</summary>
    public IEnumerable<(string Id, string Phases, string SecretFile)> Wallboxes =>
        Enumerable.Range(1, Chargers).Select(number => ($"W{number}", Rotations[(number - 1) % 3], $"{SecretsFolder}/W{number}"));

    /// <exception cref="InvalidInputException">The meter's model and address do not go together.</exception>
    public string Write(string schemaName)
    {
        // The spaces would be nine tenths full if no car were turned away.
        double perHour = 0.9 * Chargers / ParkingHours;
        return $$$"""
            # yaml-language-server: $schema={{{schemaName}}}
            # A building with one main fuse. Check the lines marked CHECK before you connect real chargers.
            version: {{{Scenario.Version}}}

            feeder:
              base_kv: 0.4             # between two lines
              lines:
                # The main fuse, on each phase. For a fuse further in, add a line from 'house', and put its chargers on the new bus.
                - {from: grid, to: house, limit_a: {{{Number(FuseA)}}}}
              loads:
                # CHECK: the most that the building draws without the chargers, here {{{Number(BuildingLoadA)}}} A on each phase.
                # It counts whenever no meter gives a reading.
                - {bus: house, p_kw: {{{Number(BuildingLoadA * KwPerAmp)}}}}

            # CHECK: 'phases' are the grid's phases at each charger's terminals. Rotating them spreads single-phase cars over the fuse.
            # A charger connects to ws://HOST:PORT/ocpp/ID, with its id as the user name and the text of its file as the password.
            chargers:
            {{{string.Join('\n', Wallboxes.Select(box =>
                $"  - {{id: {box.Id}, bus: house, phases: {box.Phases}, max_a: 16, secret_file: {box.SecretFile}}}"))}}}

            # A meter at the main fuse lets the cars use what the building leaves. 'evagents meter' reads it once, as a test.
            {{{Meter()}}}

            service:
              operator_token_file: {{{OperatorTokenFile}}}

            # Made-up traffic, for 'evagents run --simulate' and 'evagents simulate'. Three cars in four charge on one phase.
            ev_types:
              single_phase:
                phases: 1
                max_kw: 3.7
                energy_kwh: {lognormal: {mean: 14, sd: 7}}
                parking_hours: {lognormal: {mean: {{{ParkingHours}}}, sd: 3}}
              three_phase:
                phases: 3
                max_kw: 11
                energy_kwh: {lognormal: {mean: 25, sd: 12}}
                parking_hours: {lognormal: {mean: {{{ParkingHours}}}, sd: 3}}
            stations:
              - bus: house
                spaces: {{{Chargers}}}
                arrivals_per_hour: {single_phase: {{{Number(0.75 * perHour, 6)}}}, three_phase: {{{Number(0.25 * perHour, 6)}}}}
                initial_evs: {single_phase: {{{Chargers - (Chargers / 4)}}}, three_phase: {{{Chargers / 4}}}}

            """;
    }

    private static string Number(double value, int decimals = 2) => NumberText.Write(Math.Round(value, decimals));

    private static string Scalar(string text) => YamlWriter.Write(Yaml.Text(text), folder: "").TrimEnd();

    private string Meter()
    {
        string? model = MeterModel is null ? null : MeterModelNames.FirstOrDefault(name => Names.Fold(name) == Names.Fold(MeterModel))
            ?? throw new InvalidInputException($"Unknown meter {Names.Quote(MeterModel)}. {Names.Suggest(MeterModel, MeterModelNames)}");
        bool modbus = MeterModels.Modbus.Any(each => each.Word == model);
        if (MeterUnit is not null && !modbus)
        {
            throw new InvalidInputException("--meter-unit is for a --meter that is read over Modbus.");
        }

        return (model, MeterAddress) switch
        {
            (null, null) => "# meters:\n#   - {id: main, bus: house, modbus: {host: meter.example, port: 502, unit: 1, model: sdm630}}",
            (Pushed, null) => "meters:\n  - {id: main, bus: house}   # send its readings to PUT /api/v1/meters/main/reading",
            (null or Pushed, _) => throw new InvalidInputException("--meter-address needs a --meter that the service reads itself."),
            (_, null) => throw new InvalidInputException($"--meter {model} needs --meter-address, the meter's host name or IP address."),
            (_, var address) => $"meters:\n  - id: main\n    bus: house\n    {(modbus ? Modbus(model, address) : Http(model, address))}",
        };
    }

    private string Modbus(string model, string address) =>
        Uri.TryCreate($"tcp://{address}", UriKind.Absolute, out Uri? url) && url is { Host: not "", UserInfo: "", PathAndQuery: "/" }
            ? $"modbus: {{host: {Scalar(url.IdnHost)}, port: {(url.Port > 0 ? url.Port : 502)}, unit: {MeterUnit ?? 1}, model: {model}}}"
            : throw new InvalidInputException("--meter-address must be HOST or HOST:PORT for this meter.");

    private static string Http(string model, string address) =>
        Uri.TryCreate(address.Contains("://", StringComparison.Ordinal) ? address : $"http://{address}", UriKind.Absolute, out Uri? url)
        && url is { Scheme: "http" or "https", UserInfo: "" }
            ? $"http: {{url: {Scalar(url.AbsoluteUri)}, model: {model}}}"
            : throw new InvalidInputException("--meter-address must be HOST, HOST:PORT or a URL without a password for this meter.");
}
