using EvAgents.Chargers.Journal;
using EvAgents.Model;
using EvAgents.TestSupport;
using Microsoft.Extensions.Time.Testing;

namespace EvAgents.Chargers.Tests.Journal;

public sealed class BacklogTests : IDisposable
{
    private static readonly DateTimeOffset Ten = new(2026, 3, 1, 10, 0, 0, TimeSpan.Zero);

    private readonly ScratchFolder _scratch = new();
    private readonly FaultyLocation _database;

    public BacklogTests() => _database = new FaultyLocation(JournalLocation.InFolder(_scratch.PathOf("database"))) { IsDown = true };

    private static string Version1 =>
        File.ReadAllText(Path.Combine(Outside.RepositoryRoot, "tests/Chargers.Tests/Journal/Fixtures/backlog-1.jsonl"));

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task Past_its_bounds_it_refuses_news_but_still_knows_repeats()
    {
        using SqlJournal journal = Open(new BacklogSettings(Folder: null) { Capacity = 3, CapacityPerCharger = 2 });
        ChargingRecord first = await journal.StartAsync(Start("A", 1));
        await journal.StartAsync(Start("A", 2));
        await Assert.ThrowsAsync<JournalUnavailableException>(() => journal.StartAsync(Start("A", 3)));
        await journal.StartAsync(Start("B", 1));
        await Assert.ThrowsAsync<JournalUnavailableException>(() => journal.FollowPlugAsync(Start("C", 1), plugged: true));

        Assert.Equal(first.TransactionId, (await journal.StartAsync(Start("A", 1))).TransactionId);
        Assert.Equal((3, 2), (journal.Health.Backlog, journal.Health.Refused));
        Assert.Contains(journal.Health.Warnings(), warning => warning.Contains("backlog is full", StringComparison.Ordinal));
        _database.IsDown = false;
        journal.Dispose();
        Assert.Equal(3, JournalExport.Read([_database]).Count);
        Assert.DoesNotContain(journal.Health.Warnings(), warning => warning.Contains("backlog", StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_start_is_on_disk_when_it_is_answered_for_its_owner_alone()
    {
        using SqlJournal journal = Open();
        string id = (await journal.StartAsync(Start("A", 1))).TransactionId;

        Assert.Contains($"\"{id}\"", File.ReadAllText(_scratch.PathOf(BacklogFile.Name)));
        Assert.True(int.Parse(id, System.Globalization.CultureInfo.InvariantCulture) >= 1 << 30);
        if (!OperatingSystem.IsWindows())
        {
            Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(_scratch.PathOf(BacklogFile.Name)));
        }
    }

    [Theory]
    [InlineData("", 0)]
    [InlineData("{\"kind\":\"stop\",\"rec", 1)]
    [InlineData("\0\0\0\nnull\n{\"kind\":\"start\",\"record\":{\"charger_id\":\"A\",\"transaction_id\":\"1\",\"protocol\":\"\"}}\n", 1)]
    public void A_version_1_file_is_written_once_though_a_crash_leaves_it_behind_or_damages_its_end(string tail, int filesSetAside)
    {
        _database.IsDown = false;
        foreach (string text in new[] { Version1 + tail, Version1.ReplaceLineEndings("\r\n") })
        {
            _scratch.Write(BacklogFile.Name, text);
            Open().Dispose();
        }

        Assert.Equal(
            [("CP1", 100, 5100), ("CP2", 7, null), ("H1", 1000, 3000)],
            JournalExport.Read([_database]).Select(record => (record.ChargerId, record.Start?.MeterWh, record.Stop?.MeterWh)));
        Assert.Equal(filesSetAside, Directory.GetFiles(_scratch.Path).Length);
    }

    [Fact]
    public void A_file_of_a_newer_format_is_refused_and_left_alone()
    {
        string path = _scratch.Write(BacklogFile.Name, "{\"version\":2}\nanything\n");

        Assert.Contains($"{path} has format 2", Assert.Throws<InvalidInputException>(() => Open()).Message);
        Assert.Equal("{\"version\":2}\nanything\n", File.ReadAllText(path));
    }

    [Fact]
    public async Task On_a_full_disk_it_is_kept_in_memory_and_saved_when_there_is_room()
    {
        using var disk = new SmallDisk();
        disk.Fill();
        using (SqlJournal journal = Open(new BacklogSettings(disk.Path) { Deadline = Poll.Patience }))
        {
            await journal.StartAsync(Start("A", 1));
            Assert.Contains(journal.Health.Warnings(), warning => warning.Contains("in memory only", StringComparison.Ordinal));
            disk.Mend();
            await Poll.UntilAsync(() => journal.Health.WhyNotOnDisk is null, "the backlog to reach the disk");
        }

        using SqlJournal restarted = Open(new BacklogSettings(disk.Path));
        Assert.Single(await restarted.OpenTransactionsAsync("A"));
    }

    [Theory]
    [InlineData("full before the first start")]
    [InlineData("full before a restart")]
    [InlineData("read-only before a restart")]
    [InlineData("full while running")]
    public async Task A_SQLite_journal_is_picked_up_when_its_disk_is_back(string fault)
    {
        using var disk = new SmallDisk();
        var location = JournalLocation.InFolder(Path.Combine(disk.Path, "data"));
        var settings = new BacklogSettings(Path.Combine(disk.Path, "data"));
        if (fault.EndsWith("restart", StringComparison.Ordinal))
        {
            Open(settings, location).Dispose();
        }

        using SqlJournal? running = fault == "full while running" ? Open(settings, location) : null;
        (fault.StartsWith("full", StringComparison.Ordinal) ? disk.Fill : (Action)disk.MakeReadOnly)();
        using SqlJournal journal = running ?? Open(settings, location);
        string id = (await journal.StartAsync(Start("A", 1))).TransactionId;
        Assert.Equal((false, 1), (journal.IsWorking, journal.Health.Backlog));

        disk.Mend();
        await Poll.UntilAsync(() => !journal.Health.Warnings().Any(), "the journal to catch up");
        Assert.Equal(id, Assert.Single(JournalExport.Read([location])).TransactionId);
    }

    private static TransactionStart Start(string charger, int meterWh) =>
        new(charger, JournalProtocols.Ocpp16, Ten) { Connector = 1, MeterWh = meterWh };

    private SqlJournal Open(BacklogSettings? settings = null, JournalLocation? location = null) => new(
        location ?? _database,
        0,
        new FakeTimeProvider(Ten),
        backlog: settings ?? new BacklogSettings(_scratch.Path) { Deadline = Poll.Patience });
}
