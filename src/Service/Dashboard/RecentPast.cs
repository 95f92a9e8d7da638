using EvAgents.Control.Snapshots;

namespace EvAgents.Service.Dashboard;

/// <summary>The feeder's totals at one moment, which is in milliseconds since 1970.</summary>
internal sealed record PowerSample(long At, double EvKw, double LimitKw, double BaseKw);

/// <summary>What this member has seen in the last hour, so that a page that opens later can show it. Safe on any thread.</summary>
internal sealed class RecentPast
{
    private static readonly TimeSpan Kept = TimeSpan.FromHours(1);

    private readonly Lock _lock = new();
    private readonly List<PowerSample> _samples = [];
    private readonly Dictionary<string, DateTimeOffset> _lastSeen = [];

    public void Record(FeederSnapshot snapshot)
    {
        var sample = new PowerSample(
            snapshot.TakenAt.ToUnixTimeMilliseconds(),
            Math.Round(snapshot.Buses.Sum(bus => bus.EvKw), 2),
            Math.Round(snapshot.Connectors.Where(connector => connector.Plugged).Sum(connector => connector.LimitKw), 2),
            Math.Round(snapshot.Buses.Sum(bus => bus.BaseKw), 2));
        lock (_lock)
        {
            // The times stay in order if a snapshot repeats, or if the coordinator's clock is set back.
            _samples.RemoveAll(old => old.At >= sample.At || old.At < sample.At - Kept.TotalMilliseconds);
            _samples.Add(sample);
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

    /// <summary>When each member was last in reach. A cluster forgets a dead member in seconds, too soon for an operator.</summary>
    public Dictionary<string, DateTimeOffset> MembersLastSeen()
    {
        lock (_lock)
        {
            return new Dictionary<string, DateTimeOffset>(_lastSeen);
        }
    }
}
