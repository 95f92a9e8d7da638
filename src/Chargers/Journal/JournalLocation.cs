using System.Data.Common;
using System.Net.Sockets;
using EvAgents.Model;
using EvAgents.Scenarios.Live;
using Microsoft.Data.Sqlite;
using Npgsql;
using static SQLitePCL.raw;

namespace EvAgents.Chargers.Journal;

/// <summary>Where a journal is kept, and the little that differs between the two databases. It prints without a password.</summary>
internal abstract class JournalLocation
{
    public const string FileName = "journal.db";

    /// <summary>Counts the tables named <c>evagents_format</c>.</summary>
    public abstract string FormatTableQuery { get; }

    public abstract string TimeType { get; }

    /// <summary>Whether several members can write to it.</summary>
    public virtual bool IsShared => false;

    /// <summary>Runs on a new connection before its first write, once the format is known to be ours.</summary>
    public abstract string? PrepareForWriting { get; }

    /// <summary>Runs first in every writing transaction.</summary>
    public abstract string? AcquireWriteLock { get; }

    public static JournalLocation InFolder(string folder) => new Sqlite(Path.GetFullPath(Path.Combine(folder, FileName)));

    public static JournalLocation OnPostgres(Secret connectionString)
    {
        try
        {
            var settings = new NpgsqlConnectionStringBuilder(connectionString.Reveal()) { Pooling = false };
            return string.IsNullOrWhiteSpace(settings.Host) ? throw new FormatException() : new Postgres(settings);
        }
        catch (Exception error) when (error is ArgumentException or FormatException or KeyNotFoundException or OverflowException)
        {
            // The library's own message can quote the password.
            throw new InvalidInputException(
                "The PostgreSQL connection string cannot be read. Write it as 'Host=...;Database=...;Username=...;Password=...'.");
        }
    }

    public abstract DbConnection Connect(bool create);

    /// <summary>Whether a failure to open it may pass, as an outage or a full disk does, and a wrong path or password does not.</summary>
    public abstract bool MayRecoverFrom(Exception error);

    private sealed class Sqlite(string path) : JournalLocation
    {
        public override string FormatTableQuery => "SELECT count(*) FROM sqlite_master WHERE name = 'evagents_format'";

        public override string TimeType => "TEXT";

        public override string PrepareForWriting => "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL";

        // Its transactions begin IMMEDIATE, which takes the lock.
        public override string? AcquireWriteLock => null;

        private string Folder => Path.GetDirectoryName(path)!;

        public override bool MayRecoverFrom(Exception error) => (error as SqliteException)?.SqliteErrorCode switch
        {
            SQLITE_BUSY or SQLITE_LOCKED or SQLITE_IOERR or SQLITE_FULL => true,
            SQLITE_READONLY or SQLITE_CANTOPEN => DataDirectory.HasDiskFault(Folder),
            _ => DiskFault.Is(error),
        };

        public override DbConnection Connect(bool create)
        {
            if (create)
            {
                DataDirectory.Create(Folder);
            }
            else if (!File.Exists(path))
            {
                throw new InvalidInputException($"There is no journal at {path}. Give the folder that the service had as --data.");
            }

            var settings = new SqliteConnectionStringBuilder { DataSource = path, Pooling = false, DefaultTimeout = 2 };
            return new SqliteConnection(settings.ConnectionString);
        }

        public override string ToString() => path;
    }

    private sealed class Postgres(NpgsqlConnectionStringBuilder settings) : JournalLocation
    {
        // Only silence gives away a connection that a firewall or a failover has dropped, and cancelling on it would wait again.
        private const string ShortTimeouts = "Timeout=3;Command Timeout=3;Cancellation Timeout=-1;";

        // Not to_regclass, whose cache misses a table that another member made while this one waited for the lock.
        public override string FormatTableQuery =>
            "SELECT count(*) FROM pg_tables WHERE tablename = 'evagents_format' AND schemaname = current_schema()";

        public override string TimeType => "TIMESTAMPTZ";

        public override bool IsShared => true;

        public override string? PrepareForWriting => null;

        // Members write in turn, so that two cannot both take one start for new. One that freezes in its turn is cut off.
        public override string AcquireWriteLock =>
            "SET LOCAL synchronous_commit = on; SET LOCAL idle_in_transaction_session_timeout = '2s'; " +
            "SELECT pg_advisory_xact_lock(hashtext('evagents_transactions'))";

        public override bool MayRecoverFrom(Exception error) =>
            error is SocketException or DbException { IsTransient: true }
                or DbException { SqlState: PostgresErrorCodes.ReadOnlySqlTransaction or PostgresErrorCodes.QueryCanceled };

        // An export may take its time. The user's own settings come last, and so stand.
        public override DbConnection Connect(bool create) =>
            new NpgsqlConnection((create ? ShortTimeouts : "") + settings.ConnectionString);

        public override string ToString() => $"PostgreSQL database '{settings.Database ?? settings.Username}' on {settings.Host}";
    }
}
