using System.Collections.Concurrent;
using System.Data.Common;
using EvAgents.Model;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace EvAgents.Chargers.Journal;

/// <summary>
/// The journal in SQLite or PostgreSQL. One thread of its own does all the work, so a slow database holds up nothing else,
/// and commits whatever is waiting together, so a thousand starts at once cost a few disk flushes.
/// </summary>
internal sealed partial class SqlJournal : IJournal, IDisposable
{
    private const int MostWaiting = 20_000;
    private const int LargestBatch = 200;
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(5);

    private readonly BlockingCollection<Job> _jobs = new(MostWaiting);
    private readonly int _idSeries;
    private readonly TimeProvider _clock;
    private readonly ILogger _log;
    private readonly Thread _worker;
    private JournalDatabase? _database;
    private int _failing;

    /// <summary>Opens or creates the journal. A server that is only out of reach is tried again at each call.</summary>
    /// <exception cref="InvalidInputException">The journal can never work as it is given.</exception>
    public SqlJournal(JournalLocation location, int idSeries, TimeProvider clock, ILogger? log = null)
    {
        Require.Between(idSeries, 0, TransactionIds.SeriesCount - 1, "The transaction id series");
        Location = location;
        _idSeries = idSeries;
        _clock = clock;
        _log = log ?? NullLogger.Instance;
        try
        {
            _database = JournalDatabase.Open(location, forWriting: true);
        }
        catch (Exception error) when (error is DbException { IsTransient: true } or System.Net.Sockets.SocketException)
        {
            NoteFailure(error.Message);
        }
        catch (Exception error) when (error is DbException or IOException or UnauthorizedAccessException)
        {
            throw new InvalidInputException($"The journal in {location} cannot be opened: {error.Message}", error);
        }

        _worker = new Thread(Work) { IsBackground = true, Name = "journal" };
        _worker.Start();
    }

    public JournalLocation Location { get; }

    /// <summary>Whether the last call worked.</summary>
    public bool IsWorking => Volatile.Read(ref _failing) == 0;

    public Task<ChargingRecord> StartAsync(TransactionStart start) =>
        RunAsync(database => JournalRules.Start(database, start, _idSeries, _clock.GetUtcNow()));

    public Task<ChargingRecord> StopAsync(TransactionStop stop) =>
        RunAsync(database => JournalRules.Stop(database, stop, _clock.GetUtcNow()));

    /// <summary>For chargers that only say whether a car is there: starts or stops a transaction if that has changed.</summary>
    public Task FollowPlugAsync(TransactionStart reading, bool plugged) =>
        RunAsync(database => JournalRules.FollowPlug(database, reading, plugged, _idSeries, _clock.GetUtcNow()));

    public Task<ChargingRecord?> FindAsync(string chargerId, string transactionId) =>
        RunAsync(database => database.Find(chargerId, JournalRules.Storable(transactionId)));

    public Task<IReadOnlyList<ChargingRecord>> OpenTransactionsAsync(string chargerId) =>
        RunAsync<IReadOnlyList<ChargingRecord>>(database => [.. database.OpenAt(chargerId)]);

    public void Dispose()
    {
        _jobs.CompleteAdding();
        _worker.Join(Patience);
    }

    private async Task<T> RunAsync<T>(Func<JournalDatabase, T> work)
    {
        T result = default!;
        var job = new Job(database => result = work(database));
        try
        {
            if (!_jobs.TryAdd(job))
            {
                throw new TimeoutException();
            }

            // By the real clock, which is the one that the database keeps.
            await job.Committed.Task.WaitAsync(Patience);
            return result;
        }
        catch (TimeoutException)
        {
            job.Committed.TrySetCanceled();
            NoteFailure("it does not answer in time");
            throw new JournalUnavailableException("The journal does not answer in time.");
        }
        catch (InvalidOperationException error)
        {
            throw new JournalUnavailableException("The journal has been closed.", error);
        }
    }

    private void Work()
    {
        foreach (Job first in _jobs.GetConsumingEnumerable())
        {
            List<Job> batch = [first];
            while (batch.Count < LargestBatch && _jobs.TryTake(out Job? next))
            {
                batch.Add(next);
            }

            // A connection that has lain idle may be dead although the server is well, so its failure earns a second try.
            bool reused = _database is not null;
            Exception? error = Commit(batch);
            error = error is not null && reused ? Commit(batch) : error;
            Answer(batch, error);
        }

        _database?.Dispose();
    }

    private Exception? Commit(List<Job> batch)
    {
        try
        {
            JournalDatabase database = _database ??= JournalDatabase.Open(Location, forWriting: true);
            batch.RemoveAll(job => job.Committed.Task.IsCanceled);
            database.InTransaction(() => batch.ForEach(job => job.Work(database)));
            return null;
        }
        catch (Exception error)
        {
            // Whatever the database throws, it must not end the process that controls the feeder.
            _database?.Dispose();
            _database = null;
            return error;
        }
    }

    private void Answer(List<Job> batch, Exception? error)
    {
        if (error is not null)
        {
            NoteFailure(error.Message);
        }
        else if (Interlocked.Exchange(ref _failing, 0) == 1)
        {
            LogRecovered(_log, Location);
        }

        foreach (Job job in batch)
        {
            _ = error is null
                ? job.Committed.TrySetResult()
                : job.Committed.TrySetException(new JournalUnavailableException("The journal cannot be used just now.", error));
        }
    }

    private void NoteFailure(string cause)
    {
        if (Interlocked.Exchange(ref _failing, 1) == 0)
        {
            LogFailing(_log, Location, cause);
        }
    }

    [LoggerMessage(LogLevel.Error, "The journal in {Journal} is failing: {Cause}. Control goes on; starts and stops are not acknowledged")]
    private static partial void LogFailing(ILogger log, JournalLocation journal, string cause);

    [LoggerMessage(LogLevel.Information, "The journal in {Journal} works again")]
    private static partial void LogRecovered(ILogger log, JournalLocation journal);

    private sealed record Job(Action<JournalDatabase> Work)
    {
        public TaskCompletionSource Committed { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);
    }
}
