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
