namespace EvAgents.Chargers.Ocpp.Rpc;

/// <summary>Paces a call that does not get its way, with ever longer pauses.</summary>
internal sealed class Backoff
{
    public static readonly TimeSpan FirstPause = TimeSpan.FromSeconds(2);

    private static readonly TimeSpan[] Pauses = [FirstPause, TimeSpan.FromSeconds(20), TimeSpan.FromMinutes(10)];

    private DateTimeOffset _next;

    public int Failures { get; private set; }

    public bool IsDue(DateTimeOffset now) => now >= _next;

    public void Fail(DateTimeOffset now) => _next = now + Pauses[Math.Min(Failures++, Pauses.Length - 1)];

    /// <summary>Moves the end of the present pause. The next pause is no shorter for it.</summary>
    public void WaitUntil(DateTimeOffset time) => _next = time;

    public void Reset()
    {
        Failures = 0;
        _next = default;
    }
}
