using EvAgents.Chargers.Journal;
using EvAgents.TestSupport;

namespace EvAgents.Chargers.Tests.Journal;

// What a journal does while its database is away, and when it is back.
public abstract partial class JournalContract
{
    private protected static readonly TransactionStart Reading = new("H1", JournalProtocols.Http, Ten) { Connector = 1 };

    // Long enough that a loaded machine misses no deadline.
    private protected static readonly BacklogSettings InMemory = new(Folder: null) { Deadline = Poll.Patience };

    [Fact]
    public async Task Through_outages_and_restarts_the_journal_ends_up_as_if_there_had_been_none()
    {
        using var folder = new ScratchFolder();
        JournalLocation real = await EmptyLocationAsync(), reference = await EmptyLocationAsync();
        var location = new FaultyLocation(real);
        BacklogSettings settings = InMemory with { Folder = folder.Path };
        using SqlJournal undisturbed = Open(reference);
        SqlJournal journal = Open(location, settings);
        var random = new Random(1);
        Visit[] visits = [.. Enumerable.Range(0, 6).Select(index => new Visit(index))];
        int longest = 0;
        for (int step = 0; step < 120; step++)
        {
            Clock.Advance(TimeSpan.FromSeconds(random.Next(1, 100)));
            await visits[random.Next(visits.Length)].StepAsync([journal, undisturbed], Clock.GetUtcNow(), times: random.Next(1, 3));
            longest = Math.Max(longest, journal.Health.Backlog);
            location.IsDown ^= random.Next(10) == 0;
            if (random.Next(12) == 0)
            {
                journal.Dispose();
                journal = Open(location, settings);
            }
        }

        location.IsDown = false;
        journal.Dispose();
        Assert.True(longest > 5);
        Assert.Equal(WithoutIds(reference), WithoutIds(real));
        Assert.Empty(Directory.GetFiles(folder.Path));

        static ChargingRecord[] WithoutIds(JournalLocation location) =>
            [.. JournalExport.Read([location]).Select(record => record with { TransactionId = "" })];
    }

    [Fact]
    public async Task A_start_that_is_committed_after_its_deadline_keeps_the_id_that_the_charger_got()
    {
        var location = new FaultyLocation(await EmptyLocationAsync());
        var stall = new TaskCompletionSource();
        using SqlJournal journal = Open(location, InMemory with { Deadline = TimeSpan.FromMilliseconds(200) });
        location.Stall = stall.Task;
        string id = (await journal.StartAsync(Start)).TransactionId;
        Assert.False(await journal.FollowPlugAsync(Reading, plugged: true));
        Assert.Equal(id, Assert.Single(await journal.OpenTransactionsAsync("CP1")).TransactionId);
        await journal.StopAsync(Stop(id));

        stall.SetResult();
        await CaughtUpAsync(journal);
        ChargingRecord record = Assert.Single(JournalExport.Read([location]), record => record.ChargerId == "CP1");
        Assert.Equal((id, 100, 5100), (record.TransactionId, record.Start?.MeterWh, record.Stop?.MeterWh));
    }

    [Fact]
    public async Task Members_agree_on_a_repeat_without_the_database_and_may_catch_up_in_any_order()
    {
        JournalLocation real = await EmptyLocationAsync();
        FaultyLocation late = new(real) { IsDown = true }, early = new(real) { IsDown = true };
        using SqlJournal one = Open(late, InMemory), other = Open(early, InMemory);
        string id = (await one.StartAsync(Start)).TransactionId;
        string neverStopped = (await one.StartAsync(Start with { Connector = 2 })).TransactionId;
        Assert.Equal(id, (await other.StartAsync(Start)).TransactionId);
        Clock.Advance(TimeSpan.FromHours(1));
        await other.StopAsync(Stop(id));
        string next = (await other.StartAsync(Start with { Connector = 2, MeterWh = 7 })).TransactionId;

        early.IsDown = false;
        other.Dispose();
        late.IsDown = false;
        one.Dispose();
        Assert.Equal(
            new[] { (id, false, true), (neverStopped, false, false), (next, true, false) }.Order(),
            JournalExport.Read([real]).Select(record => (record.TransactionId, record.IsOpen, record.Stop is not null)).Order());
    }

