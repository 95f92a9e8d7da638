using EvAgents.Model.Communication;

namespace EvAgents.Simulation.Distributed;

/// <summary>One link of the <see cref="VirtualNetwork"/>. Times are whole ticks of 100 ns, so they add up exactly.</summary>
internal sealed class Link
{
    // A sender waits this many of the longest round trips for an acknowledgement.
    private const double TimeoutInRoundTrips = 1.25;

    private readonly long _latency, _jitter, _outage, _outageEvery;
    private readonly double _loss, _duplicates;
    private readonly Outage[] _down;
    private readonly Random _random;
    private readonly ulong _outageKey;
    private (int Tries, long Since) _dead;

    /// <param name="name">As in "the link from ...".</param>
    /// <param name="quality">With every value set.</param>
    /// <param name="random">The network's source of chance.</param>
    public Link(string name, LinkQuality quality, Random random)
    {
        Name = name;
        (_latency, _jitter) = (Ticks(quality.LatencyMs!.Value / 1000), Ticks(quality.JitterMs!.Value / 1000));
        (_outage, _outageEvery) = (Ticks(quality.OutageSeconds!.Value), Ticks(quality.OutageEverySeconds!.Value));
        (_loss, _duplicates, _down) = (quality.Loss!.Value, quality.Duplicates!.Value, [.. quality.Down!]);
        (_random, _outageKey) = (random, (ulong)random.NextInt64());
        Timeout = LongestDelay > 0 ? (long)Math.Ceiling(TimeoutInRoundTrips * 2 * LongestDelay) : TimeSpan.TicksPerMillisecond;
    }

    public string Name { get; }

    public long LongestDelay => _latency + _jitter;

    public long Timeout { get; }

    /// <summary>The place of its lower end among the children or the EVs of its upper end.</summary>
    public int Place { get; set; }

    /// <summary>What it has carried in both directions, in the solve that has this <see cref="LinkTraffic"/>.</summary>
    public (LinkTraffic? Solve, long Bytes) Carried { get; set; }

    public static long Ticks(double seconds) => (long)Math.Round(seconds * TimeSpan.TicksPerSecond);

    public static double Seconds(long ticks) => (double)ticks / TimeSpan.TicksPerSecond;

    /// <summary>Draws whether a message that is sent at this time is lost.</summary>
    public bool Loses(long time) => IsDown(time) || (_loss > 0 && _random.NextDouble() < _loss);

    /// <summary>Notes a try to send, and returns for how many tries in a row, and since when, the link has been found dead.</summary>
    public (int Tries, long Since) Probe(long time) =>
        _dead = _loss < 1 && !IsDown(time) ? default : (_dead.Tries + 1, _dead.Tries == 0 ? time : _dead.Since);

    public bool Duplicates() => _duplicates > 0 && _random.NextDouble() < _duplicates;

    public long Delay() => _jitter > 0 ? _latency + (long)(_random.NextDouble() * _jitter) : _latency;

    private bool IsDown(long time)
    {
        foreach (Outage outage in _down)
        {
            if (Seconds(time) >= outage.FromSeconds && Seconds(time) < outage.ToSeconds)
            {
                return true;
            }
        }

        // The start of each period's outage is a hash, so that it does not depend on when the link is used.
        return _outage > 0 && ((ulong)time + (Mix(_outageKey + (ulong)(time / _outageEvery)) >> 1)) % (ulong)_outageEvery < (ulong)_outage;
    }

    // The finalizer of the SplitMix64 generator.
    private static ulong Mix(ulong bits)
    {
        bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
        bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
        return bits ^ (bits >> 31);
    }
}
