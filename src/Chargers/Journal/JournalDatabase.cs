using System.Data.Common;
using System.Globalization;
using EvAgents.Chargers.Journal.Relayed;
using EvAgents.Model;

namespace EvAgents.Chargers.Journal;

/// <summary>One connection to a journal, and the SQL of its transactions. For one thread at a time.</summary>
internal sealed class JournalDatabase : IRecordStore, IDisposable
{
    public const int FormatVersion = 2;

    private const int ProbeSeries = -1;
    private const string Columns =
        "charger, transaction_id, protocol, connector, id_tag, started_at, start_received_at, meter_start_wh, " +
        "stopped_at, stop_received_at, meter_stop_wh, stop_reason, is_open";

    private readonly JournalLocation _location;
    private readonly DbConnection _connection;

    // SQLite takes longer to compile a statement than to run it, and the relay runs a few for every message.
    private readonly Dictionary<string, DbCommand> _commands = [];
    private DbTransaction? _transaction;

    private JournalDatabase(JournalLocation location, bool forWriting)
    {
        _location = location;
        _connection = location.Connect(create: forWriting);
    }

    /// <summary>Whether other members may write to it too.</summary>
    public bool IsShared => _location.IsShared;

    /// <summary>Opens a journal. For writing, it is created or brought up to this format if need be.</summary>
    /// <exception cref="InvalidInputException">It is in a newer format, and has not been changed.</exception>
    public static JournalDatabase Open(JournalLocation location, bool forWriting)
    {
        var database = new JournalDatabase(location, forWriting);
        try
        {
            database._connection.Open();
            bool exists = database.ReadFormat() > 0;
            if (forWriting)
            {
                database.Execute(location.PrepareForWriting);
                database.InTransaction(database.Migrate);
            }
            else if (!exists)
            {
                throw new InvalidInputException($"{location} holds no journal.");
            }

            return database;
        }
        catch
        {
            database.Dispose();
            throw;
        }
    }

    public static DateTimeOffset TimeAt(DbDataReader row, int column) => new(row.GetDateTime(column).Ticks, TimeSpan.Zero);

    public void InTransaction(Action work)
    {
        // Read committed, whatever the server's default: what is read after the lock must include the last holder's writes.
        using DbTransaction transaction = _connection.BeginTransaction(System.Data.IsolationLevel.ReadCommitted);
        _transaction = transaction;
        try
        {
            Execute(_location.AcquireWriteLock);
            work();
            transaction.Commit();
        }
        finally
        {
            _transaction = null;
        }
    }

    public IEnumerable<ChargingRecord> All() => Select("ORDER BY charger, transaction_id");

    public ChargingRecord? Find(string chargerId, string transactionId) =>
        Select("WHERE charger = @p0 AND transaction_id = @p1", chargerId, transactionId).FirstOrDefault();

    public IEnumerable<ChargingRecord> StartedAt(string chargerId, DateTimeOffset at) =>
        Select("WHERE charger = @p0 AND started_at = @p1", chargerId, at.UtcDateTime);

    public IEnumerable<ChargingRecord> OpenAt(string chargerId) =>
        Select("WHERE charger = @p0 AND is_open = 1 ORDER BY start_received_at", chargerId);

    public ChargingRecord? LastStartedBy(string chargerId, int? connector, DateTimeOffset receivedAt) => Select(
        "WHERE charger = @p0 AND connector = @p1 AND start_received_at <= @p2 ORDER BY start_received_at DESC, is_open DESC LIMIT 1",
        chargerId, connector, receivedAt.UtcDateTime).FirstOrDefault();

    public void Delete(ChargingRecord record) =>
        Execute("DELETE FROM evagents_transactions WHERE charger = @p0 AND transaction_id = @p1", record.ChargerId, record.TransactionId);

    public void Save(ChargingRecord record) => Execute(
        $"""
        INSERT INTO evagents_transactions ({Columns}) VALUES (@p0, @p1, @p2, @p3, @p4, @p5, @p6, @p7, @p8, @p9, @p10, @p11, @p12)
        ON CONFLICT (charger, transaction_id) DO UPDATE SET connector = @p3, id_tag = @p4, started_at = @p5, start_received_at = @p6,
            meter_start_wh = @p7, stopped_at = @p8, stop_received_at = @p9, meter_stop_wh = @p10, stop_reason = @p11, is_open = @p12
        """,
        record.ChargerId, record.TransactionId, record.Protocol, record.Connector, record.IdTag,
        record.Start?.At.UtcDateTime, record.Start?.ReceivedAt.UtcDateTime, record.Start?.MeterWh,
        record.Stop?.At.UtcDateTime, record.Stop?.ReceivedAt.UtcDateTime, record.Stop?.MeterWh, record.StopReason, record.IsOpen ? 1 : 0);

