namespace EvAgents.Protocol.Wire;

/// <summary>Times travel to the tick, because a gateway tells its reports apart by them.</summary>
internal static class WireTime
{
    public static long Write(DateTimeOffset time) => (time - DateTimeOffset.UnixEpoch).Ticks;

    public static DateTimeOffset Read(long ticks) => DateTimeOffset.UnixEpoch.AddTicks(ticks);
}
