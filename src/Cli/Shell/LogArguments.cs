using System.CommandLine;
using EvAgents.Model;
using EvAgents.Reports;
using EvAgents.Scenarios;
using EvAgents.Scenarios.Logs;

namespace EvAgents.Cli.Shell;

/// <summary>The options that say how to read a charging log and where its stations are.</summary>
internal sealed class LogArguments
{
    private readonly Option<string?> _start = Column("--start", "the arrival; DATE+TIME joins two");
    private readonly Option<string?> _end = Column("--end", "the departure; DATE+TIME joins two");
    private readonly Option<string?> _duration = Column("--duration", "the length of the stay, in place of --end; A+B adds two");
    private readonly Option<string?> _energy = Column("--energy", "the energy delivered; A+B adds several");
    private readonly Option<string?> _station = Column("--station", "the station");
    private readonly Option<EnergyUnit?> _unit = Options.Choice<EnergyUnit>("--energy-unit", "The unit of the log's energy.");
    private readonly Option<DurationUnit?> _timeUnit = Options.Choice<DurationUnit>("--duration-unit", "The unit of the log's durations.");
    private readonly Option<DateOrder?> _order = Options.Choice<DateOrder>("--date-order", "How the log means a date such as 03/04/2024.");

    private readonly Option<bool> _asWritten = new("--dates-as-written")
    {
        Description = "Never swap day and month back in the log.",
        Arity = ArgumentArity.Zero,
    };

    private readonly Option<string?> _zone = new("--time-zone")
    {
        Description = "Where the log's stations are, as in Europe/Oslo.",
        HelpName = "ZONE",
    };

    private readonly Option<double?> _maxKw =
        Options.Positive("--max-kw", "KW", "The maximum power of every EV in the log. Default: estimated.");

    private readonly Option<string[]> _place = new("--place")
    {
        Description = "Puts one of the log's stations at a bus. May be repeated.",
        HelpName = "STATION=BUS",
    };

    private readonly Option[] _all;

    /// <summary>Adds the options to a command.</summary>
    public LogArguments(Command command)
    {
        _all = [_start, _end, _duration, _energy, _station, _unit, _timeUnit, _order, _asWritten, _zone, _maxKw, _place];
        Array.ForEach(_all, command.Options.Add);
    }

    /// <summary>What the log is and how it was read.</summary>
    public static IEnumerable<Fact> Describe(ChargingLog log)
    {
        LogColumns columns = log.Columns;
        string unit = columns.EnergyUnit switch { EnergyUnit.Wh => "Wh", EnergyUnit.Mwh => "MWh", _ => "kWh" };
        yield return new Fact("Log", $"{log.Path}, {log.Sessions[0].Start:yyyy-MM-dd} to {log.Sessions[^1].Start:yyyy-MM-dd}");
        yield return new Fact("Start column", columns.Start + (columns.DateOrder is { } order ? $" ({Words.Of(order)})" : ""));
        yield return columns.End is null ? new Fact("Duration column", columns.Duration!) : new Fact("End column", columns.End);
        yield return new Fact("Energy column", $"{columns.Energy}, in {unit}");
        yield return new Fact("Station column", columns.Station ?? "none");
        if (columns.TimeZone is not null)
        {
            yield return new Fact("Time zone column", columns.TimeZone);
        }
    }

    /// <summary>The log's warnings, and one for the rows that were skipped.</summary>
    public static IEnumerable<string> Warnings(ChargingLog log) => log.Skipped.Count == 0 ? log.Warnings : log.Warnings.Append(
        $"{log.Path}: Skipped {log.Rows - log.Sessions.Count:N0} of {Words.Count(log.Rows, "row")}: " +
        $"{string.Join(", ", log.Skipped.Select(rows => $"{rows.Reason} ({rows.Count:N0}, first on line {rows.FirstLine})"))}.");

    /// <summary>For a command that was given no log: these options would be ignored.</summary>
    public void RefuseAny(ParseResult parse, string logOption)
    {
        if (Array.Find(_all, option => parse.GetResult(option) is { Implicit: false }) is { } given)
        {
            throw new InvalidInputException($"{given.Name} is about a charging log, so it needs {logOption}.");
        }
    }

    /// <summary>Reads a log. The chargers of the scenario that it is for help to find its stations.</summary>
    public LogFit Fit(ParseResult parse, string path, Scenario? scenario)
    {
        var options = new LogOptions
        {
            StartColumn = parse.GetValue(_start),
            EndColumn = parse.GetValue(_end),
            DurationColumn = parse.GetValue(_duration),
            EnergyColumn = parse.GetValue(_energy),
            StationColumn = parse.GetValue(_station),
            EnergyUnit = parse.GetValue(_unit),
            DurationUnit = parse.GetValue(_timeUnit),
            ChargerIds = [.. scenario?.Live.Chargers.Select(charger => charger.Id) ?? []],
            DateOrder = parse.GetValue(_order),
            DatesAsWritten = parse.GetValue(_asWritten),
            TimeZone = parse.GetValue(_zone),
        };
        return new LogFit(ChargingLog.Load(path, options), parse.GetValue(_maxKw));
    }

    public PlacedLog Place(ParseResult parse, LogFit fit, Scenario scenario) => fit.PlaceIn(scenario, Options.Pairs(parse, _place));

    private static Option<string?> Column(string name, string what) =>
        new(name) { Description = $"The log's column with {what}.", HelpName = "COLUMN" };
}
