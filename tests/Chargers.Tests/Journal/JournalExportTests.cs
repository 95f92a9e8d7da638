using EvAgents.Chargers.Journal;
using EvAgents.TestSupport;
using Microsoft.Extensions.Time.Testing;

namespace EvAgents.Chargers.Tests.Journal;

public sealed class JournalExportTests
{
    [Fact]
    public async Task Two_journals_that_issued_the_same_id_keep_both_transactions()
    {
        using ScratchFolder first = new(), second = new();
        var clock = new FakeTimeProvider(new DateTimeOffset(2026, 6, 1, 8, 0, 0, TimeSpan.Zero));
        JournalLocation[] locations = [JournalLocation.InFolder(first.Path), JournalLocation.InFolder(second.Path)];
        foreach (JournalLocation location in locations)
        {
            clock.Advance(TimeSpan.FromSeconds(9));
            using var journal = new SqlJournal(location, 0, clock);
            await journal.StartAsync(new TransactionStart("CP1", JournalProtocols.Http, clock.GetUtcNow()) { Connector = 1 });
        }

        List<ChargingRecord> records = JournalExport.Read(locations);

        Assert.Equal([9, 18], records.Select(record => record.Start!.At.Second));
        Assert.Equal(records[0].TransactionId, records[1].TransactionId);
    }
}
