using System.Text.Json;
using EvAgents.Chargers.Journal;
using EvAgents.Reports;
using EvAgents.TestSupport;
using Microsoft.VisualBasic.FileIO;

namespace EvAgents.Cli.Tests.Commands.Serving;

public sealed class JournalCommandTests : IDisposable
{
    private static readonly DateTimeOffset Ten = new(2026, 3, 1, 10, 0, 0, TimeSpan.Zero);
    private static readonly TransactionStart Start = new("CP1", JournalProtocols.Ocpp16, Ten) { Connector = 1, MeterWh = 100 };

    private readonly ScratchFolder _scratch = new();

    [Fact]
    public async Task A_transaction_that_moved_between_members_is_exported_whole_while_they_run()
    {
        using SqlJournal one = Open("one", 1), other = Open("other", 2);
        string id = (await one.StartAsync(Start)).TransactionId;
        await other.StopAsync(new TransactionStop("CP1", JournalProtocols.Ocpp16, id, Ten.AddHours(2)) { MeterWh = 12_600 });

        Assert.Equal("open", (await OnlyTransactionAsync("one")).GetProperty("state").GetString());
        Assert.Equal("no-start", (await OnlyTransactionAsync("other")).GetProperty("state").GetString());
        JsonElement whole = await OnlyTransactionAsync("other", "one");
        Assert.Equal(
            ["complete", id, "2026-03-01T10:00:00Z", "2026-03-01T12:00:00Z", "12.5"],
            new[] { "state", "transaction_id", "start", "end", "energy_kwh" }.Select(key => whole.GetProperty(key).ToString()));
    }

    [Theory]
    [InlineData("=1+1", "'=1+1")]
    [InlineData(" @SUM(A1)", "' @SUM(A1)")]
    [InlineData("-2+3", "'-2+3")]
    [InlineData("a,\"b\",=c", "a,\"b\",=c")]
    public async Task A_tag_stays_text_in_a_spreadsheet(string tag, string cell)
    {
        using SqlJournal journal = Open("data", 0);
        await journal.StartAsync(Start with { IdTag = tag });

        CommandRun run = (await CommandRun.RunAsync("journal", "--data", _scratch.PathOf("data"), "--csv")).Succeeded();
        using var csv = new TextFieldParser(new StringReader(run.Output)) { Delimiters = [","], TrimWhiteSpace = false };
        Dictionary<string, string> row = csv.ReadFields()!.Zip(csv.ReadFields()!).ToDictionary();
        Assert.Equal((cell, "100", ""), (row["id_tag"], row["meter_start_wh"], row["energy_kwh"]));
        Assert.True(csv.EndOfData);
    }

    [Fact]
    public async Task A_missing_journal_is_not_taken_for_an_empty_one()
    {
        (await CommandRun.RunAsync("journal", "--data", _scratch.Path)).WasRefused("no journal", _scratch.Path);
        Assert.Empty(Directory.GetFileSystemEntries(_scratch.Path));
        Open("empty", 0).Dispose();
        Assert.Contains("Transactions: 0", (await CommandRun.RunAsync("journal", "--data", _scratch.PathOf("empty"))).Succeeded().Output);
    }

    [Fact]
    public async Task An_export_warns_of_a_backlog_that_it_does_not_show()
    {
        Open("data", 0).Dispose();
        string[] export = ["journal", "--data", _scratch.PathOf("data")];
        Assert.Empty((await CommandRun.JsonAsync(export)).GetProperty("warnings").EnumerateArray());

        _scratch.Write($"data/{BacklogFile.Name}", "{\"version\":1}\n");
        Assert.Contains("holds a backlog", (await CommandRun.JsonAsync(export)).GetProperty("warnings")[0].GetString());
    }

