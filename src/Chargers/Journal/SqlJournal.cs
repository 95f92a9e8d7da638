using EvAgents.Model;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace EvAgents.Chargers.Journal;

/// <summary>
/// The journal in SQLite or PostgreSQL. One thread of its own does all the work, so a slow database holds up nothing else,
/// and commits whatever is waiting together, so a thousand starts at once cost a few disk flushes.
/// Once the database fails or misses a deadline, the <see cref="Backlog"/> answers every call, until the thread has written it all.
/// </summary>
internal sealed partial class SqlJournal : IJournal, IDisposable
{
    private static readonly TimeSpan FlushTimeout = TimeSpan.FromSeconds(5);

    // Guards the calls, the backlog and the flags, and wakes the thread. Never held while the database or the disk works.
    private readonly object _monitor = new();
    private readonly Queue<Call> _calls = [];
    private readonly Backlog _backlog;
    private readonly JournalConnection _connection;
    private readonly TimeSpan _deadline;
    private readonly int _idSeries;
    private readonly TimeProvider _clock;
    private readonly ILogger _log;
    private readonly Thread _worker;
    private string? _failure;
    private bool _closed;

    // Calls wait while the last of the backlog is written. Otherwise a steady stream of them would never let it end.
    private bool _isFinishingBacklog;

    /// <summary>Opens or creates the journal. A server that is out of reach, or a disk that is full, is tried again and again.</summary>
    /// <exception cref="InvalidInputException">The journal can never work as it is given.</exception>
    public SqlJournal(JournalLocation location, int idSeries, TimeProvider clock, ILogger? log = null, BacklogSettings? backlog = null)
    {
        Require.Between(idSeries, 0, TransactionIds.SeriesCount - 1, "The transaction id series");
        backlog ??= BacklogSettings.None;
        (Location, _idSeries, _clock, _deadline) = (location, idSeries, clock, backlog.Deadline);
        _log = log ?? NullLogger.Instance;
        _backlog = new Backlog(backlog, _log);
        _connection = new JournalConnection(location);
        if (_connection.Open() is { } error)
        {
            Fail(error.Message);
        }

        _worker = new Thread(Work) { IsBackground = true, Name = "journal" };
        _worker.Start();
    }

    public JournalLocation Location { get; }

    /// <summary>False from a failure until a write works.</summary>
    public bool IsWorking => Health.Failure is null;

    public JournalHealth Health
    {
        get
        {
            lock (_monitor)
            {
                return new JournalHealth(_failure, _backlog.Count, _backlog.Refused, _backlog.HasOverflowed, _backlog.WhyNotOnDisk);
            }
        }
    }

    private bool UsesBacklog => !_isFinishingBacklog && (_failure is not null || _backlog.Count > 0);

    public async Task<ChargingRecord> StartAsync(TransactionStart start) =>
        (await WriteAsync(JournalEntry.Of(start, _clock.GetUtcNow()))).Records[0];

    public async Task<ChargingRecord> StopAsync(TransactionStop stop) =>
        (await WriteAsync(JournalEntry.Of(stop, _clock.GetUtcNow()))).Records[0];

    /// <summary>
    /// For chargers that only say whether a car is there: starts or stops a transaction if that has changed.
    /// Returns whether the database has it, rather than the backlog.
    /// </summary>
    public async Task<bool> FollowPlugAsync(TransactionStart reading, bool plugged) =>
        (await WriteAsync(JournalEntry.Of(reading, plugged, _clock.GetUtcNow()))).FromDatabase;

    public async Task<ChargingRecord?> FindAsync(string chargerId, string transactionId) =>
        (await ReadAsync(store => Listed(store.Find(chargerId, JournalEntry.Storable(transactionId))))).Records.FirstOrDefault();

    public async Task<IReadOnlyList<ChargingRecord>> OpenTransactionsAsync(string chargerId) =>
        (await ReadAsync(store => [.. store.OpenAt(chargerId)])).Records;

