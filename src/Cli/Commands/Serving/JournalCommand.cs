using System.CommandLine;
using System.Globalization;
using EvAgents.Chargers.Journal;
using EvAgents.Cli.Shell;
using EvAgents.Reports;
using EvAgents.Scenarios;
using EvAgents.Scenarios.Live;

namespace EvAgents.Cli.Commands.Serving;

internal sealed class JournalCommand : ICommandDefinition
{
    private const int RowsInTerminal = 20;

    public IReadOnlyList<string> Examples =>
        ["evagents journal --data evagents-data --csv sessions.csv", "evagents journal --data member1 --data member2 --json"];

    public Command Create()
    {
        var scenario = new Argument<string?>("SCENARIO")
        {
            Description = $"Scenario that names a PostgreSQL journal. {ServiceSettings.PostgresVariable} will do instead.",
            Arity = ArgumentArity.ZeroOrOne,
        };
        var data = new Option<string[]>("--data")
        {
            Description = $"Folder of a SQLite journal. Repeat it to merge several. Default: {ServiceOptions.DefaultDataFolder}.",
            HelpName = "DIR",
        };
        var command = new Command("journal", "Show or export the charging records that the live service has kept.") { scenario, data };
        command.SetResultAction(invocation =>
        {
            string[] folders = invocation.Parse.GetValue(data) ?? [];
            return Run(Locations(invocation.Parse.GetValue(scenario), folders), BacklogWarnings(folders));
        });
        return command;
    }

    private static List<JournalLocation> Locations(string? scenarioPath, string[] folders)
    {
        ServiceSettings settings =
            (scenarioPath is null ? new ServiceSettings() : ScenarioFile.Load(scenarioPath).Live.Service).WithEnvironment();

        // A service on PostgreSQL has no journal in its data folder, so the same options that started it must work here.
        return settings.Postgres is { } postgres
            ? [JournalLocation.OnPostgres(postgres), .. folders.Where(HoldsJournal).Select(JournalLocation.InFolder)]
            : [.. folders.DefaultIfEmpty(ServiceOptions.DefaultDataFolder).Select(JournalLocation.InFolder)];
    }

    private static bool HoldsJournal(string folder) => File.Exists(Path.Combine(folder, JournalLocation.FileName));

    private static string[] BacklogWarnings(string[] folders) =>
    [
        .. from folder in folders.DefaultIfEmpty(ServiceOptions.DefaultDataFolder)
           where File.Exists(Path.Combine(folder, BacklogFile.Name))
           select $"{folder} holds a backlog of starts and stops, which may be missing here until a service with that folder writes them.",
    ];

    private static Result Run(List<JournalLocation> locations, string[] warnings)
    {
        List<Row> rows = JournalExport.Read(locations).ConvertAll(record => new Row(record));
        Table<Row> latest = Table.Of("latest", "Latest transactions", rows.TakeLast(RowsInTerminal))
            .Text("charger", "Charger", row => $"{row.Charger}/{row.Connector}")
            .Text("start", "Start", row => row.Start)
            .Text("end", "End", row => row.End ?? row.State)
            .Number("energy_kwh", "Energy", "kWh", row => row.EnergyKwh, decimals: 3);
        return new Result("Charging records")
        {
            Inputs = [.. locations.Select(location => new Fact("Journal", $"{location}"))],
            Tables = [All(rows) with { TerminalRows = 0 }, latest],
            Conclusion = $"Transactions: {rows.Count}, of which open: {rows.Count(row => row.State == "open")}. " +
                $"Metered energy: {Words.Fixed(rows.Sum(row => row.EnergyKwh), 3)} kWh.",
            Warnings = warnings,
            Json = new { Format = JournalDatabase.FormatVersion, Transactions = rows },
        };
    }

    private static Table<Row> All(List<Row> rows) => Table.Of("transactions", "All transactions", rows)
        .Text("charger", "Charger", row => row.Charger)
        .Number("connector", "Connector", "", row => row.Connector, decimals: 0)
        .Text("transaction_id", "Transaction", row => row.TransactionId)
        .Text("protocol", "Protocol", row => row.Protocol)
        .Text("id_tag", "Tag", row => row.IdTag)
        .Text("state", "State", row => row.State)
        .Text("start", "Start", row => row.Start)
        .Text("end", "End", row => row.End)
        .Number("energy_kwh", "Energy", "kWh", row => row.EnergyKwh)
        .Number("meter_start_wh", "Meter at start", "Wh", row => row.MeterStartWh)
        .Number("meter_stop_wh", "Meter at stop", "Wh", row => row.MeterStopWh)
        .Text("stop_reason", "Reason", row => row.StopReason)
        .Text("start_received", "Start received", row => row.StartReceived)
        .Text("end_received", "End received", row => row.EndReceived);

    /// <summary>A record as it is exported. The names are those of the JSON keys and the CSV columns.</summary>
    private sealed class Row(ChargingRecord record)
    {
        public string Charger => record.ChargerId;

        public int? Connector => record.Connector;

        public string TransactionId => record.TransactionId;

        public string Protocol => record.Protocol;

        public string? IdTag => record.IdTag;

        public string State => record switch
        {
            { IsOpen: true } => "open",
            { Stop: null } => "no-stop",
            { Start: null } => "no-start",
            _ => "complete",
        };

        public string? Start => Time(record.Start?.At);

        public string? End => Time(record.Stop?.At);

        /// <summary>Unknown if the meter went backwards, as it does when it is reset.</summary>
        public double? EnergyKwh => MeterStopWh >= MeterStartWh ? Math.Round((MeterStopWh - MeterStartWh).Value / 1000, 6) : null;

        public double? MeterStartWh => record.Start?.MeterWh;

        public double? MeterStopWh => record.Stop?.MeterWh;

        public string? StopReason => record.StopReason;

        public string? StartReceived => Time(record.Start?.ReceivedAt);

        public string? EndReceived => Time(record.Stop?.ReceivedAt);

        private static string? Time(DateTimeOffset? time) =>
            time?.UtcDateTime.ToString("yyyy-MM-ddTHH:mm:ssZ", CultureInfo.InvariantCulture);
    }
}
