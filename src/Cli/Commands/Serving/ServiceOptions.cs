using System.CommandLine;
using EvAgents.Chargers.Journal;
using EvAgents.Cli.Shell;
using EvAgents.Control.Gateways;
using EvAgents.Model;
using EvAgents.Scenarios;
using EvAgents.Scenarios.Live;
using EvAgents.Service;

namespace EvAgents.Cli.Commands.Serving;

/// <summary>The scenario argument and the options that every command which serves has in common.</summary>
internal sealed class ServiceOptions
{
    public const string DefaultDataFolder = "evagents-data";

    private const string DefaultUrl = "http://127.0.0.1:8080";
    private const double DefaultSpeed = 60;

    private readonly Argument<string> _scenario = Options.Scenario();
    private readonly Option<string?> _urls = Text("--urls", "URL", $"Where to serve; separate several with ';'. Default: {DefaultUrl}.");
    private readonly Option<string?> _data = Text("--data", "DIR", $"Folder for the journal. Default: {DefaultDataFolder}.");
    private readonly Option<bool> _simulate = Flag("--simulate", "Feed the scenario's traffic through simulated connectors.");
    private readonly Option<double?> _speed = Options.Positive("--speed", "TIMES", "Speed of that traffic against real time. Default: 60.");
    private readonly Option<bool> _observe = Flag("--observe", "Read telemetry and show the limits, but send none.");

    private readonly Option<bool> _firstRun = Flag(
        "--first-run",
        "State that no charger holds a limit yet. Without it, each counts at its rating until it confirms a limit or reports no car, " +
        "or grant_s has passed. Ignored if the data folder shows an earlier run.");

    private readonly Option<string?> _certificate = Text("--https-cert", "FILE", "PEM certificate for https URLs, followed by its chain.");
    private readonly Option<string?> _key = Text("--https-key", "FILE", "PEM key of that certificate, unless it is in the same file.");

    private readonly Option<int?> _idSeries = Options.Whole(
        "--id-series", "N", "Series of transaction ids; another for each SQLite journal of a cluster.", 0, TransactionIds.SeriesCount - 1);

    private readonly Option<LogFormat?> _logFormat = Options.Choice<LogFormat>("--log-format", "Form of the log on standard error.");
    private readonly Option<LogDetail?> _logLevel =
        Options.Choice<LogDetail>("--log-level", "The least that is logged. Default: information.");
    private readonly ControlOptions _control;

    /// <summary>Adds them all to a command.</summary>
    public ServiceOptions(Command command)
    {
        command.Arguments.Add(_scenario);
        Array.ForEach<Option>(
            [_urls, _data, _firstRun, _simulate, _speed, _observe, _certificate, _key, _idSeries, _logFormat, _logLevel],
            command.Options.Add);
        _control = new ControlOptions(command);
    }

    /// <exception cref="InvalidInputException">The service cannot, or must not, start with these.</exception>
    public ServiceSetup Read(ParseResult parse)
    {
        IReadOnlyList<ListenUrl> urls = ListenUrl.ParseAll(parse.GetValue(_urls) ?? DefaultUrl);
        Scenario ReadScenario() => _control.Apply(parse, ScenarioFile.Load(parse.GetRequiredValue(_scenario)));
        Scenario scenario = ReadScenario();
        ServiceSettings service = scenario.Live.Service.WithEnvironment();
        List<string> warnings = [.. scenario.Warnings, .. Exposure.Check(urls, service.OperatorToken, scenario.Live.Access)];
        if (scenario.Live.Chargers.Count == 0 && !parse.GetValue(_simulate))
        {
            warnings.Add("The scenario lists no chargers, so there is nothing to control. Add some, or try --simulate.");
        }

        string dataFolder = PathOf(parse, _data) ?? DefaultDataFolder;
        string? whyNoFirstRun = parse.GetValue(_firstRun) ? GrantMark.WhyNoFirstRun(dataFolder) : null;
        if (whyNoFirstRun is not null)
        {
            warnings.Add($"--first-run is ignored, because {whyNoFirstRun}.");
        }

        return new ServiceSetup
        {
            Scenario = scenario,
            ReadScenario = ReadScenario,
            Control = scenario.Live.Control with { ObserveOnly = parse.GetValue(_observe) },
            Service = service,
            Urls = urls,
            Https = ReadHttps(parse, urls),
            DataFolder = dataFolder,
            FirstRun = parse.GetValue(_firstRun) && whyNoFirstRun is null,
            IdSeries = parse.GetValue(_idSeries),
            SimulationSpeed = ReadSpeed(parse, scenario),
            LogFormat = parse.GetValue(_logFormat) ?? LogFormat.Text,
            LogDetail = parse.GetValue(_logLevel) ?? LogDetail.Information,
            Warnings = warnings,
        };
    }

    private static Option<string?> Text(string name, string valueName, string description) =>
        new(name) { HelpName = valueName, Description = description };

    private static Option<bool> Flag(string name, string description) =>
        new(name) { Description = description, Arity = ArgumentArity.Zero };

    private static string? PathOf(ParseResult parse, Option<string?> option) => parse.GetValue(option) switch
    {
        { } path when string.IsNullOrWhiteSpace(path) || path.StartsWith("--", StringComparison.Ordinal) =>
            throw new InvalidInputException($"{option.Name} needs a path, but got '{path}'."),
        var path => path,
    };

    private (string, string)? ReadHttps(ParseResult parse, IReadOnlyList<ListenUrl> urls) =>
        (urls.Any(url => url.UsesTls), PathOf(parse, _certificate), PathOf(parse, _key)) switch
        {
            (true, { } certificate, var key) => (certificate, key ?? certificate),
            (true, null, _) => throw new InvalidInputException("An https URL needs --https-cert."),
            (false, null, null) => null,
            _ => throw new InvalidInputException("--https-cert and --https-key need an https URL in --urls."),
        };

    private double? ReadSpeed(ParseResult parse, Scenario scenario) => (parse.GetValue(_simulate), parse.GetValue(_speed)) switch
    {
        (false, null) => null,
        (false, _) => throw new InvalidInputException("--speed needs --simulate."),
        _ when scenario.Traffic.Arrivals.Count == 0 =>
            throw new InvalidInputException($"{scenario.Source}: --simulate needs a station with 'arrivals_per_hour', and there is none."),
        (true, var speed) => Require.Between(speed ?? DefaultSpeed, 0, ISimulatedTraffic.HighestSpeed, "--speed"),
    };
}
