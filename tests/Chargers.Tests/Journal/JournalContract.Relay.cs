using EvAgents.Chargers.Journal;
using EvAgents.Chargers.Tests.Relay;
using EvAgents.TestSupport;

namespace EvAgents.Chargers.Tests.Journal;

// The migration to the relay's tables, and their SQL, in either database.
public abstract partial class JournalContract
{
    [Fact]
    public async Task A_released_journal_is_migrated_whole_and_can_then_relay()
    {
        JournalLocation location = await EmptyLocationAsync();
        if (location.IsShared)
        {
            Execute(location, await File.ReadAllTextAsync(FixturePath("version-1.sql"), TestContext.Current.CancellationToken));
        }
        else
        {
            CopyFixture("version-1.db", location);
        }

        List<ChargingRecord> before = [.. JournalExport.Read([location])];
        Assert.Equal(
            [("CP1", 5, false), ("CP2", null, true)], before.Select(record => (record.ChargerId, record.EnergyKwh, record.IsOpen)));
        Assert.Equal(1, FormatOf(location));

        // Members that share a journal are upgraded together.
        await Task.WhenAll(Enumerable.Range(0, 2).Select(_ => Task.Run(() => Open(location).Dispose())));
        Assert.Equal(2, FormatOf(location));
        Assert.Equal(before, JournalExport.Read([location]));

        // As an operator does who goes back to the old release for a while.
        Execute(location, "UPDATE evagents_format SET version = 1");
        using RelayRig rig = new("ocpp1.6", location, seed: 3);
        await new RelaySchedule(rig, seed: 3, seconds: 60).RunAsync();
        Assert.NotEmpty(rig.Billed);
        Assert.Equal(
            IdOf(before.First(record => record.ChargerId == "CP1")) + 100, IdOf(await rig.Journal.StartAsync(Start with { MeterWh = 1 })));
    }

    private protected static void CopyFixture(string name, JournalLocation location)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(location.ToString())!);
        File.Copy(FixturePath(name), location.ToString()!);
    }

    private static string FixturePath(string name) => Path.Combine(Outside.RepositoryRoot, "tests/Chargers.Tests/Journal/Fixtures", name);

    private static int FormatOf(JournalLocation location)
    {
        using JournalDatabase database = JournalDatabase.Open(location, forWriting: false);
        return database.Rows(row => row.GetInt32(0), "SELECT version FROM evagents_format").Single();
    }
}