    [Fact]
    public async Task A_session_counts_whole_in_the_month_in_which_it_ends_by_local_time()
    {
        // April begins in Oslo at 22:00 UTC.
        var april = new DateTimeOffset(2026, 3, 31, 22, 0, 0, TimeSpan.Zero);
        using SqlJournal journal = Open("data", 0);
        (string Charger, string? Tag, int EndS, double? Wh)[] sessions =
            [("CP1", "ab", -1, 1000), ("CP2", "AB", -60, 2000), ("CP3", null, -60, 4000), ("CP4", "ab", -60, null), ("CP1", "ab", 0, 8000)];
        foreach ((string charger, string? tag, int endS, double? wh) in sessions)
        {
            DateTimeOffset end = april.AddSeconds(endS);
            string id = (await journal.StartAsync(Start with { ChargerId = charger, IdTag = tag, At = end.AddHours(-5) })).TransactionId;
            await journal.StopAsync(new TransactionStop(charger, JournalProtocols.Ocpp16, id, end) { MeterWh = 100 + wh });
        }

        Assert.Equal([" 1 0 4", "ab 3 1 3"], await TotalsAsync("2026-03", "tag"));
        Assert.Equal(["CP3 1 0 4", "CP2 1 0 2", "CP1 1 0 1", "CP4 1 1 0"], await TotalsAsync("2026-03", "charger"));
        Assert.Equal(["CP1 1 0 8"], await TotalsAsync("2026-04", "charger"));

        async Task<IEnumerable<string>> TotalsAsync(string month, string by) => (await CommandRun.JsonAsync(
                "journal", "--data", _scratch.PathOf("data"), "--month", month, "--time-zone", "Europe/Oslo", "--by", by))
            .GetProperty("totals").EnumerateArray().Select(total => string.Join(' ', total.EnumerateObject().Select(key => key.Value)));
    }

    [Theory]
    [InlineData("--week 2026-W13 --time-zone Europe/Oslo", "2026-03-22T23:00Z", "2026-03-29T22:00Z")]
    [InlineData("--week 2027-01-03 --time-zone UTC", "2026-12-28T00:00Z", "2027-01-04T00:00Z")]
    [InlineData("--from 2026-02-28 --to 2026-02-28 --time-zone America/New_York", "2026-02-28T05:00Z", "2026-03-01T05:00Z")]
    [InlineData("--from 2026-03-29T02:30 --to 2026-10-25T02:30 --time-zone Europe/Oslo", "2026-03-29T01:00Z", "2026-10-25T00:30Z")]
    [InlineData("--from 2026-03-01T10:00+05:00 --to 2026-03-01T06:00:00Z --time-zone Asia/Tokyo", "2026-03-01T05:00Z", "2026-03-01T06:00Z")]
    public async Task A_period_follows_the_zones_clocks(string options, DateTimeOffset from, DateTimeOffset to)
    {
        Open("data", 0).Dispose();

        JsonElement period = (await CommandRun.JsonAsync(["journal", "--data", _scratch.PathOf("data"), .. options.Split(' ')]))
            .GetProperty("period");

        Assert.Equal((from, to), (period.GetProperty("from").GetDateTimeOffset(), period.GetProperty("to").GetDateTimeOffset()));
    }

    [Theory]
    [InlineData("--month 03/2026", "is not a month")]
    [InlineData("--week 2025-W53", "is not a week")]
    [InlineData("--from 01/02/2026", "is not a day")]
    [InlineData("--week this --to 2026-03-01", "one period")]
    [InlineData("--from 2026-03-02 --to 2026-03-01", "end after it starts")]
    [InlineData("--time-zone Europe/Olso", "Unknown time zone")]
    public async Task An_unclear_period_is_refused(string options, string cause) =>
        (await CommandRun.RunAsync(["journal", "--data", _scratch.PathOf("data"), .. options.Split(' ')])).WasRefused(cause);

    public void Dispose() => _scratch.Dispose();

    private SqlJournal Open(string folder, int series) =>
        new(JournalLocation.InFolder(_scratch.PathOf(folder)), series, TimeProvider.System);

    private async Task<JsonElement> OnlyTransactionAsync(params string[] folders)
    {
        JsonElement export =
            await CommandRun.JsonAsync(["journal", .. folders.SelectMany(name => new[] { "--data", _scratch.PathOf(name) })]);
        return Assert.Single(export.GetProperty("transactions").EnumerateArray());
    }
}