    /// <summary>Advances a series' counter, which starts at <paramref name="first"/>.</summary>
    public long NextCount(int series, long first) => Number(
        """
        INSERT INTO evagents_id_series (series, last_count) VALUES (@p0, @p1)
        ON CONFLICT (series) DO UPDATE SET last_count = evagents_id_series.last_count + 1 RETURNING last_count
        """,
        series, first);

    /// <summary>Changes a counter that nobody uses, since a database that is full or read-only still answers reads.</summary>
    public void ProveWritable() => NextCount(ProbeSeries, 0);

    /// <summary>Runs SQL whose parameters are named @p0, @p1 and so on, and returns how many rows it has changed.</summary>
    public int Execute(string? sql, params object?[] values) => sql is null ? 0 : Command(sql, values).ExecuteNonQuery();

    /// <summary>Finish with the rows before the same SQL is run again.</summary>
    public IEnumerable<T> Rows<T>(Func<DbDataReader, T> read, string sql, params object?[] values)
    {
        using DbDataReader row = Command(sql, values).ExecuteReader();
        while (row.Read())
        {
            yield return read(row);
        }
    }

    public void Dispose()
    {
        foreach (DbCommand command in _commands.Values)
        {
            command.Dispose();
        }

        _connection.Dispose();
    }

    private static TransactionEnd? ReadEnd(DbDataReader row, int column) => row.IsDBNull(column)
        ? null
        : new TransactionEnd(TimeAt(row, column), TimeAt(row, column + 1), row.IsDBNull(column + 2) ? null : row.GetDouble(column + 2));

    /// <summary>0 if there is no journal yet.</summary>
    private long ReadFormat()
    {
        long version = Number(_location.FormatTableQuery) == 0 ? 0 : Number("SELECT coalesce(max(version), 0) FROM evagents_format");
        return version <= FormatVersion
            ? version
            : throw new InvalidInputException(
                $"The journal in {_location} has format {version}, and this version of EvAgents reads up to format {FormatVersion}. " +
                "It has not been changed. Use a newer EvAgents, or another journal.");
    }

    /// <summary>A new journal takes the same steps as an old one. They are one transaction, which a crash undoes.</summary>
    private void Migrate()
    {
        // Read again under the lock, since members that share a database start together.
        long version = ReadFormat();
        if (version < 1)
        {
            CreateFormat1();
        }

        if (version < 2)
        {
            Execute(RelayTables.Definition(_location.TimeType));
            Execute("UPDATE evagents_format SET version = 2");
        }
    }

    private void CreateFormat1()
    {
        string time = _location.TimeType;
        Execute($"""
            CREATE TABLE evagents_format (version INTEGER NOT NULL);
            INSERT INTO evagents_format VALUES (1);
            CREATE TABLE evagents_id_series (series INTEGER PRIMARY KEY, last_count BIGINT NOT NULL);
            CREATE TABLE evagents_transactions (
                charger TEXT NOT NULL, transaction_id TEXT NOT NULL, protocol TEXT NOT NULL, connector INTEGER, id_tag TEXT,
                started_at {time}, start_received_at {time}, meter_start_wh DOUBLE PRECISION,
                stopped_at {time}, stop_received_at {time}, meter_stop_wh DOUBLE PRECISION, stop_reason TEXT,
                is_open INTEGER NOT NULL, PRIMARY KEY (charger, transaction_id));
            CREATE INDEX evagents_transactions_by_start ON evagents_transactions (charger, started_at);
            CREATE INDEX evagents_transactions_open ON evagents_transactions (charger) WHERE is_open = 1;
            """);
    }

    private IEnumerable<ChargingRecord> Select(string clauses, params object?[] values) => Rows(
        row => new ChargingRecord(row.GetString(0), row.GetString(1), row.GetString(2))
        {
            Connector = row.IsDBNull(3) ? null : row.GetInt32(3),
            IdTag = row.IsDBNull(4) ? null : row.GetString(4),
            Start = ReadEnd(row, 5),
            Stop = ReadEnd(row, 8),
            StopReason = row.IsDBNull(11) ? null : row.GetString(11),
            IsOpen = row.GetInt32(12) == 1,
        },
        $"SELECT {Columns} FROM evagents_transactions {clauses}",
        values);

    private long Number(string sql, params object?[] values) =>
        Convert.ToInt64(Command(sql, values).ExecuteScalar(), CultureInfo.InvariantCulture);

    private DbCommand Command(string sql, object?[] values)
    {
        if (!_commands.TryGetValue(sql, out DbCommand? command))
        {
            command = _commands[sql] = _connection.CreateCommand();
            command.CommandText = sql;
        }

        command.Parameters.Clear();
        command.Transaction = _transaction;
        foreach ((int index, object? value) in values.Index())
        {
            DbParameter parameter = command.CreateParameter();
            parameter.ParameterName = $"@p{index}";
            parameter.Value = value ?? DBNull.Value;
            command.Parameters.Add(parameter);
        }

        return command;
    }
}