    [Fact]
    public async Task A_start_from_before_the_outage_is_known_as_a_repeat_and_an_id_that_clashes_loses_no_record()
    {
        var location = new FaultyLocation(await EmptyLocationAsync());
        TransactionStart later = Start with { Connector = 2 };
        string clash = $"{TransactionIds.Offline(JournalEntry.Of(later, Ten).Record, 0)}";
        using (SqlJournal earlier = Open(location))
        {
            await earlier.StartAsync(Start with { TransactionId = clash, IdTag = "earlier" });
        }

        using SqlJournal journal = Open(location, InMemory);
        ChargingRecord first = await journal.StartAsync(Start);
        location.IsDown = true;
        Assert.Equal(first, await journal.StartAsync(Start));
        Assert.Equal(clash, (await journal.StartAsync(later)).TransactionId);
        Assert.Equal(1, journal.Health.Backlog);

        location.IsDown = false;
        journal.Dispose();
        List<ChargingRecord> records = JournalExport.Read([location]);
        Assert.Equal((3, 2), (records.Count, records.Single(record => record.TransactionId == clash).Connector));
    }

    [Fact]
    public async Task A_read_only_database_counts_as_failing_until_a_write_works_however_often_it_is_polled()
    {
        var location = new FaultyLocation(await EmptyLocationAsync());
        using SqlJournal journal = Open(location, InMemory with { Capacity = 0 });
        Assert.True(await journal.FollowPlugAsync(Reading, plugged: false));
        location.IsReadOnly = true;
        await Assert.ThrowsAsync<JournalUnavailableException>(() => journal.StartAsync(Start));
        for (int poll = 0; poll < 12; poll++)
        {
            Assert.False(await journal.FollowPlugAsync(Reading, plugged: false) || journal.IsWorking);
            await Task.Delay(100, TestContext.Current.CancellationToken);
        }

        location.IsReadOnly = false;
        await CaughtUpAsync(journal);
    }

    private protected static Task CaughtUpAsync(SqlJournal journal) =>
        Poll.UntilAsync(() => journal.Health is { Failure: null, Backlog: 0 }, "the journal to catch up");

    private protected SqlJournal Open(JournalLocation location, BacklogSettings backlog) => new(location, 0, Clock, backlog: backlog);

    /// <summary>The cars at one connector, by turns of OCPP 1.6, OCPP 2.0.1 and HTTP. It tells several journals the same.</summary>
    private sealed class Visit(int index)
    {
        private readonly string _protocol = new[] { JournalProtocols.Ocpp16, JournalProtocols.Ocpp201, JournalProtocols.Http }[index % 3];
        private readonly string[] _ids = new string[2];
        private int _steps;

        public async Task StepAsync(SqlJournal[] journals, DateTimeOffset now, int times)
        {
            bool arrives = _steps++ % 2 == 0;
            var start = new TransactionStart(_protocol, _protocol, now.AddSeconds(-3))
            {
                TransactionId = _protocol == JournalProtocols.Ocpp201 ? $"{index}/{_steps}" : null,
                Connector = 1 + (index / 3),
                MeterWh = _steps,
            };
            foreach ((int which, SqlJournal journal) in Enumerable.Repeat(journals.Index(), times).SelectMany(each => each))
            {
                if (_protocol == JournalProtocols.Http)
                {
                    await journal.FollowPlugAsync(start, arrives);
                }
                else if (arrives)
                {
                    _ids[which] = (await journal.StartAsync(start)).TransactionId;
                }
                else
                {
                    await journal.StopAsync(new TransactionStop(_protocol, _protocol, _ids[which], start.At) { MeterWh = _steps });
                }
            }
        }
    }
}
