using System.Data.Common;
using System.Net.Sockets;
using EvAgents.Chargers.Journal;

namespace EvAgents.Chargers.Tests.Journal;

/// <summary>A real database, on the way to which a test can put a fault.</summary>
internal sealed class FaultyLocation(JournalLocation real) : JournalLocation
{
    public bool IsDown { get; set; }

    public bool IsReadOnly { get; set; }

    /// <summary>Each transaction waits for this as it begins.</summary>
    public Task Stall { get; set; } = Task.CompletedTask;

    public override string FormatTableQuery => real.FormatTableQuery;

    public override string TimeType => real.TimeType;

    public override string? PrepareForWriting => real.PrepareForWriting;

    public override string? AcquireWriteLock
    {
        get
        {
            Stall.Wait();
            FailIfDown();
            return !IsReadOnly ? real.AcquireWriteLock : TimeType == "TEXT" ? "PRAGMA query_only = 1" : "SET TRANSACTION READ ONLY";
        }
    }

    public override DbConnection Connect(bool create)
    {
        FailIfDown();
        return real.Connect(create);
    }

    public override bool MayRecoverFrom(Exception error) => error is SocketException || real.MayRecoverFrom(error);

    private void FailIfDown()
    {
        if (IsDown)
        {
            throw new SocketException((int)SocketError.ConnectionRefused);
        }
    }
}
