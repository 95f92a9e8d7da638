namespace EvAgents.Chargers.Ocpp.Evidence;

/// <summary>Something that we want a charger to tell us. It is asked twice at most, and never in quick succession.</summary>
internal sealed class Question
{
    private const int MostTries = 2;
    private static readonly TimeSpan WaitForAnswer = TimeSpan.FromSeconds(3);

    private DateTimeOffset? _due;
    private DateTimeOffset _notBefore;
    private int _tries;

    public void Raise(DateTimeOffset at)
    {
        _due = _due < at && _tries == 0 ? _due : at;
        _tries = 0;
    }

    /// <summary>News that comes before the question is due does not answer it.</summary>
    public void Answer(DateTimeOffset now) => _due = now >= _due ? null : _due;

    public bool WentUnanswered(DateTimeOffset now) => _due is not null && _tries == MostTries && now >= _notBefore;

    /// <summary>If it is due, counts it as asked, and returns how often it was asked before.</summary>
    public int? Ask(DateTimeOffset now)
    {
        if (!(now >= _due) || now < _notBefore || _tries == MostTries)
        {
            return null;
        }

        _notBefore = now + WaitForAnswer;
        return _tries++;
    }
}
