using EvAgents.FeederCoordinator.Clustering;

namespace EvAgents.Agents.Tests.Clustering;

internal static class TestSeeds
{
    public static MemberAddress Address(int index) => new("127.0.0.1", 2551 + index);

    public static string Name(int index) => Address(index).ToString();

    public static Seeds Of(int count) => new(Enumerable.Range(0, count).Select(Address));
}

/// <summary>A machine's clock whose date is off.</summary>
internal sealed class SkewedClock(TimeProvider truth, TimeSpan ahead) : TimeProvider
{
    public TimeSpan Ahead { get; set; } = ahead;

    public override long TimestampFrequency => truth.TimestampFrequency;

    public override long GetTimestamp() => truth.GetTimestamp();

    public override DateTimeOffset GetUtcNow() => truth.GetUtcNow() + Ahead;
}
