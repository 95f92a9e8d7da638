using System.Data.Common;
using System.Globalization;
using EvAgents.Chargers.Journal;
using EvAgents.Model;
using Microsoft.Extensions.Time.Testing;

namespace EvAgents.Chargers.Tests.Journal;

/// <summary>What a journal does in either database.</summary>
public abstract partial class JournalContract
{
    private protected static readonly DateTimeOffset Ten = new(2026, 3, 1, 10, 0, 0, TimeSpan.Zero);

    private protected static readonly TransactionStart Start =
        new("CP1", JournalProtocols.Ocpp16, Ten.AddTicks(1_234_567)) { Connector = 1, IdTag = "A", MeterWh = 100 };

    private protected FakeTimeProvider Clock { get; } = new(Ten);

    [Fact]
    public async Task A_repeated_start_gets_its_first_id_even_after_a_restart_and_its_stop()
    {
        JournalLocation location = await EmptyLocationAsync();
        ChargingRecord first;
        using (SqlJournal journal = Open(location))
        {
            first = await journal.StartAsync(Start);
        }

        using SqlJournal reopened = Open(location);
        Clock.Advance(TimeSpan.FromMinutes(1));
        Assert.Equal(first, await reopened.StartAsync(Start with { At = Start.At.ToOffset(TimeSpan.FromHours(2)) }));
        await reopened.StopAsync(Stop(first.TransactionId));
        ChargingRecord replayed = await reopened.StartAsync(Start);
        Assert.Equal((first.TransactionId, false), (replayed.TransactionId, replayed.IsOpen));
    }

    [Fact]
    public async Task A_start_that_differs_in_any_part_is_a_new_transaction()
    {
        using SqlJournal journal = Open(await EmptyLocationAsync());
        TransactionStart[] starts =
        [
            Start, Start with { ChargerId = "CP2" }, Start with { Connector = 2 }, Start with { IdTag = "B" },
            Start with { MeterWh = 101 }, Start with { At = Ten.AddSeconds(1) },
        ];
        Assert.Distinct((await Task.WhenAll(starts.Select(journal.StartAsync))).Select(record => record.TransactionId));
    }

    [Fact]
    public async Task The_first_stop_stands_and_only_its_own_charger_can_stop_a_transaction()
    {
        using SqlJournal journal = Open(await EmptyLocationAsync());
        string id = (await journal.StartAsync(Start)).TransactionId;
        Assert.Null((await journal.StopAsync(Stop(id) with { ChargerId = "CP2" })).Start);
        Assert.Single(await journal.OpenTransactionsAsync("CP1"));

        ChargingRecord stopped = await journal.StopAsync(Stop(id));
        await journal.StopAsync(Stop(id) with { MeterWh = 9, Reason = "Other" });
        Assert.Equal(stopped, await journal.FindAsync("CP1", id));
        Assert.Equal((100, 5100, "Local"), (stopped.Start?.MeterWh, stopped.Stop?.MeterWh, stopped.StopReason));
        Assert.Empty(await journal.OpenTransactionsAsync("CP1"));
    }

    [Fact]
    public async Task A_start_closes_the_transaction_on_its_connector_whose_stop_never_came()
    {
        using SqlJournal journal = Open(await EmptyLocationAsync());
        await journal.StartAsync(Start);
        ChargingRecord other = await journal.StartAsync(Start with { Connector = 2 });
        Clock.Advance(TimeSpan.FromHours(1));
        ChargingRecord next = await journal.StartAsync(Start with { At = Ten.AddHours(1) });
        await journal.StartAsync(Start);
        Assert.Equal([other, next], await journal.OpenTransactionsAsync("CP1"));
    }

    [Fact]
    public async Task A_chargers_own_id_is_kept_and_its_events_may_come_in_any_order()
    {
        using SqlJournal journal = Open(await EmptyLocationAsync());
        var bare = new TransactionStart("CP1", JournalProtocols.Ocpp201, Ten) { TransactionId = "t7" };
        await journal.StartAsync(bare);
        await journal.StartAsync(bare with { Connector = 2, At = Ten.AddMinutes(1) });
        ChargingRecord open = Assert.Single(await journal.OpenTransactionsAsync("CP1"));
        Assert.Equal(("t7", 2, Ten), (open.TransactionId, open.Connector, open.Start?.At));

        await journal.StopAsync(Stop("t6"));
        ChargingRecord late = await journal.StartAsync(bare with { TransactionId = "t6", Connector = 2 });
        Assert.True(late is { IsOpen: false, Start: not null, Stop: not null });
        Assert.Equal([open], await journal.OpenTransactionsAsync("CP1"));
    }

