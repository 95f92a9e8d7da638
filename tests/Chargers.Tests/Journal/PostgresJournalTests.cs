using System.Data.Common;
using EvAgents.Chargers.Journal;
using EvAgents.Model;
using EvAgents.Scenarios.Live;
using EvAgents.TestSupport;
using Npgsql;

namespace EvAgents.Chargers.Tests.Journal;

public sealed class PostgresJournalTests(
    PostgresJournalTests.Database database) : JournalContract, IClassFixture<PostgresJournalTests.Database>
{
    [Fact]
    public async Task Without_a_backlog_nothing_is_acknowledged_while_the_server_is_down_and_the_journal_recovers_by_itself()
    {
        JournalLocation location = await EmptyLocationAsync();
        PostgresServer server = await database.ServerAsync();
        using SqlJournal journal = Open(location), idle = Open(location);
        ChargingRecord first = await journal.StartAsync(Start);

        await server.StopAsync();
        await Assert.ThrowsAsync<JournalUnavailableException>(() => journal.StopAsync(Stop(first.TransactionId)));
        using SqlJournal openedMeanwhile = Open(location);
        Assert.False(journal.IsWorking || openedMeanwhile.IsWorking);

        await server.StartAsync();
        foreach (SqlJournal each in new[] { journal, idle, openedMeanwhile })
        {
            await CaughtUpAsync(each);
            Assert.Equal([first], await each.OpenTransactionsAsync("CP1"));
            Assert.True(each.IsWorking);
        }
    }

    [Fact]
    public async Task A_connection_that_is_dropped_in_silence_is_given_up_soon_and_the_charger_is_answered_before_that()
    {
        var settings = new NpgsqlConnectionStringBuilder(await EmptySchemaAsync());
        using var firewall = new TcpRelay(settings.Port);
        settings.Port = firewall.Port;
        var location = JournalLocation.OnPostgres(new Secret(settings.ConnectionString));
        using SqlJournal journal = Open(location, new BacklogSettings(Folder: null));
        await CaughtUpAsync(journal);

        firewall.DropSilently();
        string id = (await journal.StartAsync(Start)).TransactionId;
        Assert.False(journal.IsWorking);
        await CaughtUpAsync(journal);
        Assert.Equal(id, Assert.Single(JournalExport.Read([location])).TransactionId);
    }

    [Theory]
    [InlineData("", 3)]
    [InlineData(";CommandTimeout=20", 20)]
    public void The_service_waits_3_s_for_an_answer_unless_told_otherwise(string own, int seconds)
    {
        using DbConnection connection = JournalLocation.OnPostgres(new Secret($"Host=127.0.0.1{own}")).Connect(create: true);

        Assert.Equal((3, seconds), (connection.ConnectionTimeout, ((NpgsqlConnection)connection).CommandTimeout));
    }

    [Fact]
    public async Task A_tag_that_the_database_cannot_encode_holds_up_no_other_record()
    {
        string server = (await database.ServerAsync()).ConnectionString;
        Execute(JournalLocation.OnPostgres(new Secret(server)), "CREATE DATABASE latin ENCODING LATIN1 TEMPLATE template0");
        var location = new FaultyLocation(JournalLocation.OnPostgres(new Secret($"{server};Database=latin"))) { IsDown = true };
        using SqlJournal journal = Open(location, InMemory);
        foreach (string tag in new[] { "é", "車", "z" })
        {
            await journal.StartAsync(Start with { IdTag = tag });
        }

        location.IsDown = false;
        await CaughtUpAsync(journal);
        Assert.Equal(["z", "é"], JournalExport.Read([location]).Select(record => record.IdTag).Order(StringComparer.Ordinal));
    }

    [Fact]
    public async Task A_wrong_password_is_refused_at_once_and_not_shown()
    {
        string wrong = (await database.ServerAsync()).ConnectionString + "-mistyped";
        string message = Assert.Throws<InvalidInputException>(() => Open(JournalLocation.OnPostgres(new Secret(wrong)))).Message;
        Assert.Contains("password authentication failed", message);
        Assert.DoesNotContain(PostgresServer.Password, message);
    }

    [Theory]
    [InlineData("postgres://user:hunter2@127.0.0.1/db")]
    [InlineData("Host=127.0.0.1;Port=hunter2")]
    [InlineData("Password=hunter2")]
    public void An_unreadable_connection_string_is_not_quoted(string text) =>
        Assert.DoesNotContain(
            "hunter2", Assert.Throws<InvalidInputException>(() => JournalLocation.OnPostgres(new Secret(text))).ToString());

    private protected override async Task<JournalLocation> EmptyLocationAsync() =>
        JournalLocation.OnPostgres(new Secret(await EmptySchemaAsync()));

    private async Task<string> EmptySchemaAsync()
    {
        string schema = $"test_{Guid.NewGuid():N}";
        string connectionString = $"{(await database.ServerAsync()).ConnectionString};Search Path={schema}";
        Execute(JournalLocation.OnPostgres(new Secret(connectionString)), $"CREATE SCHEMA {schema}");
        return connectionString;
    }

    /// <summary>Started by the first test that needs it, so that each can skip where PostgreSQL is missing.</summary>
    public sealed class Database : IAsyncDisposable
    {
        private PostgresServer? _server;

        public async Task<PostgresServer> ServerAsync()
        {
            if (_server is null)
            {
                _server = new PostgresServer();
                await _server.StartAsync();
            }

            return _server;
        }

        public ValueTask DisposeAsync() => _server?.DisposeAsync() ?? ValueTask.CompletedTask;
    }
}
