namespace EvAgents.Service.Dashboard;

/// <summary>
/// What this member has seen, so that a page that opens later can show it: each second of the last hour, and each minute of the
/// last day. Safe on any thread.
/// </summary>
internal sealed class RecentPast
{
    private const long MinuteMs = 60_000;

    private static readonly TimeSpan Kept = TimeSpan.FromHours(1);
    private static readonly TimeSpan MinutesKept = TimeSpan.FromHours(24);

    private readonly Lock _lock = new();
    private readonly List<PowerSample> _samples = [];
    private readonly List<PowerSample> _minutes = [];
    private readonly Dictionary<string, DateTimeOffset> _lastSeen = [];

    public void Record(PowerSample sample)
    {
        long minute = sample.At - (sample.At % MinuteMs);
        lock (_lock)
        {
            Append(_samples, sample, Kept);
            Append(_minutes, PowerSample.Summary(minute, _samples[(_samples.FindLastIndex(old => old.At < minute) + 1)..]), MinutesKept);
        }
    }

    public void Record(IReadOnlyList<ServiceMember> members, DateTimeOffset now)
    {
        lock (_lock)
        {
            foreach (ServiceMember member in members.Where(member => member.Reachable || !_lastSeen.ContainsKey(member.Name)))
            {
                _lastSeen[member.Name] = now;
            }

            foreach (string name in _lastSeen.Where(seen => now - seen.Value > Kept).Select(seen => seen.Key).ToList())
            {
                _lastSeen.Remove(name);
            }
        }
    }

    public List<PowerSample> SamplesAfter(long at)
    {
        lock (_lock)
        {
            return _samples.FindAll(sample => sample.At > at);
        }
    }

    /// <summary>Includes the minute that starts at that time, since it may have grown.</summary>
    public List<PowerSample> MinutesFrom(long at)
    {
        lock (_lock)
        {
            return _minutes.FindAll(minute => minute.At >= at);
        }
    }

    /// <summary>When each member was last in reach. A cluster forgets a dead member in seconds, too soon for an operator.</summary>
    public Dictionary<string, DateTimeOffset> MembersLastSeen()
    {
        lock (_lock)
        {
            return new Dictionary<string, DateTimeOffset>(_lastSeen);
        }
    }

    // The times stay in order if a snapshot repeats, or if the coordinator's clock is set back.
    private static void Append(List<PowerSample> samples, PowerSample sample, TimeSpan kept)
    {
        long oldest = sample.At - (long)kept.TotalMilliseconds;
        samples.RemoveAll(old => old.At >= sample.At || old.At < oldest);
        samples.Add(sample);
    }
}