    /// <summary>Tries for a few seconds to write what is waiting. The rest stays in the backlog's file.</summary>
    public void Dispose()
    {
        lock (_monitor)
        {
            if (_closed)
            {
                return;
            }

            _closed = true;
            Monitor.Pulse(_monitor);
        }

        if (!_worker.Join(FlushTimeout))
        {
            Fail("it does not answer");
        }

        bool saved = _backlog.Saved.Wait(FlushTimeout);
        if (Health is { Backlog: > 0 } left)
        {
            (saved && left.WhyNotOnDisk is null ? (Action<ILogger, int>)LogLeftOnDisk : LogLost)(_log, left.Backlog);
        }
    }

    private static ChargingRecord[] Listed(ChargingRecord? record) => record is null ? [] : [record];

    private async Task<Answer> WriteAsync(JournalEntry entry)
    {
        Answer answer = await RunAsync(
            new Call(entry, database => Listed(JournalRules.Write(database, entry, _idSeries)), () => Listed(_backlog.Add(entry))));
        if (!answer.FromDatabase && answer.Records.Length > 0)
        {
            // A charger forgets what is acknowledged. A grant that answers a plug report acknowledges nothing, and need not wait.
            await WaitForBacklogFileAsync();
        }

        return answer;
    }

    private async Task WaitForBacklogFileAsync() =>
        await _backlog.Saved.WaitAsync(_deadline).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

    private Task<Answer> ReadAsync(Func<IRecordStore, ChargingRecord[]> query) => RunAsync(new Call(null, query, () =>
        query(_backlog.Records) is [_, ..] known ? known : throw new JournalUnavailableException("The journal cannot be read just now.")));

    private async Task<Answer> RunAsync(Call call, bool inBackground = false)
    {
        lock (_monitor)
        {
            if (_closed)
            {
                throw new JournalUnavailableException("The journal has been closed.");
            }

            if (UsesBacklog)
            {
                return new Answer(call.InBacklog(), FromDatabase: false);
            }

            _calls.Enqueue(call);
            Monitor.Pulse(_monitor);
        }

        try
        {
            return await call.Answered.Task.WaitAsync(inBackground ? Timeout.InfiniteTimeSpan : _deadline);
        }
        catch (TimeoutException)
        {
            Fail("it does not answer in time", unlessAnswered: call);
            return await call.Answered.Task;
        }
    }

    /// <summary>Turns to the backlog, which answers the waiting calls in order, also those that the database is working on.</summary>
    private void Fail(string cause, Call? unlessAnswered = null)
    {
        lock (_monitor)
        {
            if (unlessAnswered?.Answered.Task.IsCompleted == true)
            {
                return;
            }

            cause = cause.TrimEnd('.');
            if (_failure is null)
            {
                LogFailing(_log, Location, cause);
            }

            (_failure, _isFinishingBacklog) = (cause, false);
            while (_calls.TryDequeue(out Call? call))
            {
                try
                {
                    call.Answered.SetResult(new Answer(call.InBacklog(), FromDatabase: false));
                }
                catch (JournalUnavailableException refusal)
                {
                    call.Answered.SetException(refusal);
                }
            }
        }
    }

    [LoggerMessage(LogLevel.Error, "The journal in {Journal} is failing: {Cause}. Control goes on; starts and stops go to its backlog")]
    private static partial void LogFailing(ILogger log, JournalLocation journal, string cause);

    [LoggerMessage(LogLevel.Warning, "{Count} starts and stops stay in the journal's backlog, and are written after the next start")]
    private static partial void LogLeftOnDisk(ILogger log, int count);

    [LoggerMessage(LogLevel.Error, "Up to {Count} starts and stops are lost: neither the journal nor the data folder takes them")]
    private static partial void LogLost(ILogger log, int count);

    private sealed record Answer(ChargingRecord[] Records, bool FromDatabase);

    /// <summary>A write of an entry, or a read, with the two ways to answer it.</summary>
    private sealed record Call(JournalEntry? Entry, Func<JournalDatabase, ChargingRecord[]> InDatabase, Func<ChargingRecord[]> InBacklog)
    {
        public TaskCompletionSource<Answer> Answered { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);
    }
}
