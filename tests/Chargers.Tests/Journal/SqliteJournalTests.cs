using EvAgents.Chargers.Journal;
using EvAgents.Chargers.Tests.Relay;
using EvAgents.Model;
using EvAgents.TestSupport;

namespace EvAgents.Chargers.Tests.Journal;

public sealed class SqliteJournalTests : JournalContract, IDisposable
{
    private readonly ScratchFolder _scratch = new();

    [Fact]
    public void A_file_of_a_newer_format_keeps_every_byte()
    {
        var location = JournalLocation.InFolder(_scratch.Path);
        Execute(location, "CREATE TABLE evagents_format (version INTEGER); INSERT INTO evagents_format VALUES (3)");
        byte[] before = File.ReadAllBytes(_scratch.PathOf("journal.db"));
        Assert.Throws<InvalidInputException>(() => Open(location));
        Assert.Equal(before, File.ReadAllBytes(Assert.Single(Directory.GetFiles(_scratch.Path))));
    }

    [Fact]
    public void A_file_that_is_no_database_is_named_and_left_alone()
    {
        string path = _scratch.Write("journal.db", "Notes that someone wants to keep.");
        Assert.Contains(path, Assert.Throws<InvalidInputException>(() => Open(JournalLocation.InFolder(_scratch.Path))).Message);
        Assert.Equal("Notes that someone wants to keep.", File.ReadAllText(path));
        Assert.Contains(path, Assert.Throws<InvalidInputException>(() => Open(JournalLocation.InFolder(path))).Message);
    }

    [Fact]
    public async Task A_version_1_journal_is_read_and_continued()
    {
        string fixture = Path.Combine(Outside.RepositoryRoot, "tests/Chargers.Tests/Journal/Fixtures/version-1.db");
        File.Copy(fixture, _scratch.PathOf("journal.db"));
        using SqlJournal journal = Open(JournalLocation.InFolder(_scratch.Path));

        var ended = new ChargingRecord("CP1", "8556000", "ocpp1.6")
        {
            Connector = 1,
            IdTag = "A",
            Start = new TransactionEnd(Ten.AddMilliseconds(123), Ten, 100),
            Stop = new TransactionEnd(Ten.AddHours(1), Ten, 5100),
            StopReason = "Local",
        };
        Assert.Equal(ended, await journal.StartAsync(Start));
        Assert.Equal("t7", Assert.Single(await journal.OpenTransactionsAsync("CP2")).TransactionId);
        Assert.Equal("8556100", (await journal.StartAsync(Start with { MeterWh = 5100 })).TransactionId);
    }

    [Fact]
    public async Task The_backlog_of_a_version_2_journal_is_delivered_with_its_ids_and_its_tags_are_known()
    {
        JournalLocation location = await EmptyLocationAsync();
        CopyFixture("version-2.db", location);
        using RelayRig rig = new("ocpp1.6", location);
        rig.Settings = rig.Settings with { Upstream = new() { Url = new Uri("ws://127.0.0.1:33473") } };
        rig.Billing.IsDown = true;
        await rig.ConnectAsync();
        Assert.Equal("Accepted", await rig.AuthorizeAsync("A"));

        rig.Billing.IsDown = false;
        await rig.PassAsync(3);
        Assert.Equal(
            [("41", 5100), ("701", 5100), ("701", 7000)],
            rig.Billing.SessionCalls.Select(call => (Charging.TransactionIn(call), Charging.RegisterIn(call))));
        Assert.Equal(3, JournalExport.Read([location]).Count);
    }

    public void Dispose() => _scratch.Dispose();

    private protected override Task<JournalLocation> EmptyLocationAsync() =>
        Task.FromResult(JournalLocation.InFolder(_scratch.PathOf($"{Guid.NewGuid()}")));
}
