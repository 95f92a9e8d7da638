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
    /// <summary>Of the exported records, which a new table in the journal does not change.</summary>
    private const int ExportFormat = 1;

    private const int RowsInTerminal = 20;
    private const string Minute = "yyyy-MM-dd HH:mm";

    public IReadOnlyList<string> Examples =>
    [
        "evagents journal --data evagents-data --csv sessions.csv",
        "evagents journal --month last --time-zone Europe/Oslo --by tag",
        "evagents journal --data member1 --data member2 --json",
    ];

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
        Option<EnergyGrouping?> by = Options.Choice<EnergyGrouping>("--by", "Give totals. A session counts in the period of its end.");
        var command = new Command("journal", "Show or export the charging records that the live service has kept.") { scenario, data, by };
        var period = new PeriodOptions(command);
        command.SetResultAction(invocation =>
        {
            string[] folders = invocation.Parse.GetValue(data) ?? [];
            ParseResult parse = invocation.Parse;
            Result result = Run(Locations(parse.GetValue(scenario), folders), period.Read(parse), parse.GetValue(by));
            return result with { Warnings = BacklogWarnings(folders) };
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

    private static Result Run(List<JournalLocation> locations, Period period, EnergyGrouping? by)
    {
        List<ChargingRecord> records = JournalExport.Read(locations).FindAll(record => period.Contains(record.CountsAt));
        List<Row> rows = records.ConvertAll(record => new Row(record));
        List<EnergyTotal>? totals = by is { } grouping ? EnergyTotal.By(grouping, records) : null;
        Table<Row> latest = Table.Of("latest", "Latest transactions", rows.TakeLast(RowsInTerminal))
            .Text("charger", "Charger", row => $"{row.Charger}/{row.Connector}")
            .Text("start", "Start", row => row.Start)
            .Text("end", "End", row => row.End ?? row.State)
            .Number("energy_kwh", "Energy", "kWh", row => row.EnergyKwh, decimals: 3);
        return new Result("Charging records")
        {
            Inputs = [.. locations.Select(location => new Fact("Journal", $"{location}")), .. Facts(period)],
            Tables = totals is null ? [All(rows) with { TerminalRows = 0 }, latest] : [Totals(totals, by!.Value)],
            Conclusion = $"Transactions: {rows.Count}, of which open: {rows.Count(row => row.State == "open")}. " +
                $"Metered energy: {Words.Fixed(rows.Sum(row => row.EnergyKwh), 3)} kWh.",
            Json = new { Format = ExportFormat, Period = period, Totals = totals, Transactions = rows },
        };
    }

    private static Fact[] Facts(Period period) => (period.From ?? period.To) is null ? [] :
    [
        new("Sessions that ended", $"from {period.From?.ToString(Minute, CultureInfo.InvariantCulture) ?? "the first"} " +
            $"until {period.To?.ToString(Minute, CultureInfo.InvariantCulture) ?? "now"}, {period.TimeZone}"),
    ];

    private static Table<EnergyTotal> Totals(List<EnergyTotal> totals, EnergyGrouping by) =>
        Table.Of("totals", $"Energy by {Words.Of(by)}", totals)
            .Text(by == EnergyGrouping.Tag ? "id_tag" : "charger", $"{by}", total => total.Id ?? "(no tag)")
            .Number("sessions", "Sessions", "", total => total.Sessions, decimals: 0)
            .Number("unmetered", "Of which unmetered", "", total => total.Unmetered, decimals: 0)
            .Number("energy_kwh", "Energy", "kWh", total => total.EnergyKwh, decimals: 3);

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

        public double? EnergyKwh => record.EnergyKwh;

        public double? MeterStartWh => record.Start?.MeterWh;

        public double? MeterStopWh => record.Stop?.MeterWh;

        public string? StopReason => record.StopReason;

        public string? StartReceived => Time(record.Start?.ReceivedAt);

        public string? EndReceived => Time(record.Stop?.ReceivedAt);

        private static string? Time(DateTimeOffset? time) =>
            time?.UtcDateTime.ToString("yyyy-MM-ddTHH:mm:ssZ", CultureInfo.InvariantCulture);
    }
}
