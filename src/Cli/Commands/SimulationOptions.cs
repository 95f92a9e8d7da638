using System.CommandLine;
using EvAgents.Cli.Shell;
using EvAgents.Reports;
using EvAgents.Scenarios;
using EvAgents.Simulation;

namespace EvAgents.Cli.Commands;

/// <summary><c>--hours</c> and <c>--seed</c>, which set a run of random traffic.</summary>
internal sealed class SimulationOptions
{
    public const int DefaultSeed = 1;

    private const double DefaultHours = 168;

    private readonly Option<double?> _hours =
        Options.Positive("--hours", "H", $"The time to measure, after a warm-up. Default: {DefaultHours}.");

    private readonly Option<int?> _seed = SeedOption();

    public SimulationOptions(Command command)
    {
        command.Options.Add(_hours);
        command.Options.Add(_seed);
    }

    public static Option<int?> SeedOption() =>
        Options.Whole("--seed", "S", $"Fixes the random traffic. Default: {DefaultSeed}.", least: int.MinValue);

    public static Fact Describe(SimulationResult run, int seed) =>
        new("Run", $"{run.Hours:0.#########} h after a warm-up of {run.WarmUpHours:0.###} h, seed {seed}");

    public bool AnyGiven(ParseResult parse) => parse.GetValue(_hours) is not null || parse.GetValue(_seed) is not null;

    public int Seed(ParseResult parse) => parse.GetValue(_seed) ?? DefaultSeed;

    public SimulationSettings Read(ParseResult parse, Scenario scenario, double defaultHours = DefaultHours) => new()
    {
        Hours = parse.GetValue(_hours) ?? defaultHours,
        Seed = Seed(parse),
        ControlIntervalSeconds = scenario.Interval.TotalSeconds,
    };
}
