using EvAgents.Chargers.Ocpp.Profiles;
using EvAgents.Chargers.Ocpp.Rpc;

namespace EvAgents.Chargers.Ocpp.Sessions;

/// <summary>What has been learnt of a charger's ways. It outlasts connections and boots; one connection at a time uses it.</summary>
internal sealed class ChargerMemory
{
    private static readonly TimeSpan RetryIgnoredAfter = TimeSpan.FromMinutes(30);

    private readonly HashSet<string> _unanswered = [];
    private readonly Dictionary<string, DateTimeOffset> _ignoredUntil = [];

    /// <summary>Raised when <see cref="StartLevelForm"/> or <see cref="GrantForm"/> changes.</summary>
    public event Action? FormLearnt;

    public Capabilities Capabilities { get; } = new();

    public ProfileForm? StartLevelForm { get; set => Learn(ref field, value); }

    public ProfileForm? GrantForm { get; set => Learn(ref field, value); }

    /// <summary>The form under which the meter last showed a car drawing more than the start level, and no more than its limit.</summary>
    public ProfileForm? ProvenForm { get; set; }

    /// <summary>The list of measurands that it took, as an index from the longest.</summary>
    public int MeasurandList { get; set; }

    /// <summary>How many profiles in a row have gone unanswered, on this connection and earlier ones.</summary>
    public int UnansweredProfiles { get; set; }

    public bool Ignores(OutgoingCall call, DateTimeOffset now) =>
        _unanswered.Contains(KindOf(call)) || now < _ignoredUntil.GetValueOrDefault(KindOf(call));

    public void NoteSent(OutgoingCall call) => _unanswered.Add(KindOf(call));

    public void NoteAnswered(OutgoingCall call)
    {
        _unanswered.Remove(KindOf(call));
        _ignoredUntil.Remove(KindOf(call));
    }

    /// <summary>The charger has spoken. Unless its link was down, it has passed over, or crashed on, the calls that are open.</summary>
    public void NoteHeard(bool linkWasDown, DateTimeOffset now)
    {
        foreach (string kind in _unanswered.Where(_ => !linkWasDown))
        {
            _ignoredUntil[kind] = now + RetryIgnoredAfter;
        }

        _unanswered.Clear();
    }

    private void Learn(ref ProfileForm? known, ProfileForm? form)
    {
        if (known != form)
        {
            known = form;
            FormLearnt?.Invoke();
        }
    }

    private static string KindOf(OutgoingCall call) => $"{call.Action} {call.Payload["requestedMessage"]}";
}