    [Fact]
    public async Task Stops_of_transactions_that_never_got_an_id_are_all_kept_once()
    {
        JournalLocation location = await EmptyLocationAsync();
        using SqlJournal journal = Open(location);
        await Task.WhenAll(new[] { Stop("-1"), Stop("-1"), Stop("-1") with { At = Ten.AddDays(1) } }.Select(journal.StopAsync));
        using var database = JournalDatabase.Open(location, forWriting: false);
        Assert.Equal(2, database.All().Count());
    }

    [Fact]
    public async Task Odd_text_numbers_and_dates_are_stored_without_failing_anyone()
    {
        using SqlJournal journal = Open(await EmptyLocationAsync());
        TransactionStart[] starts =
        [
            Start with { IdTag = "a\0b\ud800" }, Start with { IdTag = "'); DROP TABLE evagents_transactions; --" },
            Start with { IdTag = new string('é', 100_000) }, Start with { MeterWh = double.NaN }, Start with { TransactionId = "\0" },
            Start with { At = DateTimeOffset.MinValue }, Start with { At = DateTimeOffset.MaxValue },
            Start with { At = DateTimeOffset.UnixEpoch },
        ];
        ChargingRecord[] records = await Task.WhenAll(starts.Select(journal.StartAsync));
        ChargingRecord[] repeats = await Task.WhenAll(starts.Select(journal.StartAsync));
        Assert.Equal(records.Select(record => record.TransactionId), repeats.Select(record => record.TransactionId));
        Assert.Equal(starts[1].IdTag, repeats[1].IdTag);
    }

    [Fact]
    public async Task Members_that_share_a_database_agree_on_every_start_and_never_repeat_an_id()
    {
        JournalLocation location = await EmptyLocationAsync();
        SqlJournal[] members = await Task.WhenAll(Enumerable.Range(0, 3).Select(_ => Task.Run(() => Open(location))));
        TransactionStart[] starts = [.. Enumerable.Range(0, 20).Select(charger => Start with { ChargerId = $"CP{charger}" })];
        ChargingRecord[][] answers = await Task.WhenAll(members.Select(member => Task.WhenAll(starts.Select(member.StartAsync))));
        Array.ForEach(members, member => member.Dispose());

        Assert.All(answers, answer => Assert.Equal(answers[0], answer));
        Assert.Distinct(answers[0].Select(IdOf));
    }

    [Fact]
    public async Task Members_with_journals_of_their_own_never_repeat_an_id_even_when_one_is_lost()
    {
        List<int> ids = [];
        foreach (int series in new[] { 0, 1, 99, 1 })
        {
            Clock.Advance(TimeSpan.FromHours(ids.Count == 30 ? 1 : 0));
            using SqlJournal journal = Open(await EmptyLocationAsync(), series);
            ids.AddRange(
                (await Task.WhenAll(Enumerable.Range(0, 10).Select(wh => journal.StartAsync(Start with { MeterWh = wh })))).Select(IdOf));
        }

        Assert.Distinct(ids);
        Assert.All(ids, id => Assert.True(id > 0));
    }

    [Fact]
    public async Task A_used_up_series_fails_rather_than_wrap_around()
    {
        JournalLocation location = await EmptyLocationAsync();
        using SqlJournal journal = Open(location, series: 99);
        Execute(location, "INSERT INTO evagents_id_series VALUES (99, 21474834)");
        Assert.Equal(2_147_483_599, IdOf(await journal.StartAsync(Start)));
        await Assert.ThrowsAsync<JournalUnavailableException>(() => journal.StartAsync(Start with { MeterWh = 1 }));
    }

    [Fact]
    public async Task A_newer_format_is_refused()
    {
        JournalLocation location = await EmptyLocationAsync();
        Execute(location, "CREATE TABLE evagents_format (version INTEGER); INSERT INTO evagents_format VALUES (3)");
        Assert.Contains("has format 3", Assert.Throws<InvalidInputException>(() => Open(location)).Message);
        Assert.Throws<InvalidInputException>(() => JournalDatabase.Open(location, forWriting: false));
        Assert.ThrowsAny<DbException>(() => Execute(location, "SELECT * FROM evagents_transactions"));
    }

    private protected static TransactionStop Stop(string id) =>
        new("CP1", JournalProtocols.Ocpp16, id, Ten.AddHours(1)) { MeterWh = 5100, Reason = "Local" };

    private protected static void Execute(JournalLocation location, string sql)
    {
        using DbConnection connection = location.Connect(create: true);
        connection.Open();
        using DbCommand command = connection.CreateCommand();
        command.CommandText = sql;
        command.ExecuteNonQuery();
    }

    private protected abstract Task<JournalLocation> EmptyLocationAsync();

    private protected SqlJournal Open(JournalLocation location, int series = 0) => new(location, series, Clock);

    private static int IdOf(ChargingRecord record) => int.Parse(record.TransactionId, CultureInfo.InvariantCulture);
}
