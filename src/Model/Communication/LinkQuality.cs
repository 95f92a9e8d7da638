namespace EvAgents.Model.Communication;

/// <summary>A time in which a link carries nothing, in seconds from the start of a run. It may end at infinity.</summary>
public sealed record Outage(double FromSeconds, double ToSeconds = double.PositiveInfinity);

/// <summary>How a link between two agents behaves, in both directions. What is null is as for all links, or else the default.</summary>
public sealed record LinkQuality
{
    internal const double DefaultLatencyMs = 10;
    internal const double MostDelayMs = 3_600_000;
    internal const double MostSeconds = 1e9;

    /// <summary>The least time that a message takes. Default: 10.</summary>
    public double? LatencyMs { get; init; }

    /// <summary>Each message takes up to this much longer, uniformly at random, so messages can overtake each other. Default: 0.</summary>
    public double? JitterMs { get; init; }

    /// <summary>The share of messages that are lost, from 0 to 1. Default: 0.</summary>
    public double? Loss { get; init; }

    /// <summary>The share of messages that arrive twice, from 0 to 1. Default: 0.</summary>
    public double? Duplicates { get; init; }

    /// <summary>The link is down for this long, at a random time in every <see cref="OutageEverySeconds"/>. Default: 0.</summary>
    public double? OutageSeconds { get; init; }

    /// <summary>See <see cref="OutageSeconds"/>. Default: 3,600.</summary>
    public double? OutageEverySeconds { get; init; }

    /// <summary>Fixed times at which the link is down. Default: none.</summary>
    public IReadOnlyList<Outage>? Down { get; init; }

    /// <summary>Every value, with the default for those that are not set.</summary>
    internal LinkQuality Complete => Or(new LinkQuality
    {
        LatencyMs = DefaultLatencyMs,
        JitterMs = 0,
        Loss = 0,
        Duplicates = 0,
        OutageSeconds = 0,
        OutageEverySeconds = 3600,
        Down = [],
    });

    /// <summary>These values, and the other's where one is not set.</summary>
    internal LinkQuality Or(LinkQuality other) => new()
    {
        LatencyMs = LatencyMs ?? other.LatencyMs,
        JitterMs = JitterMs ?? other.JitterMs,
        Loss = Loss ?? other.Loss,
        Duplicates = Duplicates ?? other.Duplicates,
        OutageSeconds = OutageSeconds ?? other.OutageSeconds,
        OutageEverySeconds = OutageEverySeconds ?? other.OutageEverySeconds,
        Down = Down ?? other.Down,
    };

    internal void Check()
    {
        Require.Between(LatencyMs ?? 0, 0, MostDelayMs, "The latency in ms");
        Require.Between(JitterMs ?? 0, 0, MostDelayMs, "The jitter in ms");
        Require.Between(Loss ?? 0, 0, 1, "The share of lost messages");
        Require.Between(Duplicates ?? 0, 0, 1, "The share of duplicated messages");
        Require.Between(OutageSeconds ?? 0, 0, MostSeconds, "The length of an outage in seconds");
        Require.Between(OutageEverySeconds ?? 1, 1, MostSeconds, "The time between outages in seconds");
        if (OutageSeconds > Complete.OutageEverySeconds)
        {
            throw new InvalidInputException(FormattableString.Invariant(
                $"An outage of {OutageSeconds} s cannot come every {Complete.OutageEverySeconds} s. Shorten it, or make it rarer."));
        }

        foreach ((double from, double to) in Down ?? [])
        {
            Require.Between(to, Require.NonNegative(from, "The start of an outage"), double.PositiveInfinity, "The end of an outage");
        }
    }
}
