using EvAgents.Chargers.Journal;
using EvAgents.Model;
using EvAgents.Scenarios.Live;
using EvAgents.TestSupport;

namespace EvAgents.Chargers.Tests.Journal;

public sealed class PostgresJournalTests(
    PostgresJournalTests.Database database) : JournalContract, IClassFixture<PostgresJournalTests.Database>
{
    [Fact]
    public async Task Nothing_is_acknowledged_while_the_server_is_down_and_the_journal_recovers_by_itself()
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
            Assert.Equal([first], await each.OpenTransactionsAsync("CP1"));
            Assert.True(each.IsWorking);
        }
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

    private protected override async Task<JournalLocation> EmptyLocationAsync()
    {
        string schema = $"test_{Guid.NewGuid():N}";
        var location = JournalLocation.OnPostgres(new Secret($"{(await database.ServerAsync()).ConnectionString};Search Path={schema}"));
        Execute(location, $"CREATE SCHEMA {schema}");
        return location;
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
