namespace EvAgents.Chargers.Ocpp.Sessions;

/// <summary>Paces the tries of a profile that a charger does not take: each of its forms at once, and then ever longer pauses.</summary>
internal sealed class Backoff
{
    public static readonly TimeSpan FirstPause = TimeSpan.FromSeconds(2);

    private static readonly TimeSpan[] Pauses = [FirstPause, TimeSpan.FromSeconds(20), TimeSpan.FromMinutes(10)];

    private int _failures;
    private int _rounds;
    private DateTimeOffset _next;

    public bool IsDue(DateTimeOffset now) => now >= _next;

    public T Pick<T>(IReadOnlyList<T> forms) => forms[_failures % forms.Count];

    /// <summary>Returns whether every form has now been tried.</summary>
    public bool Fail(int forms, DateTimeOffset now)
    {
        if (++_failures < forms)
        {
            return false;
        }

        _failures = 0;
        _next = now + Pauses[Math.Min(_rounds++, Pauses.Length - 1)];
        return true;
    }

    /// <summary>Ends the present pause, for something new to send. The next pause is no shorter for it.</summary>
    public void Hurry() => _next = default;

    public void Reset()
    {
        _failures = 0;
        _rounds = 0;
        _next = default;
    }
}
