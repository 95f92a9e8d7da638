using System.CommandLine;
using EvAgents.Cli.Shell;
using EvAgents.Model;
using EvAgents.Model.Allocation;
using EvAgents.Reports;
using EvAgents.Scenarios;

namespace EvAgents.Cli.Commands;

/// <summary>The scenario argument of a command that works on random traffic, with the options that override it.</summary>
internal sealed class TrafficScenario
{
    private readonly Argument<string> _file = Options.Scenario();
    private readonly ControlOptions _control;

    public TrafficScenario(Command command)
    {
        command.Arguments.Add(_file);
        _control = new ControlOptions(command);
    }

    /// <summary>The method, if the user named one.</summary>
    public AllocationMethod? Method(ParseResult parse) => _control.Method(parse);

    public Scenario Load(ParseResult parse) => _control.Apply(parse, ScenarioFile.Load(parse.GetRequiredValue(_file)));

    /// <summary>Works on the scenario, which must have traffic. The models know no files, so their refusals get its name here.</summary>
    public Result Use(ParseResult parse, Func<Scenario, Result> work)
    {
        Scenario scenario = Load(parse);
        try
        {
            return scenario.Traffic.Types.Count > 0 ? work(scenario) : throw new InvalidInputException(DescribeMissingTraffic(scenario));
        }
        catch (InvalidInputException refusal)
        {
            throw new InvalidInputException($"{scenario.Source}: {refusal.Message}", refusal);
        }
    }

    private static string DescribeMissingTraffic(Scenario scenario)
    {
        string bus = scenario.Live.Chargers is [var first, ..] ? first.Bus : scenario.Network.Feeder.BusIds[^1];
        return "No EV arrives. Add ev_types, and stations with arrivals_per_hour. For example, a scenario can have the two lines " +
            "`ev_types: {car: {max_kw: 11, energy_kwh: 20, parking_hours: 3}}` and " +
            $"`stations: [{{bus: '{bus.Replace("'", "''", StringComparison.Ordinal)}', arrivals_per_hour: {{car: 1}}}}]`.";
    }
}
