using EvAgents.Chargers.Ocpp.Rpc;

namespace EvAgents.Chargers.Ocpp.Profiles;

/// <summary>
/// Finds a form of profile that a charger takes and follows. One that is refused, ignored or without effect gives way to the next.
/// When all have been refused the search pauses, for ever longer.
/// </summary>
internal sealed class FormSearch
{
    /// <summary>Each form that is tried for its effect takes many seconds, and a write to the charger's flash memory.</summary>
    private const int MostWithoutEffect = 5;

    private readonly HashSet<ProfileForm> _refused = [];
    private readonly HashSet<ProfileForm> _withoutEffect = [];
    private ProfileForm? _firstRefused;
    private bool _rechecked;
    private int _silences;

    public Backoff Pauses { get; } = new();

    /// <summary>Whether no form has had any effect. The first is then used again, and no other is tried.</summary>
    public bool NothingHasEffect { get; private set; }

    public bool IsTryingForEffect => _withoutEffect.Count > 0;

    public ProfileForm Pick(List<ProfileForm> forms) => forms.FirstOrDefault(IsUntried, forms[0]);

    public void RecordAccepted()
    {
        Pauses.Reset();
        _silences = 0;

        // The charger may only have been busy. The best form gets one more try, so that a worse one does not stick by chance.
        if (_firstRefused is { } best && !_rechecked)
        {
            _rechecked = _refused.Remove(best);
        }
    }

    /// <summary>Takes in any reply but an acceptance. Returns whether the charger must count as refusing for now.</summary>
    public bool RecordFailure(ProfileForm form, List<ProfileForm> forms, Reply reply, DateTimeOffset now)
    {
        // One silence may be the network's fault.
        if (reply.Unanswered && ++_silences == 1)
        {
            return false;
        }

        _firstRefused ??= reply.Unanswered ? null : form;
        _refused.Add(form);

        // A charger that has refused everything is mostly asked for the best form alone.
        if (Pauses.Failures is 0 or 2 && forms.Any(IsUntried))
        {
            return false;
        }

        if (IsTryingForEffect)
        {
            GiveUpOnEffect();
            return false;
        }

        ForgetRefusals();
        Pauses.Fail(now);
        return true;
    }

    public void RecordNoEffect(ProfileForm form, List<ProfileForm> forms)
    {
        _withoutEffect.Add(form.AnyPhases);
        if (_withoutEffect.Count == MostWithoutEffect || !forms.Any(IsUntried))
        {
            GiveUpOnEffect();
        }
    }

    /// <summary>The meter has shown that the present form works.</summary>
    public void RecordEffect() => NothingHasEffect = false;

    public void Reset()
    {
        ForgetRefusals();
        _withoutEffect.Clear();
        NothingHasEffect = false;
        _silences = 0;
        Pauses.Reset();
    }

    private bool IsUntried(ProfileForm form) => !_refused.Contains(form) && !_withoutEffect.Contains(form.AnyPhases);

    private void GiveUpOnEffect()
    {
        Reset();
        NothingHasEffect = true;
    }

    private void ForgetRefusals()
    {
        _refused.Clear();
        _firstRefused = null;
        _rechecked = false;
    }
}
