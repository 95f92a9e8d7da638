using System.Data.Common;
using System.Net.Sockets;
using EvAgents.Model;

namespace EvAgents.Chargers.Journal;

/// <summary>Runs transactions on the journal's database, and connects again after a failure. For one thread at a time.</summary>
internal sealed class JournalConnection(JournalLocation location) : IDisposable
{
    private JournalDatabase? _database;

    /// <summary>Opens or creates the journal, and tries a write. Returns a failure that may pass.</summary>
    /// <exception cref="InvalidInputException">The journal can never work as it is given.</exception>
    public Exception? Open()
    {
        try
        {
            _database = JournalDatabase.Open(location, forWriting: true);
            _database.InTransaction(_database.ProveWritable);
            return null;
        }
        catch (Exception error) when (error is DbException or SocketException or IOException or UnauthorizedAccessException)
        {
            Disconnect();
            return location.MayRecoverFrom(error)
                ? error
                : throw new InvalidInputException($"The journal in {location} cannot be opened: {error.Message}", error);
        }
    }

    /// <summary>Returns the failure, if any. The work may be run twice.</summary>
    public Exception? Commit(Action<JournalDatabase> work)
    {
        // A connection that has lain idle may be dead although the server is well, so its failure earns a second try.
        bool reused = _database is not null;
        Exception? error = TryCommit(work);
        return error is not null && reused ? TryCommit(work) : error;
    }

    public void Dispose() => Disconnect();

    private Exception? TryCommit(Action<JournalDatabase> work)
    {
        try
        {
            JournalDatabase database = _database ??= JournalDatabase.Open(location, forWriting: true);
            database.InTransaction(() => work(database));
            return null;
        }
        catch (Exception error)
        {
            // Whatever the database throws, it must not end the process that controls the feeder.
            Disconnect();
            return error;
        }
    }

    private void Disconnect()
    {
        _database?.Dispose();
        _database = null;
    }
}
