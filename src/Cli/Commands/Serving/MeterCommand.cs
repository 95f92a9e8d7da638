using System.CommandLine;
using EvAgents.Chargers.Mqtt;
using EvAgents.Cli.Shell;
using EvAgents.Control.Estimation;
using EvAgents.Meters;
using EvAgents.Model.Grid;
using EvAgents.Reports;
using EvAgents.Scenarios;
using EvAgents.Scenarios.Input;
using EvAgents.Scenarios.Meters;

namespace EvAgents.Cli.Commands.Serving;

/// <summary>Reads meters once, as the service would, and says what looks wrong.</summary>
internal sealed class MeterCommand : ICommandDefinition
{
    public IReadOnlyList<string> Examples => ["evagents meter site.yaml", "evagents meter site.yaml main --json"];

    public Command Create()
    {
        Argument<string> scenario = Options.Scenario();
        var id = new Argument<string?>("ID") { Description = "The meter to read. Default: all.", Arity = ArgumentArity.ZeroOrOne };
        var command = new Command("meter", "Read the grid meters once, and point out likely mistakes in their set-up.") { scenario, id };
        command.SetResultAction(run =>
            RunAsync(ScenarioFile.Load(run.Parse.GetRequiredValue(scenario)), run.Parse.GetValue(id), run.Cancellation)
                .GetAwaiter().GetResult());
        return command;
    }

    private static async Task<Result> RunAsync(Scenario scenario, string? id, CancellationToken stop)
    {
        IReadOnlyList<MeterSettings> listed = scenario.Live.MeterSettings;
        List<MeterSettings> chosen = [.. listed.Where(meter => id is null || meter.Id == id)];
        if (chosen.TrueForAll(meter => meter.Source is null))
        {
            throw new Place(scenario.Source).Error(
                listed.Count == 0 ? "The scenario has no 'meters'."
                : chosen.Count == 0 ? $"There is no meter {Names.Quote(id!)}. {Names.Suggest(id!, listed.Select(meter => meter.Id))}"
                : "Only a meter with 'modbus', 'http' or 'mqtt' can be read. The readings of any other are pushed to the service.");
        }

        using var readers = new MeterReaders(chosen, MqttAdapter.OptionsFor, TimeProvider.System);
        return Describe(await Task.WhenAll(readers.All.Select(pair => ReadAsync(pair.Meter, pair.Reader, scenario.Network.Feeder, stop))));
    }

    private static async Task<Outcome> ReadAsync(MeterSettings meter, IMeterReader reader, Feeder feeder, CancellationToken stop)
    {
        var outcome = new Outcome(meter.Id, meter.Meter.Bus, $"{meter.Source}");
        try
        {
            MeterValues values = await reader.ReadAsync(stop);
            GridReading reading = values.ToReading(meter);
            bool byPhase = reading.Phases.Count > 1;
            return outcome with
            {
                TotalPowerKw = Math.Round(reading.Phases.Sum(phase => phase.ActiveKw), 6),
                Phases = byPhase ? [.. reading.Phases.Select((phase, at) => new Row(meter.Id, $"{(Phase)at}", phase))] : [],
                Doubts =
                [
                    .. Commissioning.Doubts(values, meter, feeder.LineTo(feeder.IndexOf(meter.Meter.Bus))?.LimitA),
                    .. byPhase ? Array.Empty<string>() : ["It gives only a total, which cannot show one overloaded phase."],
                ],
            };
        }
        catch (MeterException error)
        {
            return outcome with { Error = error.Message };
        }
    }

    private static Result Describe(Outcome[] meters)
    {
        Outcome[] failed = Array.FindAll(meters, meter => meter.Error is not null);
        List<string> doubts = [.. meters.SelectMany(meter => meter.Doubts.Select(doubt => $"Meter {Names.Quote(meter.Id)}: {doubt}"))];
        IEnumerable<Row> rows = meters.Except(failed)
            .SelectMany(meter => meter.Phases.Append(new Row(meter.Id, "total", new(meter.TotalPowerKw ?? 0, null, null))));
        return new Result("Grid meters")
        {
            Inputs = [.. meters.Select(meter => new Fact(meter.Id, meter.Source))],
            Tables =
            [
                Table.Of("readings", "Readings, with import positive", rows)
                    .Text("meter", "Meter", row => row.Meter)
                    .Text("phase", "Grid phase", row => row.Phase)
                    .Number("power_kw", "Power", "kW", row => row.PowerKw, decimals: 3)
                    .Number("current_a", "Current", "A", row => row.CurrentA, decimals: 2)
                    .Number("voltage_v", "Voltage", "V", row => row.VoltageV, decimals: 1),
            ],
            Warnings = doubts,
            Conclusion = $"Read {meters.Length - failed.Length} of {Words.Count(meters.Length, "meter", "meters")}." +
                (failed.Length + doubts.Count == 0 ? " Nothing looks wrong: compare the figures with the meter's own display." : ""),
            Failure = failed.Length == 0 ? null : string.Join(' ', failed.Select(meter =>
                $"Meter {Names.Quote(meter.Id)} at {meter.Source} cannot be read. {meter.Error}")),
            Json = new { Meters = meters },
        };
    }

    private sealed record Row(string Meter, string Phase, double PowerKw, double? CurrentA, double? VoltageV)
    {
        // Rounding hides the noise of single precision.
        public Row(string meter, string phase, PhaseReading reading)
            : this(meter, phase, Math.Round(reading.ActiveKw, 6), Rounded(reading.CurrentA), Rounded(reading.VoltageV))
        {
        }

        private static double? Rounded(double? value) => value is { } known ? Math.Round(known, 4) : null;
    }

    private sealed record Outcome(string Id, string Bus, string Source)
    {
        public double? TotalPowerKw { get; init; }

        public IReadOnlyList<Row> Phases { get; init; } = [];

        public IReadOnlyList<string> Doubts { get; init; } = [];

        public string? Error { get; init; }
    }
}
