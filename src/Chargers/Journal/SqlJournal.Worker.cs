using System.Data.Common;
using System.Diagnostics;
using Microsoft.Extensions.Logging;

namespace EvAgents.Chargers.Journal;

// The journal's own thread, which alone touches the database.
internal sealed partial class SqlJournal
{
    private const int LargestBatch = 200;
    private static readonly TimeSpan RetryEvery = TimeSpan.FromSeconds(1);

    // The SQL standard's class of errors for a value that the database cannot store, such as a letter that its encoding lacks.
    private static bool IsBadData(Exception? error) => error is DbException { SqlState: ['2', '2', ..] };

    private void Work()
    {
        bool open = true;
        while (open)
        {
            Call[] batch;
            lock (_monitor)
            {
                while (_calls.Count == 0 && !UsesBacklog && !_closed)
                {
                    Monitor.Wait(_monitor);
                }

                batch = [.. _calls.Take(LargestBatch)];
                open = !_closed || batch.Length > 0;
            }

            if (batch.Length > 0)
            {
                AnswerFromDatabase(batch);
            }
            else if (!CatchUp())
            {
                lock (_monitor)
                {
                    _ = _closed || Monitor.Wait(_monitor, RetryEvery);
                }
            }
        }

        _connection.Dispose();
    }

    private void AnswerFromDatabase(Call[] batch)
    {
        ChargingRecord[][] results = [];
        if (_connection.Commit(database => results = Array.ConvertAll(batch, call => call.InDatabase(database))) is { } error)
        {
            Fail(error.Message);
            return;
        }

        lock (_monitor)
        {
            // Past a deadline the backlog has answered them all, and will write them again under the ids that it gave.
            if (_failure is not null)
            {
                return;
            }

            foreach (ChargingRecord[] records in results)
            {
                Call call = _calls.Dequeue();
                _backlog.Remember(call.Entry, records);
                call.Answered.SetResult(new Answer(records, FromDatabase: true));
            }
        }
    }

    /// <summary>Writes the backlog, and goes back to the database once that answers in time. Returns whether it has.</summary>
    private bool CatchUp()
    {
        for (int batchSize = LargestBatch; ;)
        {
            JournalEntry[] batch;
            lock (_monitor)
            {
                batch = _backlog.Oldest(batchSize);
                if (batch.Length == 0 && (_failure is null || _closed))
                {
                    return true;
                }
            }

            long began = Stopwatch.GetTimestamp();
            Exception? error = _connection.Commit(database =>
            {
                database.ProveWritable();
                Array.ForEach(batch, entry => JournalRules.WriteLate(database, entry));
            });
            if (IsBadData(error) && batch.Length > 1)
            {
                batchSize = 1;
            }
            else if (Conclude(batch, error, inTime: Stopwatch.GetElapsedTime(began) < _deadline) is { } caughtUp)
            {
                return caughtUp;
            }
        }
    }

    /// <summary>Returns whether the journal has caught up; null if there is more to write at once.</summary>
    private bool? Conclude(JournalEntry[] batch, Exception? error, bool inTime)
    {
        lock (_monitor)
        {
            // One entry that can never be written must not hold up all that came after it.
            bool unstorable = IsBadData(error) && batch.Length == 1;
            _backlog.RemoveOldest(error is null || unstorable ? batch.Length : 0);
            if (unstorable)
            {
                LogUnstorable(_log, error!.Message, batch[0].Record);
                return null;
            }

            if (error is not null)
            {
                Fail(error.Message);
                return false;
            }

            if (_backlog.Count == 0 && inTime)
            {
                (_failure, _isFinishingBacklog) = (null, false);
                LogRecovered(_log, Location);
                return true;
            }

            if (_isFinishingBacklog && !inTime)
            {
                Fail("it does not answer in time");
            }

            _isFinishingBacklog = inTime && _backlog.Count <= LargestBatch;
            return batch.Length > 0 || _backlog.Count > 0 ? null : false;
        }
    }

    [LoggerMessage(LogLevel.Information, "The journal in {Journal} works again, and has no backlog")]
    private static partial void LogRecovered(ILogger log, JournalLocation journal);

    [LoggerMessage(LogLevel.Error, "The journal can never store this start or stop, which is dropped: {Cause}. {Record}")]
    private static partial void LogUnstorable(ILogger log, string cause, ChargingRecord record);
}
