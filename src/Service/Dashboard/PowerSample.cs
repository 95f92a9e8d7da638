using EvAgents.Control.Snapshots;

namespace EvAgents.Service.Dashboard;

/// <summary>The feeder's totals at one moment, or over the minute that starts then. It is <c>Sample</c> in types.js.</summary>
/// <param name="At">In milliseconds since 1970.</param>
/// <param name="EvKw">What the cars draw.</param>
/// <param name="LimitKw">The sum of their limits.</param>
/// <param name="BaseKw">All other load.</param>
/// <param name="Fuse">Null if no line has a limit in amps or a meter.</param>
internal sealed record PowerSample(long At, double EvKw, double LimitKw, double BaseKw, FuseSample? Fuse)
{
    public static PowerSample Of(FeederSnapshot snapshot) => new(
        snapshot.TakenAt.ToUnixTimeMilliseconds(),
        Math.Round(snapshot.Buses.Sum(bus => bus.EvKw), 2),
        Math.Round(snapshot.Connectors.Where(connector => connector.Plugged).Sum(connector => connector.LimitKw), 2),
        Math.Round(snapshot.Buses.Sum(bus => bus.BaseKw), 2),
        snapshot.Buses.Index().Where(bus => bus.Item.PhaseAmps.Count > 0)
            .Select(bus => new FuseSample(bus.Index, bus.Item.LimitA, [.. bus.Item.PhaseAmps.Select(amps => Math.Round(amps, 1))]))
            .FirstOrDefault());

    /// <summary>The mean powers, but the highest currents, because a mean would hide an overload.</summary>
    public static PowerSample Summary(long at, IReadOnlyList<PowerSample> samples)
    {
        FuseSample? last = samples[^1].Fuse;
        List<FuseSample> alike = [.. samples.Select(sample => sample.Fuse).OfType<FuseSample>().Where(fuse => fuse.Bus == last?.Bus)];
        return new PowerSample(
            at,
            Math.Round(samples.Average(sample => sample.EvKw), 2),
            Math.Round(samples.Average(sample => sample.LimitKw), 2),
            Math.Round(samples.Average(sample => sample.BaseKw), 2),
            last is null ? null : last with { Amps = [.. last.Amps.Select((_, phase) => alike.Max(fuse => fuse.Amps[phase]))] });
    }
}

/// <summary>The current on L1, L2 and L3 of the first line from the substation that has a limit in amps or a meter.</summary>
internal sealed record FuseSample(int Bus, double? LimitA, IReadOnlyList<double> Amps);
